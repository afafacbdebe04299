//! The entry point that compares two discs or two parcels.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::causes::Causes;
use super::change::{ParcelChange, Verb};
use super::comparer::{Comparer, Verdict};
use super::counts::{DiscComparison, LevelComparison, LevelCounts};
use super::figures::LEGEND;
use super::listing::Listing;
use super::sites::{self, DiscLevel, Site};
use super::{folders, headers};
use crate::kiwi::Layers;
use crate::kiwi::disc::{Disc, LevelNumber};
use crate::report::folder::ReportFolder;
use crate::report::{Report, Row, Subject};
use crate::runtime::inputs::{
    Collection, Content, Input, Narrowing, Reading, Selection, checked_bounds,
};
use crate::runtime::workers::{self, Lead};
use crate::runtime::{
    Context, Diagnostics, JobError, JobErrorKind, Monitor, Result, bail, stop_if_asked,
};

/// A thread takes sites until their frames have this many bytes. Each site counts as at least
/// `MIN_SITE_BYTES`, so that a chunk of open sea has a bounded number of them.
const CHUNK_BYTES: usize = 128 << 10;
const MIN_SITE_BYTES: usize = 512;
const CHUNKS_AHEAD: usize = 8;
/// Each thread may have this many bytes of changes that wait for their turn.
const MAX_WAITING_BYTES: usize = 16 << 20;

/// Compares the meaning of two discs, or of two loose parcels: their records, roads and names. Byte
/// offsets, link IDs, the order of roads and names, where a ring or a line starts, and how parcels are
/// divided or integrated are storage, and do not count. What bgrender cannot decode is compared as bytes.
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
    tolerance: u16,
    selection: Selection,
    reading: Reading,
    report: Option<PathBuf>,
    makes_features: bool,
}

impl Default for DiscDiff {
    fn default() -> Self {
        Self {
            layers: Layers::ALL,
            tolerance: 0,
            selection: Selection::default(),
            reading: Reading::default(),
            report: None,
            makes_features: false,
        }
    }
}

/// What a thread has found in a chunk of sites.
#[derive(Default)]
struct ChunkResult<'a> {
    counts: [LevelCounts; 2],
    sites: u64,
    same: u64,
    unreadable: u64,
    relaid: u64,
    different: Vec<(Site<'a>, ParcelChange)>,
}

/// Sites of one level. If they are not comparable, they are only counted.
struct LevelSites<'a> {
    level: Option<LevelNumber>,
    sites: Box<dyn Iterator<Item = Site<'a>> + Send + 'a>,
    are_comparable: bool,
}

impl<'a> LevelSites<'a> {
    fn of_loose(inputs: Vec<[Option<&'a Input>; 2]>) -> Self {
        let sites = Box::new(inputs.into_iter().map(Site::of_loose));
        Self { level: None, sites, are_comparable: true }
    }
}

/// A comparison that is about to begin.
struct Work<'a> {
    report: Report,
    levels: Vec<LevelSites<'a>>,
    /// What differs outside the parcels.
    differences: Vec<String>,
    folder: Option<ReportFolder>,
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

