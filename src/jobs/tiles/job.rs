//! The entry point that renders a disc into a tile set.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::disc_watch::DiscWatch;
use super::pipeline::Pipeline;
use super::tasks::Splitter;
use super::{FinerLevel, Plan, Shard, ZoomCount, describe};
use crate::base::geo::Bounds;
use crate::picture::encode::Compression;
use crate::render::{MapRenderer, RenderOptions, SceneBuilder};
use crate::runtime::inputs::{Input, Selection, checked_bounds};
use crate::runtime::{
    Diagnostics, FailureCollector, JobError, JobErrorKind, Monitor, Remedy, Result,
};
use crate::style::Style;
use crate::tileset::job_list::{JobList, JobShard};
use crate::tileset::metadata::TILE_PATH;
use crate::tileset::output::OutputKind;
use crate::tileset::sink::Sink;
use crate::tileset::{MapIdentity, Output, SetRun, SetState, TileCounts};

/// Renders a disc as Web Mercator tiles: into a folder of `z/x/y.png`, or into an archive whose name
/// ends in `.pmtiles` or, with the feature `mbtiles`, in `.mbtiles`.
///
/// ```
/// use bgrender::{Input, TileJob};
///
/// # let folder = tempfile::tempdir()?;
/// # let output = folder.path().join("map.pmtiles");
/// let disc = Input::open("tests/data/sample.kwi")?;
/// let counts = TileJob::new(output).zooms(0..=1).run(&disc, &())?;
/// assert_eq!(counts.written, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TileJob {
    output: Output,
    style: Style,
    options: RenderOptions,
    zooms: Option<RangeInclusive<u8>>,
    bounds: Option<Bounds>,
    shard: Shard,
    skips_empty: bool,
    compression: Compression,
    lenient: bool,
}

impl TileJob {
    /// By default it has the whole disc, from zoom 0 to the disc's finest or to 14.
    pub fn new(output: impl Into<PathBuf>) -> Self {
        Self {
            output: Output { path: output.into(), ..Output::default() },
            style: Style::default(),
            options: RenderOptions::new(),
            zooms: None,
            bounds: None,
            shard: Shard::default(),
            skips_empty: false,
            compression: Compression::default(),
            lenient: false,
        }
    }

    /// The style to draw in.
    pub fn style(self, style: &Style) -> Self {
        Self { style: style.clone(), ..self }
    }

    /// How to draw.
    pub fn options(self, options: &RenderOptions) -> Self {
        Self { options: options.clone(), ..self }
    }

    /// The zooms, up to 24.
    pub fn zooms(self, zooms: RangeInclusive<u8>) -> Self {
        Self { zooms: Some(zooms), ..self }
    }

