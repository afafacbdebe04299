//! The entry point that renders a disc into a tile set.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::ending::{Ending, TileOrigin};
use super::job_list::{JobList, JobShard};
use super::output::{Output, OutputKind};
use super::run::Rendering;
use super::sink::{Sink, TileCounts};
use super::{Plan, ResumeState, Shard, TileSetMetadata};
use crate::batch::Selection;
use crate::encode::Compression;
use crate::files::{Input, Protected};
use crate::geo::Bounds;
use crate::job::Diagnostics;
use crate::job::{JobError, Monitor};
use crate::render::{MapRenderer, RenderOptions, SceneBuilder};
use crate::style::Style;

#[derive(Clone, Debug, Default)]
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
        let (metadata, mut state) =
            rayon::join(|| TileSetMetadata::of(plan), || ResumeState::of(plan, self.compression));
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

        monitor.begin(&|| plan.counts().iter().sum());
        let JobShard { scope, number } = plan.job_shard();
        state.jobs = JobList::begun(&scope, number);
        Sink::write(&self.output, metadata, state, monitor, |sink, counts| {
            let Self { compression, skips_empty, .. } = *self;
            Rendering { plan, compression, skips_empty, sink, monitor }.run(counts)?;
            let jobs = match plan.has_lost_tiles() {
                true => JobList::begun(&scope, number),
                false => JobList::finished(&scope, number),
            };
            Ok(Ending { jobs, origin: TileOrigin::Drawn(plan) })
        })
    }
}
