//! The parcel index header and its level records.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;
use std::sync::OnceLock;

use super::grid::Grid;
use super::volume::FILE_NAME_LEN;
use crate::base::geo::Bounds;
use crate::kiwi::cursor::{Cursor, Scope, bit, bits};
use crate::kiwi::fault::Log;
use crate::kiwi::{Cells, ClassCode, Encoding, Fault, Grounds, Rule, Scale, ScaleFlags};

pub const INDEX: Scope = Scope("the parcel index", Rule::DiscIndex);
const LEVEL_RECORD: Scope = Scope("the level record", Rule::DiscIndex);
const LEVELS_AT: usize = 30;
/// Six bits number the levels.
pub const MAX_LEVELS: usize = 64;
const MAX_RECORD_LEN: usize = 1024;
/// The most that the header and the level records can take.
pub const MAX_HEADER_LEN: usize = LEVELS_AT + MAX_LEVELS * MAX_RECORD_LEN;
/// The known disc has 4096 x 4096 cells, in 8192 blocks.
const MAX_CELLS: u64 = 1 << 36;
const MAX_BLOCKS: u64 = 1 << 20;

/// A level's number: higher is coarser, and it may be negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LevelNumber(pub i8);

impl LevelNumber {
    /// From the top six bits of a level or block set record.
    pub fn from_word(word: u16) -> Self {
        Self((word.cast_signed() >> 10) as i8)
    }
}

impl FromStr for LevelNumber {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = text.parse().ok().filter(|number| (-32..32).contains(number));
        number.map(Self).ok_or("expected a level from -32 to 31")
    }
}

impl fmt::Display for LevelNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One of a disc's maps, each of which covers the same ground in other detail.
#[derive(Debug)]
pub struct Level {
    pub(crate) number: LevelNumber,
    /// The scale flags in use, each with its denominator.
    pub(crate) scales: Vec<(Scale, u32)>,
    pub(crate) grid: Grid,
    pub(super) block_sets: Cells,
    pub(super) blocks_in_set: Cells,
    pub(super) cells_in_block: Cells,
    /// The parts of division types 1, 2 and 3.
    pub(super) divisions: [Cells; 3],
    /// Where its block set records lie, from the start of the index.
    pub(super) set_records: Range<usize>,
    pub(super) classes: Option<Vec<ClassCode>>,
    /// Of the names in its parcels.
    pub(super) encoding: Encoding,
    pub(super) grounds: Grounds,
    pub(super) flags_that_show: OnceLock<Option<ScaleFlags>>,
}

#[derive(Debug)]
pub struct Index {
    /// Where the index lies in its file.
    pub offset: u64,
    pub coverage: Bounds,
    pub blocks_have_names: bool,
    pub set_record_len: usize,
    pub block_record_len: usize,
    /// Coarsest first.
    pub levels: Vec<Level>,
}

impl Index {
    pub fn read(index: Cursor<'_>, log: &mut Log) -> Result<Self, Fault> {
        let blocks_have_names = bit(index.at(4).u16("the index flags")?, 0);
        let mut cursor = index.at(8);
        let coverage = coverage(&mut cursor)?;
        let level_record_len = record_len(&mut cursor, 38, "a level record size")?;
        let set_record_len = record_len(&mut cursor, 10, "a block set record size")?;
        let name_len = if blocks_have_names { FILE_NAME_LEN } else { 0 };
        // The stated size may or may not count the name.
        let block_record_len = record_len(&mut cursor, 6, "a block record size")?.max(6 + name_len);
        let counts_offset = cursor.offset();
        let level_count = usize::from(cursor.u16("the number of levels")?);
        let set_count = usize::from(cursor.u16("the number of block sets")?);
        if !(1..=MAX_LEVELS).contains(&level_count) {
            let message = format!("expected 1 to {MAX_LEVELS} levels, found {level_count}");
            return Err(Fault::new(Rule::DiscIndex, counts_offset, message));
        }

        let mut levels: Vec<Level> = Vec::new();
        for number in 0..level_count {
            let record = cursor.at(number * level_record_len).up_to(level_record_len, LEVEL_RECORD);
            let level = Level::read(record, coverage, set_record_len, log)?;
            if levels.iter().any(|other| other.number == level.number) {
                let message =
                    format!("expected each level once, found level {} again", level.number);
                return Err(Fault::new(Rule::DiscIndex, record.offset(), message));
            }
            if levels.last().is_some_and(|before| before.number < level.number) {
                log.add(Rule::IndexMismatch, record.offset(), "the levels are not coarsest first");
            }
            levels.push(level);
        }
        levels.sort_by_key(|level| std::cmp::Reverse(level.number));

        // A level may leave absent block sets out, so its records end where others begin.
        let starts: Vec<usize> = levels.iter().map(|level| level.set_records.start).collect();
        let all_end = starts.iter().min().map(|first| first + set_count * set_record_len);
        for Range { start, end } in levels.iter_mut().map(|level| &mut level.set_records) {
            let later = starts.iter().copied().chain(all_end).filter(|other| other > start);
            *end = later.fold(*end, usize::min);
        }
        let listed: usize =
            levels.iter().map(|level| level.set_records.len() / set_record_len).sum();
        if listed != set_count {
            let message = format!("the index counts {set_count} block sets, its levels {listed}");
            log.add(Rule::IndexMismatch, counts_offset + 2, message);
        }
        let offset = index.offset();
        Ok(Self { offset, coverage, blocks_have_names, set_record_len, block_record_len, levels })
    }
}

