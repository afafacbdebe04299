//! The entry point that compares two discs or two parcels.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::change::{ParcelChange, Verb};
use super::counts::{DiscComparison, LevelComparison, LevelCounts};
use super::figures::FigureWriter;
use super::pairs::{self, DiscLevel, Pair, Slot};
use super::parcel::{Comparer, Verdict};
use super::{folders, headers};
use crate::kiwi::Layers;
use crate::kiwi::disc::{Disc, LevelNumber};
use crate::report::folder::ReportFolder;
use crate::report::{Report, Row, Subject};
use crate::runtime::inputs::{
    Collection, Content, Input, InputParcel, Narrowing, Reading, Selection, checked_bounds,
};
use crate::runtime::workers::{self, Lead};
use crate::runtime::{
    Context, Diagnostics, JobError, JobErrorKind, Monitor, Result, bail, stop_if_asked,
};

/// A thread takes pairs until their frames have this many bytes. Each pair counts as at least
/// `MIN_PAIR_BYTES`, so that a chunk of open sea has a bounded number of them.
const CHUNK_BYTES: usize = 128 << 10;
const MIN_PAIR_BYTES: usize = 512;
const MAX_ROWS: usize = 1000;
const CHUNKS_AHEAD: usize = 8;
/// Each thread may have this many bytes of changes that wait for their turn.
const MAX_WAITING_BYTES: usize = 16 << 20;

/// Compares the content of two discs, or of two loose parcels: their records, roads and names. Byte
/// offsets, link IDs and the order of roads and names are storage, and do not count. What bgrender
/// cannot decode is compared as bytes.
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
    reading: Reading,
    report: Option<PathBuf>,
    makes_features: bool,
}

impl Default for DiscDiff {
    fn default() -> Self {
        Self {
            layers: Layers::ALL,
            selection: Selection::default(),
            reading: Reading::default(),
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

impl<'a> LevelPairs<'a> {
    fn of_loose(inputs: Vec<[Option<&'a Input>; 2]>) -> Self {
        let slot = |input: Option<&'a Input>| {
            input.map_or(Slot::Empty, |input| Slot::Parcel(InputParcel { input, on_disc: None }))
        };
        let pairs = Box::new(inputs.into_iter().map(move |pair| pair.map(slot)));
        Self { level: None, pairs, are_comparable: true }
    }
}

/// A comparison that is about to begin.
struct Work<'a> {
    report: Report,
    levels: Vec<LevelPairs<'a>>,
    /// What differs outside the parcels.
    differences: Vec<String>,
    figures: Option<FigureWriter>,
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

    /// Gives each change its GeoJSON [`features`](ParcelChange::features). A disc that is not in WGS 84
    /// is then refused.
    pub fn features(self, makes_features: bool) -> Self {
        Self { makes_features, ..self }
    }

    /// How to read the inputs in two folders.
    pub fn reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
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
        let report = Report::begin(Subject::Parcels, [&old.path, &new.path]);
        if self.makes_features {
            old.require_wgs84().and(new.require_wgs84())?;
        }
        [old, new].iter().for_each(|input| input.warn_as_map(monitor));
        Diagnostics::during(false, monitor, |diagnostics| {
            [old, new].iter().for_each(|input| input.watch(diagnostics));
            let (figures, mut differences) = (self.clear_report(&[])?, Vec::new());
            self.selection.check([new]).or_else(|_| self.selection.check([old]))?;
            let levels = self.levels([old, new], diagnostics, &mut differences)?;
            let work = Work { report, levels, differences, figures };
            self.compare(work, diagnostics, monitor, &|_, _| {}, &mut on_change)
        })
    }

    /// Like [`run`](Self::run), for two folders of parcels and discs, which pair up by their names. Their
    /// other files are compared as bytes.
    ///
    /// # Errors
    /// As for `run`, and if a file cannot be read.
    pub fn run_on_folders(
        &self,
        old: impl AsRef<Path>,
        new: impl AsRef<Path>,
        monitor: &dyn Monitor,
        mut on_change: impl FnMut(ParcelChange),
    ) -> Result<DiscComparison, JobError> {
        let names = [old.as_ref(), new.as_ref()];
        Diagnostics::during(false, monitor, |diagnostics| {
            let (report, figures) =
                (Report::begin(Subject::Parcels, names), self.clear_report(&names)?);
            let [old, new] = names.map(|folder| {
                let sources = [folder.into()];
                Collection::gather(&sources, self.reading, self.selection, diagnostics, monitor)
                    .and_then(|collection| collection.check_names().map(|()| collection))
            });
            let collections = [old?, new?];
            let inputs = folders::inputs(&collections);
            let differences = folders::other_differences(&collections, names)?;
            let mut work = Work { report, levels: Vec::new(), differences, figures };
            let (mut loose, mut input_names) = (Vec::new(), HashMap::new());
            for (name, pair) in &inputs {
                input_names.extend(pair.iter().flatten().map(|input| (&input.path, name)));
                match *pair {
                    _ if !pair.iter().flatten().any(|input| input.is_disc()) => loose.push(*pair),
                    [Some(old), Some(new)] => {
                        if self.makes_features {
                            old.require_wgs84().and(new.require_wgs84())?;
                        }
                        let mut own = Vec::new();
                        let levels = self.levels([old, new], diagnostics, &mut own);
                        work.levels.extend(levels.context(name.clone())?);
                        work.differences.extend(own.iter().map(|own| format!("{name}: {own}")));
                    }
                    [old, _] => work.differences.push(folders::only_in_one(name, old.is_some())),
                }
            }
            work.levels.extend((!loose.is_empty()).then(|| LevelPairs::of_loose(loose)));
            let name_after_input = |pair: &Pair<'_>, change: &mut ParcelChange| {
                let input = pair
                    .iter()
                    .find_map(Slot::parcel)
                    .and_then(|own| input_names.get(&own.input.path));
                let parts =
                    input.map(|name| name.to_string()).into_iter().chain(change.name.take());
                change.name = parts.reduce(|input, parcel| format!("{input}/{parcel}"));
            };
            self.compare(work, diagnostics, monitor, &name_after_input, &mut on_change)
        })
    }

