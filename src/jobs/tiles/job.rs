//! The entry point that renders a disc into a tile set.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::disc_watch::DiscWatch;
use super::pipeline::Pipeline;
use super::tasks::Splitter;
use super::{Plan, Shard, describe};
use crate::base::geo::Bounds;
use crate::picture::encode::Compression;
use crate::render::{MapRenderer, RenderOptions, SceneBuilder};
use crate::runtime::inputs::{Input, Protected, Selection, checked_bounds};
use crate::runtime::{Diagnostics, JobError, JobErrorKind, Monitor, Remedy};
use crate::style::Style;
use crate::tileset::ResumeState;
use crate::tileset::ending::Ending;
use crate::tileset::job_list::{JobList, JobShard};
use crate::tileset::output::Output;
use crate::tileset::output::OutputKind;
use crate::tileset::sink::Sink;
use crate::tileset::sink::TileCounts;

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
    pub(crate) output: Output,
    pub(crate) style: Style,
    pub(crate) options: RenderOptions,
    pub(crate) zooms: Option<RangeInclusive<u8>>,
    pub(crate) bounds: Option<Bounds>,
    pub(crate) shard: Shard,
    pub(crate) skips_empty: bool,
    pub(crate) compression: Compression,
    pub(crate) lenient: bool,
    /// The files that the style and the fonts came from, which are never overwritten.
    pub(crate) other_inputs: Vec<PathBuf>,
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
            other_inputs: Vec::new(),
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

    /// Replaces an archive that is there, once the new one is whole.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.output.overwrite = overwrite;
        self
    }

    /// Renders the tiles on as many threads as rayon has, of which the calling thread is one.
    ///
    /// # Errors
    /// If the input is no disc or is damaged, the job has no tile, the output is refused or cannot be
    /// written, or `monitor` stops it.
    pub fn run(&self, input: &Input, monitor: &dyn Monitor) -> Result<TileCounts, JobError> {
        self.with_plan(input, monitor, |plan| self.write(plan, input, monitor))
    }

    /// Hands `use_it` the plan, and then `monitor` all that was wrong with the disc.
    pub(crate) fn with_plan<T>(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
        use_it: impl FnOnce(&Plan<'_>) -> Result<T>,
    ) -> Result<T, JobError> {
        input.warn_as_map(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            let scenes = SceneBuilder::new(&self.style, &self.options)?;
            Selection { level: self.options.level, bounds: self.bounds }.check(input)?;
            let renderer = MapRenderer::new(input.disc()?.clone(), scenes, self.lenient);
            let plan =
                Plan::new(&renderer, &input.path, diagnostics, self.zooms.clone(), self.bounds)?;
            use_it(&plan.of_shard(self.shard))
        })
    }

    fn write(&self, plan: &Plan<'_>, input: &Input, monitor: &dyn Monitor) -> Result<TileCounts> {
        plan.check_not_empty()?;
        let others = self.other_inputs.iter().map(Path::new);
        self.output.check(&Protected::new([input], others), monitor)?;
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
        let metadata = describe::metadata(plan);
        let mut state = ResumeState::of(plan.renderer, &watch.fingerprint, self.compression);
        monitor.begin(&|| plan.counts().iter().sum());
        let JobShard { scope, number } = plan.job_shard(self.skips_empty);
        state.jobs = JobList::begun(&scope, number);
        Sink::write(&self.output, metadata, state, monitor, |sink, counts| {
            let Self { compression, skips_empty, .. } = *self;
            let splitter = Splitter { plan, sink, skips_empty };
            Pipeline { splitter, watch, compression, monitor }.run(counts)?;
            if counts.kept > 0 && sink.had_damaged_tiles() && !plan.diagnostics.has_errors() {
                let message = format!(
                    "{} has tiles in which an earlier run drew a damaged parcel as bare ground, \
                     so it stays unfinished",
                    self.output.path.display()
                );
                let error = JobErrorKind::Input.because(message);
                plan.diagnostics.error(error.with(Remedy::ListAllFaults));
            }
            let jobs = match plan.diagnostics.has_errors() {
                true => JobList::begun(&scope, number),
                false => JobList::finished(&scope, number),
            };
            Ok(Ending {
                jobs,
                is_in_job: Some(Box::new(|tile, job| plan.is_in_job(tile, job))),
                written: counts.written,
            })
        })
    }
}
