//! A level's block sets and block tables: which blocks exist, and where their parcel lists are.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::grid::CellRange;
use super::headers::Headers;
use super::index::{INDEX, Level, LevelNumber};
use super::parcel_id::LocatedFault;
use super::volume::Reference;
use crate::kiwi::cursor::{Cursor, Words, bits};
use crate::kiwi::fault::Log;
use crate::kiwi::media::file::DiscFile;
use crate::kiwi::{Cells, Checks, Fault, Rule};

/// Blocks may share a list, but a level's lists may add up to only this many times the disc...
const MAX_PASSES: u64 = 4;
/// ...or this much, however small the disc is.
const FREE_BYTES: u64 = 1 << 20;
/// What a block counts as, however short its list.
const MIN_LIST_LEN: u64 = 64;

#[derive(Clone, Debug)]
pub struct BlockRecord {
    /// Where the record lies in the index's file.
    pub offset: u64,
    pub list: Reference,
    /// Known once the list has been read, and asked for long after it has been dropped.
    pub summary: OnceLock<BlockSummary>,
}

#[derive(Clone, Copy, Debug)]
pub struct BlockSummary {
    /// Each of its cells has a sound parcel.
    pub is_filled: bool,
    /// Each of its frames is in the file that holds the list.
    pub is_in_one_file: bool,
}

impl BlockRecord {
    pub fn list_file(&self, disc: &Headers) -> Result<Arc<DiscFile>, Fault> {
        self.list.file(&disc.files, &disc.index_file, self.offset)
    }
}

#[derive(Debug, Default)]
pub struct Directory {
    /// By row, then column, counted in blocks.
    blocks: BTreeMap<(u32, u32), BlockRecord>,
    /// Each with the cells that it bears on.
    pub faults: Vec<(CellRange, LocatedFault)>,
    /// What reading every list would take.
    listed_bytes: u64,
}

impl Directory {
    pub fn read(disc: &Headers, level: &Level) -> Self {
        let mut directory = Self::default();
        let mut log = Log::new(Checks::All);
        let result = directory.read_sets(disc, level, &mut log);
        if result.as_ref().is_err_and(|fault| fault.rule == Rule::Limit) {
            directory.blocks.clear();
        }
        log.or_skip(result);
        directory.report(disc, level, &level.grid.all(), log);
        directory
    }

    fn read_sets(&mut self, disc: &Headers, level: &Level, log: &mut Log) -> Result<(), Fault> {
        let record_len = disc.index.set_record_len;
        let start = disc.index.offset + level.set_records.start as u64;
        let bytes = disc.index_file.read(start, level.set_records.len())?;
        let records = Cursor::new(&bytes, start, INDEX);
        let set_cells = Cells {
            columns: level.blocks_in_set.columns * level.cells_in_block.columns,
            rows: level.blocks_in_set.rows * level.cells_in_block.rows,
        };
        let mut seen = vec![false; level.block_sets.count() as usize];

        for position in 0..level.set_records.len() / record_len {
            let mut record = records.at(position * record_len);
            let offset = record.offset();
            let word = record.u16("a block set's number")?;
            let table = record.offset32("a block table's offset")?;
            let table_len = Words(record.u32("a block table's size")?).bytes();
            if LevelNumber::from_word(word) != level.number {
                log.add(Rule::IndexMismatch, offset, "the block set names another level");
            }
            let (Some(table), 1..) = (table, table_len) else { continue };
            // The number has only eight bits.
            let number = if seen.len() > 256 { position } else { bits(word, 7, 0).into() };
            match seen.get_mut(number) {
                Some(seen @ false) => *seen = true,
                _ => {
                    let message = format!(
                        "expected a new block set number below {}, found {number}",
                        seen.len()
                    );
                    log.add(Rule::DiscIndex, offset, message);
                    continue;
                }
            }
            let (row, column) = (
                number as u32 / level.block_sets.columns,
                number as u32 % level.block_sets.columns,
            );
            let mut set_log = Log::new(Checks::All);
            let result = self.read_table(disc, level, (column, row), table, table_len);
            set_log.or_skip(result);
            let cells = CellRange::at(column * set_cells.columns, row * set_cells.rows, set_cells);
            self.report(disc, level, &cells, set_log);
            self.check_sharing(disc, offset)?;
        }
        Ok(())
    }