    fn clear_report(&self, compared: &[&Path]) -> Result<Option<FigureWriter>> {
        let cleared = |folder: &PathBuf| {
            FigureWriter::new(ReportFolder::clear(folder, compared)?, self.layers)
        };
        self.report.as_ref().map(cleared).transpose()
    }

    fn compare(
        &self,
        Work { mut report, levels, differences, mut figures }: Work<'_>,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
        rename: &dyn Fn(&Pair<'_>, &mut ParcelChange),
        on_change: &mut dyn FnMut(ParcelChange),
    ) -> Result<DiscComparison> {
        report.narrowing = Narrowing::to(self.layers, self.selection);
        report.settings = self.reading.settings();
        for difference in &differences {
            report.add(Row::new("changed", true, difference.clone(), String::new()));
        }
        let mut comparison = DiscComparison { differences, ..DiscComparison::default() };
        let comparer =
            Comparer { layers: self.layers, makes_features: self.makes_features, diagnostics };
        let mut totals = BTreeMap::new();
        for level in levels {
            // The discs of a folder share the counts of each level.
            let counts = totals.entry(level.level).or_default();
            compare_level(
                level,
                &comparer,
                &mut comparison,
                counts,
                monitor,
                |pair, mut change| {
                    rename(pair, &mut change);
                    if report.rows.len() < MAX_ROWS {
                        let mut row = change.to_row();
                        if let Some(figures) = &mut figures {
                            row.figures = figures.add(pair, &change, row.lines.len())?;
                        }
                        report.add(row);
                    }
                    on_change(change);
                    Ok(())
                },
            )?;
        }
        if totals.values().flatten().all(|counts| counts.parcels == 0) && !diagnostics.has_errors()
        {
            diagnostics.error(JobErrorKind::Options.because("there is no parcel to compare"));
        }
        comparison.report = report;
        let levels = totals.into_iter().map(|(level, counts)| LevelComparison { level, counts });
        comparison.sum_up(&levels.collect::<Vec<_>>());
        comparison.report.conclude(diagnostics);
        figures.iter().try_for_each(|figures| figures.folder.write_page(&mut comparison.report))?;
        Ok(comparison)
    }

    /// The pairs of each selected level, from the finest. Adds what differs in the discs' headers to
    /// `differences`.
    fn levels<'a>(
        &self,
        inputs: [&'a Input; 2],
        diagnostics: &'a Diagnostics,
        differences: &mut Vec<String>,
    ) -> Result<Vec<LevelPairs<'a>>> {
        let discs: [&Disc; 2] = match inputs.map(|input| &input.content) {
            [Content::Disc(old), Content::Disc(new)] => [old, new],
            [Content::Frame { .. }, Content::Frame { .. }] => {
                return Ok(vec![LevelPairs::of_loose(vec![inputs.map(Some)])]);
            }
            _ => bail!(Options, "a disc cannot be compared with a loose parcel"),
        };
        differences.extend(headers::of_discs(discs));
        if Narrowing::to(self.layers, self.selection).sentences().is_empty() {
            differences.extend(headers::of_undecoded_parts(discs)?);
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
                headers::of_levels(levels)
                    .map(|difference| format!("level {number}: {difference}")),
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

fn compare_level<'a>(
    LevelPairs { pairs, are_comparable, .. }: LevelPairs<'a>,
    comparer: &Comparer<'_>,
    comparison: &mut DiscComparison,
    totals: &mut [LevelCounts; 2],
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
    let collect = |result: ChunkResult<'a>| {
        totals.iter_mut().zip(&result.counts).for_each(|(total, counts)| total.join(counts));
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
        stop_if_asked(monitor)
    };
    // A whole chunk is one task, so that its counts are summed on its thread.
    let chunks = workers::chunks(pairs, CHUNK_BYTES, weigh).map(|pairs| vec![pairs]);
    let bytes_of =
        |result: &ChunkResult<'_>| result.different.iter().map(|(_, change)| change.bytes()).sum();
    let lead = Lead { chunks: CHUNKS_AHEAD, bytes: MAX_WAITING_BYTES, bytes_of };
    workers::in_order_by_chunks(chunks, lead, || (), work, collect)
}
