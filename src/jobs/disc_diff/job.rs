//! The entry point that compares two discs or two parcels.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::change::{ParcelChange, Verb};
use super::counts::{DiscComparison, LevelComparison, LevelCounts};
use super::pairs::{self, DiscLevel, Pair, Slot};
use super::parcel::{Comparer, Verdict};
use super::report::Report;
use crate::jobs::comparison::report_folder::ReportFolder;
use crate::kiwi::Layers;
use crate::kiwi::disc::{Disc, Level, LevelNumber};
use crate::runtime::inputs::{Content, Input, InputParcel, Narrowing, Selection, checked_bounds};
use crate::runtime::workers::{self, Lead};
use crate::runtime::{Diagnostics, JobError, JobErrorKind, Monitor, stop_if_asked};

/// A thread takes pairs until their frames have this many bytes. Each pair counts as at least
/// `MIN_PAIR_BYTES`, so that a chunk of open sea has a bounded number of them.
const CHUNK_BYTES: usize = 128 << 10;
const MIN_PAIR_BYTES: usize = 512;
const CHUNKS_AHEAD: usize = 8;
/// Each thread may have this many bytes of changes that wait for their turn.
const MAX_WAITING_BYTES: usize = 16 << 20;

/// Compares the content of two discs, or of two loose parcels: their records, roads and names. Byte
/// offsets, link IDs and the order of roads and names are storage, and do not count.
///
/// ```
/// use bgrender::{DiscDiff, Input};
///
/// let (old, new) = (Input::open("tests/data/parcel.bin")?, Input::open("tests/data/streets.bin")?);
/// let mut added = Vec::new();
/// let comparison = DiscDiff::new().run(&old, &new, &(), |parcel| {
///     added.extend(parcel.changes().iter().filter_map(|change| change.name()).map(String::from));
/// })?;
/// assert!(!comparison.passed() && added.contains(&"LÖNNROTINKATU".to_owned()));
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DiscDiff {
    layers: Layers,
    selection: Selection,
    report: Option<PathBuf>,
    makes_features: bool,
}

impl Default for DiscDiff {
    fn default() -> Self {
        Self {
            layers: Layers::ALL,
            selection: Selection::default(),
            report: None,
            makes_features: false,
        }
    }
}

/// What a thread has found in a chunk of pairs.
#[derive(Default)]
struct ChunkResult<'a> {
    counts: [LevelCounts; 2],
    pairs: u64,
    same: u64,
    unreadable: u64,
    different: Vec<(Pair<'a>, ParcelChange)>,
}

/// Pairs of one level. If they are not comparable, they are only counted.
struct LevelPairs<'a> {
    level: Option<LevelNumber>,
    pairs: Box<dyn Iterator<Item = Pair<'a>> + Send + 'a>,
    are_comparable: bool,
}

impl DiscDiff {
    /// By default it compares all layers of all levels.
    pub fn new() -> Self {
        Self::default()
    }

    /// The layers to compare.
    pub fn layers(self, layers: Layers) -> Self {
        Self { layers, ..self }
    }

    /// Of two discs, only this level.
    pub fn level(mut self, level: i8) -> Self {
        self.selection.level = Some(LevelNumber(level));
        self
    }

