//! The road frame (7.2): its header, and a list of multilinks for each display class.

mod link;
mod multilink;
mod undecoded;

pub use self::link::{Link, OneWay};
use self::multilink::{List, MULTILINK};
pub use self::multilink::{Road, RoadType};
use super::allowance::Allowance;
use super::cursor::{Cursor, Scope, Words, bits};
use super::fault::Log;
use super::reached::Reached;
use super::{Fault, Rule};

pub const FRAME: Scope = Scope("the road frame", Rule::RoadBounds);
const LISTS_AT: usize = 8;
const ENTRY_LEN: usize = 4;
/// A multilink has a header and at least one node, so none is shorter than this.
const MIN_MULTILINK_LEN: usize = 12;

/// Reads every multilink it can, in drawing order. What it cannot read goes to `log`.
pub fn read<'a>(frame: Cursor<'a>, log: &mut Log) -> Vec<Road<'a>> {
    let allowance = Allowance::for_frame(frame.len());
    let reached = Reached::within(frame, log);
    let mut reader =
        Reader { frame, allowance, reached, roads: Vec::new(), list_starts: Vec::new(), log };
    let result = reader.header();
    reader.log.or_skip(result);
    reader.roads
}

struct Reader<'a, 'l> {
    frame: Cursor<'a>,
    allowance: Allowance,
    reached: Reached<'a>,
    roads: Vec<Road<'a>>,
    /// The offset of each list that is present.
    list_starts: Vec<u64>,
    log: &'l mut Log,
}

impl Reader<'_, '_> {
    fn header(&mut self) -> Result<(), Fault> {
        self.frame.check_not_zeroed("a road frame")?;
        let stated_len = self.frame.clone().size16("the road frame's header size")?.bytes();
        let [lists, blocks] = self.frame.at(4).array("the numbers of lists and blocks")?;
        let mut entries = self.frame.at(LISTS_AT);
        let entries_len = ENTRY_LEN * usize::from(lists);
        entries.clone().take(entries_len, format_args!("{lists} list entries"))?;
        let len = LISTS_AT + entries_len + ENTRY_LEN * usize::from(blocks);
        if stated_len < len {
            let message = format_args!(
                "the road frame's header size is {stated_len} bytes, but its entries take {len}"
            );
            self.log.add(Rule::RoadSizes, self.frame.offset(), message);
        }
        self.skip_blocks(len, stated_len, entries.at(entries_len), blocks);
        for mut entry in (0..entries_len).step_by(ENTRY_LEN).map(|at| entries.at(at)) {
            let start = entry.offset16("a list's offset")?;
            self.list_starts.extend(start.map(|start| self.frame.at(start.bytes()).offset()));
        }
        for index in 0..lists {
            let offset = entries.offset();
            let start = entries.offset16("a list's offset")?.map(Words::bytes);
            let count = bits(entries.u16("a list's number of multilinks")?, 11, 0);
            match start {
                Some(start) if count == 0 => self.end_list(index, start, self.frame.at(start + 2)),
                Some(start) if start < LISTS_AT + entries_len => {
                    let message =
                        format_args!("expected road list {index} after the frame's header");
                    self.log.add(Rule::RoadBounds, offset, message);
                }
                Some(start) => {
                    let result = self.list(index, start, count);
                    self.log.skip_unless_limit(result)?;
                }
                None if count > 0 => {
                    let message =
                        format_args!("absent road list {index} counts {count} multilinks");
                    self.log.add(Rule::SizeMismatch, offset, message);
                }
                None => {}
            }
        }
        let last_word = self.roads.last().map_or(0, Road::list_word);
        self.reached.check(self.log, |rest| !starts_with_data(rest, last_word));
        Ok(())
    }

    /// Steps over the header's expansion field and the additional blocks that `entries` lead to.
    fn skip_blocks(&mut self, len: usize, stated_len: usize, mut entries: Cursor<'_>, count: u8) {
        self.reached.add(self.frame.offset()..self.frame.at(len).offset());
        let expansion = self.frame.up_to(stated_len, FRAME).at(len);
        let blocks = (0..count).filter_map(|_| {
            let (start, size) = (entries.offset16("an offset"), entries.size16("a size"));
            Some(self.frame.at(start.ok()??.bytes()).up_to(size.ok()?.bytes(), FRAME))
        });
        for skipped in blocks.chain([expansion]).filter(|skipped| skipped.len() > 0) {
            self.reached.add(skipped.offset()..skipped.end());
            self.log.undecoded.push(skipped.offset()..skipped.end());
        }
    }

    fn list(&mut self, index: u8, start: usize, count: u16) -> Result<(), Fault> {
        let mut cursor = self.frame.at(start);
        let list = List { index, word: cursor.u16("a road list's flags")? };
        let room = cursor.before(self.next_start(cursor));
        let wrapped = room.wrapped_record(count, list.least_header_len());
        for number in 1..=count {
            if cursor.skip_wrapped(wrapped, "the multilink", self.log) {
                continue;
            }
            let what = format_args!("multilink {number} of {count}");
            let multilink = cursor.record(list.least_header_len(), MULTILINK, what)?;
            self.allowance.spend(multilink.len(), multilink.offset())?;
            let road = Road::read(multilink, list, self.log);
            self.roads.extend(self.log.or_skip(road));
        }
        self.end_list(index, start, cursor);
        Ok(())
    }

    /// Where the first list in `rest` starts, or else where the frame ends.
    fn next_start(&self, rest: Cursor<'_>) -> u64 {
        let later_starts = self.list_starts.iter().filter(|&&start| start >= rest.offset());
        later_starts.fold(self.frame.end(), |end, &start| end.min(start))
    }

    /// `rest` is what follows the multilinks that list `index` counts.
    fn end_list(&mut self, index: u8, start: usize, rest: Cursor<'_>) {
        self.reached.add(self.frame.at(start).offset()..rest.offset());
        if rest.holds_uncounted_records(MIN_MULTILINK_LEN, self.next_start(rest)) {
            let message = format_args!(
                "road list {index} has at least 4096 more multilinks than its 12-bit count says, \
                 and those are left out; divide the parcel"
            );
            let count_offset =
                self.frame.at(LISTS_AT + ENTRY_LEN * usize::from(index) + 2).offset();
            self.log.add(Rule::WrappedCount, count_offset, message);
        }
    }
}

/// Whether the bytes start with a list, or with a further multilink of the list that has `last_word`.
/// An expansion field would not.
fn starts_with_data(bytes: Cursor<'_>, last_word: u16) -> bool {
    let is_multilink = |mut rest: Cursor<'_>, word| {
        let list = List { index: 0, word };
        let multilink = rest.record(list.least_header_len(), MULTILINK, "a multilink");
        multilink.and_then(|multilink| Road::read(multilink, list, &mut Log::default())).is_ok()
    };
    let own_word = bytes.clone().u16("a road list's flags");
    is_multilink(bytes, last_word) || own_word.is_ok_and(|word| is_multilink(bytes.at(2), word))
}