    fn read_table(
        &mut self,
        disc: &Headers,
        level: &Level,
        set: (u32, u32),
        table: Words,
        stated_len: usize,
    ) -> Result<(), Fault> {
        let record_len = disc.index.block_record_len;
        let blocks = level.blocks_in_set;
        let start = disc.index.offset + table.bytes() as u64;
        let bytes =
            disc.index_file.read(start, stated_len.min(blocks.count() as usize * record_len))?;
        let table = Cursor::new(&bytes, start, INDEX);
        let positions = CellRange::at(set.0 * blocks.columns, set.1 * blocks.rows, blocks);
        for (number, (column, row)) in positions.iter().enumerate() {
            let record = table.at(number * record_len);
            if let Some(list) = Reference::read(record, disc.index.blocks_have_names)?
                && list.size.0 > 0
            {
                // Opening a named file here also makes it count towards the disc's size.
                let file = list.file(&disc.files, &disc.index_file, record.offset());
                let len =
                    file.map_or(0, |file| file.len().min(disc.volume.len_of(list.size) as u64));
                self.listed_bytes += len.max(MIN_LIST_LEN);
                let block = BlockRecord { offset: record.offset(), list, summary: OnceLock::new() };
                self.blocks.insert((row, column), block);
            }
        }
        Ok(())
    }

    fn check_sharing(&self, disc: &Headers, offset: u64) -> Result<(), Fault> {
        if self.listed_bytes > FREE_BYTES.max(MAX_PASSES * disc.len()) {
            let message = format!(
                "the blocks share their lists past the limit of {MAX_PASSES} times the disc's size"
            );
            return Err(Fault::new(Rule::Limit, offset, message));
        }
        Ok(())
    }

    fn report(&mut self, disc: &Headers, level: &Level, cells: &CellRange, log: Log) {
        let locate = |fault: Fault| {
            let file = &disc.index_file;
            let fault =
                if fault.is_error() { file.explain(fault, disc.index_span.end()) } else { fault };
            (cells.clone(), LocatedFault::in_cells(level, cells, file, fault))
        };
        self.faults.extend(log.faults.into_iter().map(locate));
    }

    /// The blocks that hold any of the cells in `range`, each with all of its cells.
    pub fn blocks_in<'d>(
        &'d self,
        level: &Level,
        range: &CellRange,
    ) -> impl Iterator<Item = (CellRange, &'d BlockRecord)> + use<'d> {
        let size = level.cells_in_block;
        let columns = range.columns.start / size.columns..range.columns.end.div_ceil(size.columns);
        let rows = if range.is_empty() {
            0..0
        } else {
            range.rows.start / size.rows..range.rows.end.div_ceil(size.rows)
        };
        rows.flat_map(move |row| self.blocks.range((row, columns.start)..(row, columns.end))).map(
            move |(&(row, column), record)| {
                (CellRange::at(column * size.columns, row * size.rows, size), record)
            },
        )
    }

    /// Whether blocks cover all of `range`, and `holds` is true of each. It stops at the first that fails.
    pub fn is_covered_by<'d>(
        &'d self,
        level: &Level,
        range: &CellRange,
        mut holds: impl FnMut(CellRange, &'d BlockRecord) -> bool,
    ) -> bool {
        let covered = self.blocks_in(level, range).try_fold(0, |covered, (cells, record)| {
            let count = cells.intersection(range).size().count();
            holds(cells, record).then_some(covered + count)
        });
        covered == Some(range.size().count())
    }
}
