//! The name frame (7.4): its header, and lists of records.

mod record;

use rustc_hash::FxHashSet;

use self::record::{FIXED_LEN, NameList};
pub use self::record::{Name, NameKind, Target, Topic};
use super::allowance::Allowance;
use super::cursor::{Cursor, Scope, Words};
use super::fault::Log;
use super::reached::Reached;
use super::{Encoding, Fault, Rule};

pub const FRAME: Scope = Scope("the name frame", Rule::NameBounds);
const RECORD: Scope = Scope("the name record", Rule::NameSize);
const ENTRY_LEN: usize = 4;
const MAX_LISTS: usize = 32;

/// The names of both frames.
#[derive(Clone, Debug, Default)]
pub struct Names<'a> {
    /// Those of entry 2, then those of entry 10.
    pub all: Vec<Name<'a>>,
    /// For entry 2, each record's offset and its index in `all`, by offset.
    by_offset: Vec<(u32, usize)>,
}

impl<'a> Names<'a> {
    /// What cannot be read of `main` goes to `log`. `more` is used only if it is flawless, since
    /// on another maker's disc its entry may hold anything.
    pub fn read(
        main: Option<Cursor<'a>>,
        more: Option<Cursor<'a>>,
        encoding: Encoding,
        log: &mut Log,
    ) -> Self {
        let mut all = main.map_or_else(Vec::new, |frame| read_frame(frame, false, encoding, log).0);
        let mut by_offset: Vec<_> = all.iter().map(Name::name_offset).zip(0..).collect();
        by_offset.sort_unstable();
        let mut trial = Log { level_scales: log.level_scales, ..Log::new(log.checks) };
        if let Some((mut names, true)) =
            more.map(|frame| read_frame(frame, true, encoding, &mut trial))
            && !trial.faults.iter().any(Fault::is_error)
        {
            all.append(&mut names);
            log.faults.append(&mut trial.faults);
            log.undecoded.append(&mut trial.undecoded);
        }
        Self { all, by_offset }
    }

    /// The record that a road's or a background record's offset leads to.
    pub fn at(&self, offset: u32) -> Option<&Name<'a>> {
        let found = self.by_offset.binary_search_by_key(&offset, |entry| entry.0).ok()?;
        self.all.get(self.by_offset[found].1)
    }

    /// All but those of entry 10 that only repeat one of entry 2.
    pub fn distinct(&self) -> impl Iterator<Item = &Name<'a>> {
        let (main, more) = self.all.split_at(self.by_offset.len());
        let mut known = FxHashSet::default();
        if !more.is_empty() {
            known.reserve(main.len());
            known.extend(main.iter().map(Name::sameness));
        }
        main.iter().chain(more.iter().filter(move |name| !known.contains(&name.sameness())))
    }
}

/// Also returns whether the header and the lists fill the frame exactly.
fn read_frame<'a>(
    frame: Cursor<'a>,
    is_extra: bool,
    encoding: Encoding,
    log: &mut Log,
) -> (Vec<Name<'a>>, bool) {
    let allowance = Allowance::for_frame(frame.len());
    let list_info = NameList { frame_offset: frame.offset(), is_extra, list: 0, encoding };
    let reached = Reached::within(frame, log);
    let mut reader = Reader { frame, allowance, reached, names: Vec::new(), log };
    let result = reader.header(list_info);
    reader.log.or_skip(result);
    (reader.names, reader.reached.is_filled_exactly())
}

struct Reader<'a, 'l> {
    frame: Cursor<'a>,
    allowance: Allowance,
    reached: Reached<'a>,
    names: Vec<Name<'a>>,
    log: &'l mut Log,
}

impl Reader<'_, '_> {
    fn header(&mut self, list_info: NameList) -> Result<(), Fault> {
        self.frame.check_not_zeroed("a name frame")?;
        let mut entries = self.frame;
        let len = entries.size16("the name frame's header size")?.bytes();
        if len == 0 {
            let message = "expected a name frame's header size of at least 1 word, found 0";
            return Err(Fault::new(Rule::NameBounds, self.frame.offset(), message));
        }
        self.frame.clone().take(len, "the name frame's header")?;
        self.reached.add(self.frame.offset()..self.frame.at(len).offset());
        for list in (0..=u8::MAX).take(MAX_LISTS.min((len - 2) / ENTRY_LEN)) {
            let offset = entries.offset();
            let start = entries.offset16("a list's offset")?.map(Words::bytes);
            let count = entries.u16("a list's number of records")?;
            if count == 0 {
                continue;
            }
            match start {
                Some(start) if start < len => {
                    let message =
                        format_args!("expected name list {list} after the frame's header");
                    self.log.add(Rule::NameBounds, offset, message);
                }
                Some(start) => {
                    let result = self.list(NameList { list, ..list_info }, start, count);
                    self.log.skip_unless_limit(result)?;
                }
                None => {}
            }
        }
        let expansion = entries.before(self.frame.at(len).offset());
        if !expansion.is_padding() {
            self.log.undecoded.push(expansion.offset()..expansion.end());
        }
        self.reached.check(self.log, |rest| !starts_with_a_name(rest, list_info));
        Ok(())
    }

    fn list(&mut self, list_info: NameList, start: usize, count: u16) -> Result<(), Fault> {
        let mut cursor = self.frame.at(start);
        self.names.reserve(usize::from(count).min(cursor.len() / FIXED_LEN));
        for number in 1..=count {
            let record =
                cursor.record(FIXED_LEN, RECORD, format_args!("name {number} of {count}"))?;
            self.allowance.spend(record.len(), record.offset())?;
            let name = Name::read(record, list_info, self.log);
            self.names.extend(self.log.or_skip(name));
        }
        self.reached.add(self.frame.at(start).offset()..cursor.offset());
        Ok(())
    }
}

/// Whether the bytes start with a name that has a text, which an expansion field would not.
fn starts_with_a_name(mut bytes: Cursor<'_>, list_info: NameList) -> bool {
    let record = bytes.record(FIXED_LEN, RECORD, "a name");
    let name = record.and_then(|record| Name::read(record, list_info, &mut Log::default()));
    name.is_ok_and(|name| name.stored_text().is_some())
}
