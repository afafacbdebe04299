//! Cuts a plan into tasks for the threads. A metatile that is one colour is found to be so as a whole.

use anyhow::Result;

use super::metatile::Metatile;
use super::run::Rendering;
use crate::picture::Rgba;
use crate::runtime::stop_if_asked;
use crate::tileset::id::TileRun;

/// A thread is given at most two to this power tiles a side to draw at once.
const TASK_DEPTH: u8 = 2;

pub enum Task<'a> {
    /// The output has all of these tiles already.
    Keep(Vec<TileRun>),
    /// They are known to be of this one colour.
    Fill(Vec<TileRun>, Rgba),
    /// These tiles of the metatile; any others belong to other shards.
    Draw(Vec<TileRun>, Metatile<'a>),
    /// It has little data, so most of it may be plain. A thread is to find out.
    Survey(PlannedMetatile<'a>),
}

impl Task<'_> {
    /// Roughly its work, in tiles drawn.
    pub fn weight(&self) -> usize {
        match self {
            Self::Keep(_) => 1,
            Self::Fill(runs, _) => runs.len(),
            Self::Draw(runs, _) => tile_count(runs),
            Self::Survey(_) => 64,
        }
    }
}

pub fn tile_count(runs: &[TileRun]) -> usize {
    runs.iter().map(|ids| (ids.end - ids.start) as usize).sum()
}

/// A metatile, and how many tiles of all shards come before it.
pub type PlannedMetatile<'a> = (Metatile<'a>, u64);

impl<'a> Rendering<'a, '_> {
    /// All threads wait for these, so finding them decodes at most one parcel a block.
    pub fn planned_tasks(&self) -> impl Iterator<Item = Task<'a>> {
        // Where each tile is a file or a row, a large metatile saves nothing unless it is left out.
        let may_survey = self.sink.takes_runs() || self.skips_empty;
        let renderer = self.plan.renderer;
        self.cut(self.plan.metatiles(), 0, move |planned| {
            let view = may_survey.then(|| planned.0.view(renderer.settings()))?;
            match renderer.repeated_color(&view) {
                Some(color) => self.as_fill(planned, color),
                None => renderer.is_light(&view).then_some(Task::Survey(planned)),
            }
        })
    }

    /// Finds the plain parts of a metatile, and the tasks that draw the rest.
    pub fn survey(&self, (metatile, position): PlannedMetatile<'a>) -> Result<Vec<Task<'a>>> {
        let as_plain =
            |planned: PlannedMetatile<'a>| self.as_fill(planned, self.only_color(planned.0)?);
        let tasks = self.cut(std::iter::once(metatile), position, as_plain);
        tasks.map(|task| Ok(stop_if_asked(self.monitor).map(|()| task)?)).collect()
    }

    /// Quarters `metatiles` until each part is one task, or has no tile of this shard.
    fn cut(
        &self,
        mut metatiles: impl Iterator<Item = Metatile<'a>>,
        mut position: u64,
        as_large_task: impl Fn(PlannedMetatile<'a>) -> Option<Task<'a>>,
    ) -> impl Iterator<Item = Task<'a>> {
        let mut quarters = Vec::new();
        std::iter::from_fn(move || {
            loop {
                let metatile = quarters.pop().or_else(|| metatiles.next())?;
                let task = match self.plan.own_count(metatile, position) {
                    0 => {
                        position += metatile.count();
                        continue;
                    }
                    _ if metatile.depth <= TASK_DEPTH => self.as_small_task((metatile, position)),
                    // A large task reads all of its parcels, even those that only other shards need.
                    _ if self.lacks_a_quarter((metatile, position)) => None,
                    _ => as_large_task((metatile, position)),
                };
                if task.is_some() {
                    position += metatile.count();
                    return task;
                }
                quarters.extend(metatile.quarters().rev());
            }
        })
    }

    /// Whether this shard has no tile in one of the metatile's quarters.
    fn lacks_a_quarter(&self, (metatile, position): PlannedMetatile<'a>) -> bool {
        (metatile.quarters().zip(0..)).any(|(quarter, number)| {
            self.plan.own_count(quarter, position + number * quarter.count()) == 0
        })
    }

    fn as_fill(&self, (metatile, position): PlannedMetatile<'a>, color: Rgba) -> Option<Task<'a>> {
        (self.sink.takes_runs() || self.is_left_out(color))
            .then(|| Task::Fill(self.plan.own_runs(metatile, position), color))
    }

    fn as_small_task(&self, (metatile, position): PlannedMetatile<'a>) -> Option<Task<'a>> {
        let runs = self.plan.own_runs(metatile, position);
        match self.sink.count_held(&runs) {
            0 => Some(Task::Draw(runs, metatile)),
            kept if kept == tile_count(&runs) => Some(Task::Keep(runs)),
            _ => None,
        }
    }
}
