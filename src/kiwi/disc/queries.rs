//! What the program asks of a disc beyond its parcels: its headers and its extent.

use std::ops::Range;
use std::path::PathBuf;

use super::{CellRange, Disc, DiscParcel, Level, LocatedFault};
use crate::base::geo::{Bounds, LonLat};
use crate::kiwi::sniff::FORMAT_TEXT_AT;
use crate::kiwi::{Fault, Rule};

impl Disc {
    pub(crate) fn data_version(&self) -> String {
        self.header_text(&self.headers.volume.data_version)
    }

    /// Says so if its format text is not that of a pressed disc.
    pub(crate) fn format_fault(&self) -> Option<Fault> {
        let volume = self.volume();
        (!volume.has_usual_format).then(|| {
            let message = format!(
                "the format text is {:?}, where a pressed disc has \"FORMAT VERSION KIWI\" and a \
                 version; a car may refuse it",
                volume.format
            );
            Fault::new(Rule::FormatText, FORMAT_TEXT_AT as u64, message)
        })
    }

    /// Why its text may be decoded wrongly.
    pub(crate) fn encoding_warning(&self) -> Option<String> {
        if self.encoding.is_some() {
            return None;
        }
        let metadata = &self.headers.metadata;
        let unknown = metadata
            .character_code
            .as_ref()
            .map(|code| format!("the character code {code:?} is unknown"));
        let reason = metadata.trouble.clone().or(unknown)?;
        Some(format!("METADATA.KWI: {reason}; names are read as ISO 8859-1"))
    }

    /// The geodetic datum that METADATA.KWI names.
    pub(crate) fn datum(&self) -> Option<&str> {
        self.headers.metadata.datum.as_deref()
    }

    /// Why its positions may be off.
    pub(crate) fn datum_warning(&self) -> Option<String> {
        let datum = self.datum()?;
        let plain =
            datum.replace(|letter: char| !letter.is_ascii_alphanumeric(), "").to_ascii_uppercase();
        (!plain.contains("WGS84") && !plain.contains("WGS1984")).then(|| {
            format!(
                "the disc's datum is {datum:?}, not WGS 84, so its positions may lie \
                 hundreds of metres from those of other maps"
            )
        })
    }

    pub(crate) fn coverage(&self) -> Bounds {
        self.headers.index.coverage
    }

    /// Where its ALLDATA.KWI or its image lies, unless that is in memory.
    pub(crate) fn path(&self) -> Option<PathBuf> {
        self.headers.main_file.path.clone()
    }

    /// The box around the parcels that have a cell in `range`, as far as they lie in it. Bisection
    /// reads few of the parcel lists.
    pub(crate) fn occupied(&self, level: &Level, mut range: CellRange) -> Option<CellRange> {
        let has_parcel =
            |range: CellRange| self.parcels_in(level, range).any(|parcel| parcel.is_ok());
        let narrow = |span: Range<u32>, with: &dyn Fn(Range<u32>) -> CellRange| {
            let start = first_where(span.clone(), |at| has_parcel(with(span.start..at + 1)));
            start..first_where(start..span.end, |at| !has_parcel(with(at..span.end)))
        };
        range.columns = narrow(range.columns.clone(), &|columns| CellRange {
            columns,
            rows: range.rows.clone(),
        });
        range.rows =
            narrow(range.rows.clone(), &|rows| CellRange { rows, columns: range.columns.clone() });
        (!range.is_empty()).then_some(range)
    }

    /// The cells of each block that `range` meets and that has a parcel list.
    pub(crate) fn blocks_in(&self, level: &Level, range: &CellRange) -> Vec<CellRange> {
        self.directory(level).blocks_in(level, range).map(|(cells, _)| cells).collect()
    }

    /// A fault of the index that concerns these cells.
    pub(crate) fn fault_in_cells(
        &self,
        level: &Level,
        cells: &CellRange,
        rule: Rule,
        message: &str,
    ) -> LocatedFault {
        let fault = Fault::new(rule, self.headers.index.offset, message);
        LocatedFault::in_cells(level, cells, &self.headers.index_file, fault)
    }

    /// Damage counts too, since it may hide one.
    pub(crate) fn has_parcel(&self, level: &Level, bounds: Option<Bounds>) -> bool {
        self.parcels_within(level, bounds).next().is_some()
    }

    /// Whether each cell of `range` has a sound parcel.
    pub(crate) fn is_filled(&self, level: &Level, range: &CellRange) -> bool {
        self.directory(level).is_covered_by(level, range, |cells, record| {
            let part = cells.intersection(range);
            record.summary.get().is_some_and(|summary| summary.is_filled)
                || self.block(level, cells, record).is_ok_and(|block| block.fills(&part))
        })
    }

    pub(crate) fn parcel_holding(
        &self,
        level: &Level,
        place: LonLat,
    ) -> Option<Result<DiscParcel, LocatedFault>> {
        self.parcels_in(level, level.grid.cell_at(place)?).next()
    }

    /// Whether the disc has a map frame of this name, with exactly these bytes.
    pub(crate) fn has_frame(&self, id: super::ParcelId, bytes: &[u8]) -> bool {
        let Ok(level) = self.level(id.level) else { return false };
        let cell = CellRange::at(id.column, id.row, crate::kiwi::Cells::ONE);
        self.parcels_in(level, cell.intersection(&level.grid.all())).flatten().any(|parcel| {
            let mut frames = parcel.frame_refs(level).filter(|frame| frame.parcel_id() == id);
            frames.any(|frame| frame.read().is_ok_and(|own| own == bytes))
        })
    }

    /// The faults of the headers and the index that do not stop it from being read.
    pub(crate) fn notes(&self, levels: &[&Level]) -> Vec<LocatedFault> {
        let header = (self.headers.notes.iter().cloned()).map(|fault| LocatedFault {
            file: self.headers.index_file.name.clone(),
            ..fault.into()
        });
        let directories = levels.iter().flat_map(|level| &self.directory(level).faults);
        let notes =
            directories.map(|(_, located)| located).filter(|located| !located.fault.is_error());
        self.format_fault()
            .map(Into::into)
            .into_iter()
            .chain(header)
            .chain(notes.cloned())
            .collect()
    }
}

/// The first number in `range` for which `holds` is true, given that it stays true; else the end.
fn first_where(mut range: Range<u32>, holds: impl Fn(u32) -> bool) -> u32 {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        range = if holds(middle) { range.start..middle } else { middle + 1..range.end };
    }
    range.start
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kiwi::Cells;

    #[test]
    fn a_range_is_filled_if_each_of_its_cells_has_a_parcel() {
        let (disc, mut answers) = (Disc::open("tests/data/sample.kwi").unwrap(), [0, 0]);
        for level in disc.levels() {
            let CellRange { columns, rows } = disc.occupied(level, level.grid.all()).unwrap();
            let (west, south) = (columns.start.saturating_sub(2), rows.start.saturating_sub(2));
            let corners = CellRange { columns: west..columns.end, rows: south..rows.end };
            let has_parcel = |(column, row)| {
                disc.parcels_in(level, CellRange::at(column, row, Cells::ONE)).next().is_some()
            };
            for ((column, row), side) in corners.iter().zip([1, 2, 3, 5, 70].into_iter().cycle()) {
                let range = CellRange::at(column, row, Cells::square(side));
                let is_filled = disc.is_filled(level, &range);
                assert_eq!(is_filled, range.iter().all(has_parcel), "{range:?}");
                answers[usize::from(is_filled)] += 1;
            }
        }
        assert!(answers.iter().all(|&count| count > 20), "{answers:?}");
    }
}