    /// Of two discs, only the parcels that overlap a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(mut self, bbox: [f64; 4]) -> Result<Self, JobError> {
        self.selection.bounds = Some(checked_bounds(bbox)?);
        Ok(self)
    }

    /// Writes an `index.html` to a folder, which shows the changed parcels before and after.
    pub fn report(self, folder: impl Into<PathBuf>) -> Self {
        Self { report: Some(folder.into()), ..self }
    }

    /// Gives each change a GeoJSON feature.
    #[cfg(feature = "cli")]
    pub(crate) fn features(self, makes_features: bool) -> Self {
        Self { makes_features, ..self }
    }

    /// Hands on each parcel that differs as it is found, so that two discs full of changes take
    /// little memory. A difference is no error: see [`DiscComparison::passed`].
    ///
    /// # Errors
    /// If one input is a disc and the other a parcel, either is damaged, there is nothing to compare,
    /// the report cannot be written, or `monitor` stops the job.
    pub fn run(
        &self,
        old: &Input,
        new: &Input,
        monitor: &dyn Monitor,
        mut on_change: impl FnMut(ParcelChange),
    ) -> Result<DiscComparison, JobError> {
        [old, new].iter().for_each(|input| input.warn_as_map(monitor));
        Diagnostics::during(false, monitor, |diagnostics| {
            [old, new].iter().for_each(|input| input.watch(diagnostics));
            let folder = self.report.as_ref().map(|folder| ReportFolder::clear(folder, &[]));
            let report = folder.transpose()?.map(|folder| Report::new(folder, self.layers));
            let (mut report, mut comparison) = (report.transpose()?, DiscComparison::default());
            let levels = self.levels([old, new], diagnostics, &mut comparison.differences)?;
            let comparer =
                Comparer { layers: self.layers, makes_features: self.makes_features, diagnostics };
            for level in levels {
                compare_level(level, &comparer, &mut comparison, monitor, |pair, change| {
                    report.iter_mut().try_for_each(|report| report.add(pair, &change))?;
                    on_change(change);
                    Ok(())
                })?;
            }
            let mut counts = comparison.levels.iter().flat_map(|level| &level.counts);
            if counts.all(|counts| counts.parcels == 0) && !diagnostics.has_errors() {
                diagnostics.error(JobErrorKind::Options.because("there is no parcel to compare"));
            }
            comparison.narrowing = Narrowing::to(self.layers, self.selection);
            comparison.errors = diagnostics.errors();
            comparison.report_page =
                report.map(|report| report.finish([old, new], &comparison)).transpose()?;
            Ok(comparison)
        })
    }

    /// The pairs of each selected level, from the finest. Adds what differs in the discs' headers to
    /// `differences`.
    fn levels<'a>(
        &self,
        inputs: [&'a Input; 2],
        diagnostics: &'a Diagnostics,
        differences: &mut Vec<String>,
    ) -> Result<Vec<LevelPairs<'a>>> {
        self.selection.check([inputs[1]]).or_else(|_| self.selection.check([inputs[0]]))?;
        let discs: [&Disc; 2] = match inputs.map(|input| &input.content) {
            [Content::Disc(old), Content::Disc(new)] => [old, new],
            [Content::Frame { .. }, Content::Frame { .. }] => {
                let pair = inputs.map(|input| Slot::Parcel(InputParcel { input, on_disc: None }));
                return Ok(vec![LevelPairs {
                    level: None,
                    pairs: Box::new([pair].into_iter()),
                    are_comparable: true,
                }]);
            }
            _ => bail!(
                JobErrorKind::Options.because("a disc cannot be compared with a loose parcel")
            ),
        };
        if discs[0].volume().grounds != discs[1].volume().grounds {
            differences.push(
                "the discs disagree on whether land or sea lies under and around the parcels"
                    .into(),
            );
        }
        let numbers: BTreeSet<LevelNumber> = discs
            .iter()
            .flat_map(|disc| self.selection.levels(disc))
            .map(|level| level.number)
            .collect();
        let pairs_of = |sides| pairs::of_level(sides, self.selection.bounds, diagnostics);
        let of_level = |number: LevelNumber| {
            let sides @ [old, new] = [0, 1].map(|side| {
                Some(DiscLevel {
                    input: inputs[side],
                    disc: discs[side],
                    level: discs[side].level(number).ok()?,
                })
            });
            let levels = sides.map(|side| side.map(|side| side.level));
            differences.extend(
                level_difference(levels).map(|difference| format!("level {number}: {difference}")),
            );
            let are_comparable =
                old.zip(new).is_none_or(|(old, new)| old.level.grid == new.level.grid);
            let pairs: Box<dyn Iterator<Item = _> + Send> = if are_comparable {
                Box::new(pairs_of(sides))
            } else {
                Box::new(pairs_of([old, None]).chain(pairs_of([None, new])))
            };
            LevelPairs { level: Some(number), pairs, are_comparable }
        };
        Ok(numbers.into_iter().map(of_level).collect())
    }
}

fn level_difference(levels: [Option<&Level>; 2]) -> Option<String> {
    let scales = |level: &Level| {
        let scales =
            level.scales.iter().map(|(flag, denominator)| format!("1:{denominator} (flag {flag})"));
        format!("[{}]", scales.collect::<Vec<_>>().join(", "))
    };
    match levels {
        [Some(old), Some(new)] if old.grid != new.grid => {
            Some("the grids differ, so only the counts are compared".into())
        }
        [Some(old), Some(new)] => (old.scales != new.scales)
            .then(|| format!("the scales were {} and are now {}", scales(old), scales(new))),
        [Some(_), None] => Some("only the old disc has it".into()),
        [None, _] => Some("only the new disc has it".into()),
    }
}

fn compare_level<'a>(
    LevelPairs { level, pairs, are_comparable }: LevelPairs<'a>,
    comparer: &Comparer<'_>,
    comparison: &mut DiscComparison,
    monitor: &dyn Monitor,
    mut on_change: impl FnMut(&Pair<'a>, ParcelChange) -> Result<()>,
) -> Result<()> {
    let weigh = |pair: &Pair<'_>| {
        let frames = pair.iter().filter_map(Slot::parcel).flat_map(InputParcel::frame_refs);
        frames.map(|frame| frame.len()).sum::<usize>().max(MIN_PAIR_BYTES)
    };
    let work = |(): &mut (), pairs: Vec<Pair<'a>>| {
        let mut result = ChunkResult { pairs: pairs.len() as u64, ..ChunkResult::default() };
        for pair in pairs {
            if !are_comparable {
                comparer.count(&pair, &mut result.counts);
                continue;
            }
            match comparer.compare(&pair, &mut result.counts) {
                Verdict::Same => result.same += 1,
                Verdict::Unreadable => result.unreadable += 1,
                Verdict::Different(change) => result.different.push((pair, *change)),
            }
        }
        result
    };
    let mut totals = LevelComparison { level, ..LevelComparison::default() };
    let collect = |result: ChunkResult<'a>| {
        totals.counts.iter_mut().zip(&result.counts).for_each(|(total, counts)| total.join(counts));
        comparison.same += result.same;
        comparison.unreadable += result.unreadable;
        for (pair, change) in result.different {
            *match change.verb {
                Verb::Removed => &mut comparison.removed,
                Verb::Added => &mut comparison.added,
                Verb::Changed => &mut comparison.changed,
            } += 1;
            on_change(&pair, change)?;
        }
        monitor.advance(result.pairs);
        Ok(stop_if_asked(monitor)?)
    };
    // A whole chunk is one task, so that its counts are summed on its thread.
    let chunks = workers::chunks(pairs, CHUNK_BYTES, weigh).map(|pairs| vec![pairs]);
    let bytes_of =
        |result: &ChunkResult<'_>| result.different.iter().map(|(_, change)| change.bytes()).sum();
    let lead = Lead { chunks: CHUNKS_AHEAD, bytes: MAX_WAITING_BYTES, bytes_of };
    workers::in_order_by_chunks(chunks, lead, || (), work, collect)?;
    comparison.levels.push(totals);
    Ok(())
}
