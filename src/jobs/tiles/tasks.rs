//! Cuts a plan into tasks for the threads, and decides how each part of a task is treated.
//!
//! Both steps descend the quadtree: a metatile that cannot be handled whole is split into its four
//! quarters. The aim is to find large squares of one colour, such as the open sea, without drawing
//! their tiles.

use super::Plan;
use super::metatile::Metatile;
use crate::picture::Rgba;
use crate::tileset::id::TileRun;
use crate::tileset::sink::Sink;

/// A metatile of this depth, 4 x 4 tiles, is drawn tile by tile unless it is one colour.
const DRAWN_DEPTH: u8 = 2;
/// A metatile with little data is one task up to this depth, 32 x 32 tiles. That bounds the time and
/// the memory of a task, should every tile of it have ink.
const MAX_SPARSE_DEPTH: u8 = 5;
/// A sparse task takes about as long as drawing this many tiles.
const SPARSE_WEIGHT: usize = 64;

/// A metatile of the plan. Only some of its tiles may belong to this shard.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub metatile: Metatile<'a>,
    /// How many tiles of all shards come before it in the plan.
    position: u64,
}

impl Task<'_> {
    /// Roughly its work, counted in tiles drawn.
    pub fn weight(&self) -> usize {
        (self.metatile.count() as usize).min(SPARSE_WEIGHT)
    }

    pub fn quarters(self) -> impl DoubleEndedIterator<Item = Self> {
        let first_id = self.metatile.ids().start;
        self.metatile.quarters().map(move |metatile| Self {
            metatile,
            position: self.position + (metatile.ids().start - first_id),
        })
    }
}

/// What to do with this shard's tiles in a task, or in a part of one.
pub enum Treatment {
    /// Treat each of its quarters in turn.
    Subdivide,
    /// Do nothing: the output has the tiles already, or they all belong to other shards.
    Keep,
    /// Store them as tiles of this one colour, without drawing.
    Fill(Rgba),
    Draw,
}

pub struct Splitter<'a, 'm> {
    pub plan: &'a Plan<'a>,
    pub sink: &'a Sink<'m>,
    pub skips_empty: bool,
}

impl<'a> Splitter<'a, '_> {
    /// The tasks of this shard, in Hilbert order.
    pub fn tasks(&self) -> impl Iterator<Item = Task<'a>> {
        let mut planned = self.plan.metatiles().scan(0, |next_position, metatile| {
            let position = *next_position;
            *next_position += if metatile.is_filler { 0 } else { metatile.count() };
            Some(Task { metatile, position })
        });
        let mut quarters = Vec::new();
        std::iter::from_fn(move || {
            loop {
                let task = quarters.pop().or_else(|| planned.next())?;
                if self.own_count(task) == 0 {
                    continue;
                }
                if self.suits_one_thread(task) {
                    return Some(task);
                }
                quarters.extend(task.quarters().rev());
            }
        })
    }

    pub fn treatment(&self, task: Task<'a>) -> Treatment {
        let count = self.own_count(task);
        if count == 0 {
            return Treatment::Keep;
        }
        if task.metatile.depth > DRAWN_DEPTH {
            return self.bulk_color(task).map_or(Treatment::Subdivide, Treatment::Fill);
        }
        match self.sink.count_held(&self.own_runs(task)) as u64 {
            0 => self.only_color(task).map_or(Treatment::Draw, Treatment::Fill),
            held if held == count => Treatment::Keep,
            _ => Treatment::Subdivide,
        }
    }

    /// The ranges of tile IDs in the task that belong to this shard.
    pub fn own_runs(&self, task: Task<'_>) -> Vec<TileRun> {
        self.plan.own_runs(task.metatile, task.position)
    }

    /// Whether tiles of this one colour are empty, and are not stored for that reason.
    pub fn leaves_out(&self, color: Rgba) -> bool {
        self.skips_empty && self.plan.renderer.scenes.is_ground(color)
    }

    fn own_count(&self, task: Task<'_>) -> u64 {
        self.plan.own_count(task.metatile, task.position)
    }

    /// Whether the task is so little work that it need not be shared among threads.
    fn suits_one_thread(&self, task: Task<'a>) -> bool {
        let (renderer, depth) = (self.plan.renderer, task.metatile.depth);
        depth <= DRAWN_DEPTH
            || (self.may_fill_in_bulk(task)
                && renderer.is_sparse(&task.metatile.view(renderer.settings()))
                && (depth <= MAX_SPARSE_DEPTH || self.bulk_color(task).is_some()))
    }

    /// The colour of a large metatile that has only one, if its tiles can be dealt with all at once.
    fn bulk_color(&self, task: Task<'a>) -> Option<Rgba> {
        if !self.may_fill_in_bulk(task) {
            return None;
        }
        self.only_color(task).filter(|&color| self.sink.takes_runs() || self.leaves_out(color))
    }

    /// Where each tile is a file or a row, knowing the colour of a large metatile saves nothing unless
    /// it is left out. And asking reads all of its parcels, even those that only other shards need.
    fn may_fill_in_bulk(&self, task: Task<'a>) -> bool {
        (self.sink.takes_runs() || self.skips_empty)
            && task.quarters().all(|quarter| self.own_count(quarter) > 0)
    }

    fn only_color(&self, task: Task<'_>) -> Option<Rgba> {
        let Plan { renderer, path, diagnostics, .. } = self.plan;
        let view = task.metatile.view(renderer.settings());
        renderer.only_color(&view, &mut |notice| diagnostics.notice(path, notice))
    }
}