    /// Only the tiles that overlap a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(self, bbox: [f64; 4]) -> Result<Self, JobError> {
        Ok(Self { bounds: Some(checked_bounds(bbox)?), ..self })
    }

    /// Keeps the tiles that a folder or an MBTiles archive has from the same disc and style.
    pub fn resume(mut self, resume: bool) -> Self {
        self.output.resume = resume;
        self
    }

    /// Replaces the set that is there: an archive once the new one is whole, and a folder at once.
    /// Without this, a set of another disc or style is refused.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.output.overwrite = overwrite;
        self
    }

    /// Renders only part `number` of `count` disjoint parts, counted from 1. A `Merge` joins them.
    ///
    /// # Errors
    /// If `number` is not from 1 to `count`.
    pub fn shard(self, number: u32, count: u32) -> Result<Self, JobError> {
        let shard =
            Shard::new(number, count).map_err(|reason| JobErrorKind::Options.because(reason))?;
        Ok(Self { shard, output: Output { is_shard: count > 1, ..self.output }, ..self })
    }

    /// Leaves out the tiles that are all land or all sea.
    pub fn skip_empty(mut self, skip_empty: bool) -> Self {
        self.skips_empty = skip_empty;
        self
    }

    /// How hard to compress the tiles.
    pub fn compression(mut self, compression: Compression) -> Self {
        self.compression = compression;
        self
    }

    /// The credit that map clients show.
    pub fn attribution(mut self, attribution: impl Into<String>) -> Self {
        self.output.attribution = Some(attribution.into());
        self
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.lenient = lenient;
        self
    }

    /// The address that a folder will be published at, for its TileJSON. It ends in a slash.
    pub fn public_url(mut self, url: &str) -> Self {
        self.output.url = Some(format!("{url}{TILE_PATH}"));
        self
    }

    /// Renders the tiles on as many threads as rayon has, of which the calling thread is one.
    ///
    /// # Errors
    /// If the input is no disc, is damaged or is not in WGS 84, the job has no tile, the output is refused or cannot be
    /// written, or `monitor` stops it.
    pub fn run(&self, input: &Input, monitor: &dyn Monitor) -> Result<TileCounts, JobError> {
        self.with_plan(input, monitor, |plan| self.write(plan, monitor))
    }

    /// Like [`run`](Self::run), but damage does not fail the job. Returns the failures with the
    /// counts: a damaged parcel, or a tile that could not be drawn. If there are any, the set is
    /// unfinished. Many failures of one cause are given as one, with their number.
    ///
    /// ```
    /// use bgrender::{Compression, Input, TileJob};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let job = TileJob::new(folder.path().join("tiles"))
    ///     .zooms(3..=4)
    ///     .shard(1, 2)?
    ///     .skip_empty(true)
    ///     .compression(Compression::Best)
    ///     .attribution("© OpenStreetMap contributors");
    /// let (counts, failures) = job.run_with_failures(&Input::open("tests/data/sample.kwi")?, &())?;
    /// assert!(counts.written > 0 && failures.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for `run`, apart from damage.
    pub fn run_with_failures(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
    ) -> Result<(TileCounts, Vec<JobError>), JobError> {
        let collector = FailureCollector::new(monitor);
        let counts = self.run(input, &collector)?;
        Ok((counts, collector.into_failures()))
    }

    /// Counts the tiles of each zoom, and writes nothing.
    ///
    /// # Errors
    /// If the input is no disc, its index is damaged, or it is not in WGS 84.
    pub fn count(&self, input: &Input, monitor: &dyn Monitor) -> Result<Vec<ZoomCount>, JobError> {
        self.with_plan(input, monitor, |plan| {
            plan.missed_level().iter().for_each(|warning| monitor.warn(warning));
            Ok(plan.zoom_counts())
        })
    }

    /// The finest level with parcels, if the job leaves it out only by its default zooms.
    pub fn finer_level(&self, input: &Input) -> Option<FinerLevel> {
        let is_by_default = self.zooms.is_none() && self.options.level.is_none();
        FinerLevel::of(input.as_disc().filter(|_| is_by_default)?, self.bounds)
    }

    /// Hands `use_it` the plan, and then `monitor` all that was wrong with the disc.
    pub(crate) fn with_plan<T>(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
        use_it: impl FnOnce(&Plan<'_>) -> Result<T>,
    ) -> Result<T, JobError> {
        input.require_wgs84()?;
        input.warn_of_headers(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            let scenes = SceneBuilder::new(&self.style, &self.options)?;
            Selection { level: self.options.level, bounds: self.bounds }.check([input])?;
            let renderer = MapRenderer::new(input.disc()?.clone(), scenes, self.lenient);
            let plan =
                Plan::new(&renderer, &input.path, diagnostics, self.zooms.clone(), self.bounds)?;
            use_it(&plan.of_shard(self.shard))
        })
    }

    fn write(&self, plan: &Plan<'_>, monitor: &dyn Monitor) -> Result<TileCounts> {
        plan.check_not_empty()?;
        let has_old_file = self.output.claim()?.has_old_file();
        if let Some(warning) = plan.missed_level() {
            monitor.warn(&warning);
        }
        if self.output.kind() == OutputKind::Folder
            && !self.skips_empty
            && let Some(warning) = plan.too_many_files()
        {
            monitor.warn(&warning);
        }

        let watch = &DiscWatch::begin(plan)?;
        let mut map = MapIdentity::of(plan.renderer, &watch.fingerprint, self.compression);
        // A set that can be resumed must know its disc before it holds a tile. PMTiles needs it only at the end.
        if self.output.kind() != OutputKind::Pmtiles || !watch.can_read_whole_later() {
            map.learn_whole(watch.whole()?);
        }
        monitor.begin(&|| plan.counts().iter().sum());
        let JobShard { scope, number } = plan.job_shard(self.skips_empty);
        let run = SetRun {
            output: &self.output,
            metadata: describe::metadata(plan),
            state: SetState::new(map, JobList::begun(&scope, number)),
            settings: Some(plan.renderer.settings()),
            monitor,
        };
        Sink::write(run, |sink, counts| {
            let Self { compression, skips_empty, .. } = *self;
            let splitter = Splitter { plan, sink, skips_empty };
            let pipeline = Pipeline { splitter, watch, compression, monitor };
            sink.learn_whole(watch.read_whole_during(|| pipeline.run(counts))?);
            watch.check_at_end()?;
            if counts.kept > 0 && sink.had_damaged_tiles() && !plan.diagnostics.has_errors() {
                let message = format!(
                    "{} has tiles in which an earlier run drew a damaged parcel as bare ground, \
                     so it stays unfinished",
                    self.output.path.display()
                );
                let error = JobErrorKind::Input.because(message);
                plan.diagnostics.error(error.with(Remedy::ListAllFaults));
            }
            if !plan.diagnostics.has_errors() {
                return Ok(JobList::finished(&scope, number));
            }
            if self.output.overwrite && has_old_file && self.output.kind() != OutputKind::Folder {
                let message = format!("{} is kept as it was", self.output.path.display());
                return Err(JobErrorKind::Input.because(message));
            }
            Ok(JobList::begun(&scope, number))
        })
    }
}