fn coverage(cursor: &mut Cursor<'_>) -> Result<Bounds, Fault> {
    let offset = cursor.offset();
    let north = cursor.angle("the coverage's north")?;
    let south = cursor.angle("the coverage's south")?;
    let west = crate::base::geo::wrap_longitude(cursor.angle("the coverage's west")?);
    let east = crate::base::geo::wrap_longitude(cursor.angle("the coverage's east")?);
    Bounds::new(west, south, east, north).map_err(|reason| {
        Fault::new(Rule::DiscIndex, offset, format!("expected the disc's coverage, but {reason}"))
    })
}

fn record_len(cursor: &mut Cursor<'_>, least: usize, what: &str) -> Result<usize, Fault> {
    let offset = cursor.offset();
    let len = cursor.size16(what)?.bytes();
    if !(least..=MAX_RECORD_LEN).contains(&len) {
        let message = format!("expected {what} of {least} to {MAX_RECORD_LEN} bytes, found {len}");
        return Err(Fault::new(Rule::DiscIndex, offset, message));
    }
    Ok(len)
}

impl Level {
    /// Higher is coarser. It may be negative.
    pub fn number(&self) -> i8 {
        self.number.0
    }

    /// The display scale flags that it defines, each with its denominator.
    pub fn scales(&self) -> &[(Scale, u32)] {
        &self.scales
    }

    /// The flags that it has a scale for, unless it has no scale at all.
    pub(crate) fn scale_flags(&self) -> Option<ScaleFlags> {
        self.scales.iter().map(|&(scale, _)| ScaleFlags::only(scale)).reduce(ScaleFlags::union)
    }

    fn read(
        record: Cursor<'_>,
        coverage: Bounds,
        set_record_len: usize,
        log: &mut Log,
    ) -> Result<Self, Fault> {
        let number = LevelNumber::from_word(record.clone().u16("the level number")?);
        let mut cursor = record.at(4);
        let mut scales = Vec::new();
        for scale in Scale::FLAGS {
            match cursor.u32("a scale denominator")? {
                u32::MAX => {}
                0 => log.add(Rule::IndexMismatch, cursor.offset() - 4, "a scale denominator is 0"),
                denominator => scales.push((scale, denominator)),
            }
        }
        if scales.is_empty() || !scales.is_sorted_by_key(|scale| scale.1) {
            let message = format!("level {number} needs scale denominators that rise from flag 1");
            log.add(Rule::IndexMismatch, record.offset() + 4, message);
        }

        let grid_offset = cursor.offset();
        let mut counts = || -> Result<Cells, Fault> {
            let [rows, columns] =
                cursor.array("a row and column count")?.map(|less| u32::from(less) + 1);
            Ok(Cells { columns, rows })
        };
        let (block_sets, blocks_in_set, cells_in_block) = (counts()?, counts()?, counts()?);
        let divisions = [counts()?, counts()?, counts()?];
        let cells = Cells {
            columns: block_sets.columns * blocks_in_set.columns * cells_in_block.columns,
            rows: block_sets.rows * blocks_in_set.rows * cells_in_block.rows,
        };
        if cells.count() > MAX_CELLS || block_sets.count() * blocks_in_set.count() > MAX_BLOCKS {
            let message = format!(
                "level {number} has a grid of {cells} cells; the limit is {MAX_CELLS} cells in \
                 {MAX_BLOCKS} blocks"
            );
            return Err(Fault::new(Rule::Limit, grid_offset, message));
        }
        let set_records = match cursor.offset16("the offset of the level's block sets")? {
            Some(start) => {
                start.bytes()..start.bytes() + block_sets.count() as usize * set_record_len
            }
            None => usize::MAX / 2..usize::MAX / 2,
        };
        Ok(Self {
            number,
            scales,
            grid: Grid { coverage, cells },
            block_sets,
            blocks_in_set,
            cells_in_block,
            divisions,
            set_records,
            classes: background_classes(record.at(40)),
            encoding: Encoding::default(),
            grounds: Grounds::default(),
            flags_that_show: OnceLock::new(),
        })
    }
}

/// `None` if the level record is too short to list them.
fn background_classes(mut cursor: Cursor<'_>) -> Option<Vec<ClassCode>> {
    let counts = cursor.u16("the class counts").ok()?;
    let (roads, backgrounds) = (bits(counts, 13, 10) + 1, bits(counts, 9, 5) + 1);
    let mut codes = cursor.at(2 * usize::from(roads));
    (0..backgrounds).map(|_| codes.u16("a class code").ok().map(ClassCode)).collect()
}
