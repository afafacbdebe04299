//! Cuts a plan into tasks for the threads. A metatile that is one colour is found to be so as a whole.

use super::id::TileRun;
use super::metatile::Metatile;
use super::run::Rendering;
use crate::picture::Rgba;

/// A thread is given at most two to this power tiles a side to draw at once.
pub const TASK_DEPTH: u8 = 2;

pub enum Task<'a> {
    /// The output has all of these tiles already.
    Keep(Metatile<'a>),
    /// They are known to be of this one colour.
    Fill(Vec<TileRun>, Rgba),
    Draw(Metatile<'a>),
}

impl<'a> Rendering<'a, '_> {
    /// Quarters the plan's metatiles until each part is one task, or has no tile of this shard.
    pub fn tasks(&self) -> impl Iterator<Item = Task<'a>> {
        let (mut planned, mut quarters, mut position) = (self.plan.metatiles(), Vec::new(), 0);
        std::iter::from_fn(move || {
            loop {
                let metatile = quarters.pop().or_else(|| planned.next())?;
                if self.plan.own_count(metatile, position) == 0 {
                    position += metatile.count();
                } else if let Some(task) = self.as_one_task(metatile, position) {
                    position += metatile.count();
                    return Some(task);
                } else {
                    quarters.extend(metatile.quarters().rev());
                }
            }
        })
    }

    /// `position` is how many tiles of all shards come before it.
    fn as_one_task(&self, metatile: Metatile<'a>, position: u64) -> Option<Task<'a>> {
        if metatile.depth <= TASK_DEPTH {
            if self.plan.own_count(metatile, position) < metatile.count() {
                return None;
            }
            return match metatile.ids().filter(|&id| self.sink.has(id)).count() as u64 {
                0 => Some(Task::Draw(metatile)),
                kept if kept == metatile.count() => Some(Task::Keep(metatile)),
                _ => None,
            };
        }
        // Where each tile is a file or a row, a large metatile saves nothing unless it is left out.
        let may_be_one_task = self.sink.takes_runs() || self.skips_empty;
        // All threads wait for this one, so it asks only where the answer comes cheap.
        if !may_be_one_task
            || !self.plan.renderer.is_light(&metatile.view(self.plan.renderer.settings()))
        {
            return None;
        }
        let color = self.only_color(metatile)?;
        (self.sink.takes_runs() || self.is_left_out(color))
            .then(|| Task::Fill(self.plan.own_runs(metatile, position), color))
    }
}