    /// Lets each point move by so many units, in x and in y.
    pub fn tolerance(self, units: u16) -> Self {
        Self { tolerance: units, ..self }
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
            let (folder, mut differences) = (self.clear_report(&[])?, Vec::new());
            self.selection.check([new]).or_else(|_| self.selection.check([old]))?;
            let levels = self.levels([old, new], diagnostics, &mut differences)?;
            let work = Work { report, levels, differences, folder };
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
            let (report, folder) =
                (Report::begin(Subject::Parcels, names), self.clear_report(&names)?);
            let [old, new] = names.map(|folder| {
                let sources = [folder.into()];
                Collection::gather(&sources, self.reading, self.selection, diagnostics, monitor)
                    .and_then(|collection| collection.check_names().map(|()| collection))
            });
            let collections = [old?, new?];
            let inputs = folders::inputs(&collections);
            let differences = folders::other_differences(&collections, names)?;
            let mut work = Work { report, levels: Vec::new(), differences, folder };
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
            work.levels.extend((!loose.is_empty()).then(|| LevelSites::of_loose(loose)));
            let name_after_input = |site: &Site<'_>, change: &mut ParcelChange| {
                let input = site.first().and_then(|own| input_names.get(&own.input.path));
                let parts =
                    input.map(|name| name.to_string()).into_iter().chain(change.name.take());
                change.name = parts.reduce(|input, parcel| format!("{input}/{parcel}"));
            };
            self.compare(work, diagnostics, monitor, &name_after_input, &mut on_change)
        })
    }

    fn clear_report(&self, compared: &[&Path]) -> Result<Option<ReportFolder>> {
        self.report.as_ref().map(|folder| ReportFolder::clear(folder, compared)).transpose()
    }

    fn compare(
        &self,
        Work { mut report, levels, differences, folder }: Work<'_>,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
        rename: &dyn Fn(&Site<'_>, &mut ParcelChange),
        on_change: &mut dyn FnMut(ParcelChange),
    ) -> Result<DiscComparison> {
        report.narrowing = Narrowing::to(self.layers, self.selection);
        report.settings = self.reading.settings();
        report
            .settings
            .extend((self.tolerance > 0).then(|| ("tolerance".into(), self.tolerance.to_string())));
        report.legend = &LEGEND;
        let (mut causes, mut listing) = (Causes::default(), Listing::new(folder));
        for difference in &differences {
            causes.add_difference(difference);
            report.add(Row::new("changed", true, difference.clone(), String::new()));
        }
        let mut comparison = DiscComparison { differences, ..DiscComparison::default() };
        let comparer = Comparer {
            layers: self.layers,
            tolerance: self.tolerance.into(),
            makes_features: self.makes_features,
            diagnostics,
        };
        let mut totals = BTreeMap::new();
        for level in levels {
            // The discs of a folder share the counts of each level.
            let (number, counts) = (level.level, totals.entry(level.level).or_default());
            compare_level(
                level,
                &comparer,
                &mut comparison,
                counts,
                monitor,
                |site, mut change| {
                    rename(site, &mut change);
                    causes.add(number, &change);
                    listing.add(site, &change);
                    on_change(change);
                },
            )?;
        }
        if totals.values().flatten().all(|counts| counts.parcels == 0) && !diagnostics.has_errors()
        {
            diagnostics.error(JobErrorKind::Options.because("there is no parcel to compare"));
        }
        listing.add_to(&mut report, self.layers)?;
        comparison.report = report;
        let levels = totals.into_iter().map(|(level, counts)| LevelComparison { level, counts });
        comparison.sum_up(&levels.collect::<Vec<_>>(), &causes);
        comparison.report.conclude(diagnostics);
        listing.folder.iter().try_for_each(|folder| folder.write_page(&mut comparison.report))?;
        Ok(comparison)
    }

    /// The sites of each selected level, from the finest. Adds what differs in the discs' headers to
    /// `differences`.
    fn levels<'a>(
        &self,
        inputs: [&'a Input; 2],
        diagnostics: &'a Diagnostics,
        differences: &mut Vec<String>,
    ) -> Result<Vec<LevelSites<'a>>> {
        let discs: [&Disc; 2] = match inputs.map(|input| &input.content) {
            [Content::Disc(old), Content::Disc(new)] => [old, new],
            [Content::Frame { .. }, Content::Frame { .. }] => {
                return Ok(vec![LevelSites::of_loose(vec![inputs.map(Some)])]);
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
        let sites_of = |sides| sites::of_level(sides, self.selection.bounds, diagnostics);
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
            let sites: Box<dyn Iterator<Item = _> + Send> = if are_comparable {
                Box::new(sites_of(sides))
            } else {
                Box::new(sites_of([old, None]).chain(sites_of([None, new])))
            };
            LevelSites { level: Some(number), sites, are_comparable }
        };
        Ok(numbers.into_iter().map(of_level).collect())
    }
}

fn compare_level<'a>(
    LevelSites { sites, are_comparable, .. }: LevelSites<'a>,
    comparer: &Comparer<'_>,
    comparison: &mut DiscComparison,
    totals: &mut [LevelCounts; 2],
    monitor: &dyn Monitor,
    mut on_change: impl FnMut(&Site<'a>, ParcelChange),
) -> Result<()> {
    let weigh = |site: &Site<'_>| site.frame_lens().sum::<usize>().max(MIN_SITE_BYTES);
    let work = |(): &mut (), sites: Vec<Site<'a>>| {
        let mut result = ChunkResult { sites: sites.len() as u64, ..ChunkResult::default() };
        for site in sites {
            if !are_comparable {
                comparer.count(&site, &mut result.counts);
                continue;
            }
            result.relaid +=
                u64::from(site.parcels.iter().all(|own| !own.is_empty()) && site.is_relaid());
            match comparer.compare(&site, &mut result.counts) {
                Verdict::Same => result.same += 1,
                Verdict::Unreadable => result.unreadable += 1,
                Verdict::Different(change) => result.different.push((site, *change)),
            }
        }
        result
    };
    let collect = |result: ChunkResult<'a>| {
        totals.iter_mut().zip(&result.counts).for_each(|(total, counts)| total.join(counts));
        comparison.same += result.same;
        comparison.relaid += result.relaid;
        comparison.unreadable += result.unreadable;
        for (site, change) in result.different {
            *match change.verb {
                Verb::Removed => &mut comparison.removed,
                Verb::Added => &mut comparison.added,
                Verb::Changed => &mut comparison.changed,
            } += 1;
            on_change(&site, change);
        }
        monitor.advance(result.sites);
        stop_if_asked(monitor)
    };
    // A whole chunk is one task, so that its counts are summed on its thread.
    let chunks = workers::chunks(sites, CHUNK_BYTES, weigh).map(|sites| vec![sites]);
    let bytes_of =
        |result: &ChunkResult<'_>| result.different.iter().map(|(_, change)| change.bytes()).sum();
    let lead = Lead { chunks: CHUNKS_AHEAD, bytes: MAX_WAITING_BYTES, bytes_of };
    workers::in_order_by_chunks(chunks, lead, || (), work, collect)
}
