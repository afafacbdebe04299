//! Renders a plan into a sink. The time follows the tiles that have ink: a square that is one
//! colour is found to be so as a whole.

use anyhow::Result;

use super::id::{self, Run};
use super::sink::{Sink, TileCounts};
use super::square::Square;
use super::{Plan, TileMaker};
use crate::encode::Compression;
use crate::job::{Monitor, stop_if_asked};
use crate::picture::{Drawn, Rgba};
use crate::render::Canvas;
use crate::workers;

/// A thread is given at most two to this power tiles a side to draw at once.
const TASK_DEPTH: u8 = 2;
/// Tasks come in Hilbert order, so a chunk is a compact area that shares its parcels.
const TASKS_PER_CHUNK: usize = 4;

enum Task<'a> {
    /// The output has all of these tiles already.
    Keep(Square<'a>),
    /// They are known to be of this one colour.
    Fill(Square<'a>, Rgba),
    Draw(Square<'a>),
}

/// What became of a run of equal tiles.
enum Outcome {
    Kept,
    Skipped,
    /// The thread has stored them; each has this many bytes.
    Stored(usize),
    /// They wait for their turn in an archive.
    Encoded(Vec<u8>),
}

pub struct Rendering<'a, 'm> {
    pub plan: &'a Plan<'a>,
    pub compression: Compression,
    /// Leaves out the tiles that are all land or all sea.
    pub skips_empty: bool,
    pub sink: &'a Sink<'m>,
    pub monitor: &'a dyn Monitor,
}

impl<'a> Rendering<'a, '_> {
    /// A tile that cannot be drawn goes to the plan's journal, and the rest are stored.
    pub fn run(&self, counts: &mut TileCounts) -> Result<()> {
        let new_maker = || TileMaker::new(self.compression);
        let work = |maker: &mut TileMaker, task| self.work(task, maker);
        workers::in_order(self.tasks(), TASKS_PER_CHUNK, new_maker, work, |outcomes| {
            for (ids, outcome) in outcomes? {
                let count = ids.end - ids.start;
                match outcome {
                    Outcome::Kept => counts.kept += count,
                    Outcome::Skipped => counts.skipped += count,
                    Outcome::Stored(len) => counts.add_written(count, len),
                    Outcome::Encoded(png) => {
                        self.sink.put(ids, &png)?;
                        counts.add_written(count, png.len());
                    }
                }
                self.monitor.advance(count);
            }
            Ok(())
        })
    }

    /// Quarters the plan's squares until each part is one task.
    fn tasks(&self) -> impl Iterator<Item = Task<'a>> {
        let (mut planned, mut quarters) = (self.plan.squares(), Vec::new());
        let mut canvas = Canvas::default();
        std::iter::from_fn(move || {
            loop {
                let square = quarters.pop().or_else(|| planned.next())?;
                match self.as_one_task(square, &mut canvas) {
                    Some(task) => return Some(task),
                    None => quarters.extend(square.quarters().rev()),
                }
            }
        })
    }

    fn as_one_task(&self, square: Square<'a>, canvas: &mut Canvas) -> Option<Task<'a>> {
        if square.depth <= TASK_DEPTH {
            return match square.ids().filter(|&id| self.sink.has(id)).count() as u64 {
                0 => Some(Task::Draw(square)),
                kept if kept == square.count() => Some(Task::Keep(square)),
                _ => None,
            };
        }
        // Where each tile is a file or a row, a large square saves nothing unless it is left out.
        let may_be_one_task = self.sink.takes_runs() || self.skips_empty;
        // All threads wait for this one, so it asks only where the answer comes cheap.
        if !may_be_one_task
            || !self.plan.renderer.is_light(&square.view(&self.plan.renderer.settings))
        {
            return None;
        }
        let color = self.only_color(square, canvas)?;
        (self.sink.takes_runs() || self.is_left_out(color)).then_some(Task::Fill(square, color))
    }

    fn work(&self, task: Task<'a>, maker: &mut TileMaker) -> Result<Vec<(Run, Outcome)>> {
        stop_if_asked(self.monitor)?;
        match task {
            Task::Keep(square) => Ok(vec![(square.ids(), Outcome::Kept)]),
            Task::Fill(square, color) => Ok(vec![self.fill(square, color, maker)?]),
            Task::Draw(square) => self.draw(square, maker),
        }
    }

    fn draw(&self, square: Square<'a>, maker: &mut TileMaker) -> Result<Vec<(Run, Outcome)>> {
        if square.depth == TASK_DEPTH
            && let Some(color) = self.only_color(square, &mut maker.canvas)
        {
            return Ok(vec![self.fill(square, color, maker)?]);
        }
        let Plan { renderer, path, journal, .. } = self.plan;
        let mut outcomes = Vec::new();
        for id in square.ids() {
            stop_if_asked(self.monitor)?;
            match maker.png(renderer, id::tile(id), square.detail, path, journal) {
                Ok(png) => {
                    outcomes.push(self.deliver(id..id + 1, png, maker.encoder.last_plain())?)
                }
                Err(error) => {
                    journal.error(error);
                    self.plan.note_lost_tile();
                }
            }
        }
        Ok(outcomes)
    }

    fn fill(
        &self,
        square: Square<'a>,
        color: Rgba,
        maker: &mut TileMaker,
    ) -> Result<(Run, Outcome)> {
        let side = self.plan.renderer.settings.tile_size();
        let png = maker.encoder.encode(Drawn::Plain { width: side, height: side, color })?;
        self.deliver(square.ids(), png, Some(color))
    }

    /// `color` is that of tiles which have only one.
    fn deliver(&self, ids: Run, png: Vec<u8>, color: Option<Rgba>) -> Result<(Run, Outcome)> {
        let outcome = if color.is_some_and(|color| self.is_left_out(color)) {
            self.sink.omit(ids.clone())?;
            Outcome::Skipped
        } else if self.sink.takes_any_order() {
            self.sink.put(ids.clone(), &png)?;
            Outcome::Stored(png.len())
        } else {
            Outcome::Encoded(png)
        };
        Ok((ids, outcome))
    }

    fn is_left_out(&self, color: Rgba) -> bool {
        self.skips_empty && self.plan.renderer.settings.is_ground(color)
    }

    fn only_color(&self, square: Square<'_>, canvas: &mut Canvas) -> Option<Rgba> {
        let Plan { renderer, path, journal, .. } = self.plan;
        let view = square.view(&renderer.settings);
        renderer.only_color(&view, canvas, &mut |damage| journal.damage(path, damage))
    }
}
