//! The road frame (7.2): its header, and a list of multilinks for each display class.

mod link;
mod multilink;

pub use self::link::{Link, OneWay};
use self::multilink::List;
pub use self::multilink::{Road, RoadType};
use super::allowance::Allowance;
use super::cursor::{Cursor, Scope, Words, bits};
use super::fault::Log;
use super::{Fault, Rule};

pub const FRAME: Scope = Scope("the road frame", Rule::RoadBounds);
const MULTILINK: Scope = Scope("the multilink", Rule::MultilinkSize);
const LISTS_AT: usize = 8;
const ENTRY_LEN: usize = 4;

/// Reads every multilink it can, in drawing order. What it cannot read goes to `log`.
pub fn read<'a>(frame: Cursor<'a>, log: &mut Log) -> Vec<Road<'a>> {
    let allowance = Allowance::for_frame(frame.len());
    let mut reader = Reader { frame, allowance, roads: Vec::new(), log };
    let result = reader.header();
    reader.log.or_skip(result);
    reader.roads
}

struct Reader<'a, 'l> {
    frame: Cursor<'a>,
    allowance: Allowance,
    roads: Vec<Road<'a>>,
    log: &'l mut Log,
}

impl Reader<'_, '_> {
    fn header(&mut self) -> Result<(), Fault> {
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
        for index in 0..lists {
            let offset = entries.offset();
            let start = entries.offset16("a list's offset")?.map(Words::bytes);
            let count = bits(entries.u16("a list's number of multilinks")?, 11, 0);
            match start {
                Some(_) if count == 0 => {}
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
        Ok(())
    }

    fn list(&mut self, index: u8, start: usize, count: u16) -> Result<(), Fault> {
        let mut cursor = self.frame.at(start);
        let offset = cursor.offset();
        let list = List { index, word: cursor.u16("a road list's flags")? };
        if list.scales().is_empty() {
            let message = "no display scale flag is set, so the list's roads are never shown";
            self.log.add(Rule::NoScaleFlag, offset, message);
        }
        for number in 1..=count {
            let what = format_args!("multilink {number} of {count}");
            let multilink = cursor.record(list.least_header_len(), MULTILINK, what)?;
            self.allowance.spend(multilink.len(), multilink.offset())?;
            let road = Road::read(multilink, list, self.log);
            self.roads.extend(self.log.or_skip(road));
        }
        Ok(())
    }
}
