//! Renders a plan into a sink. The time follows the tiles that have ink.

use anyhow::Result;

use super::disc_watch::DiscWatch;
use super::metatile::Metatile;
use super::tasks::{Task, tile_count};
use super::{Plan, TileMaker};
use crate::picture::encode::Compression;
use crate::picture::{Drawn, Rgba};
use crate::runtime::workers::{self, Lead, Workers};
use crate::runtime::{Monitor, stop_if_asked};
use crate::tileset::id::{self, TileRun};
use crate::tileset::sink::{Sink, TileCounts};

/// Tasks come in Hilbert order, so a chunk is a compact area that shares its parcels.
const CHUNK_WEIGHT: usize = 64;
/// Where plain tiles cost nothing to store, handing so few to a thread would be most of their time.
const CHUNK_WEIGHT_WITH_RUNS: usize = 256;
/// A survey that finds more work than this has it shared out, which also bounds a thread's memory.
const MAX_WEIGHT_AFTER_SURVEY: usize = 1024;
/// How many chunks each thread may get ahead of a slow one.
const CHUNKS_AHEAD: usize = 8;
/// Where plain tiles cost nothing, one chunk in a town takes as long as hundreds at sea.
const CHUNKS_AHEAD_WITH_RUNS: usize = 128;
/// For each thread, of drawn tiles that wait for their turn in an archive.
const MAX_WAITING_BYTES: usize = 16 << 20;
/// So few tiles are drawn without asking first whether their metatile is one colour.
const MAX_UNPROBED: usize = 2;

enum Outcome<'a> {
    Delivered(Vec<(TileRun, Delivery)>),
    ToShare(Vec<Task<'a>>),
}

impl Outcome<'_> {
    fn bytes(&self) -> usize {
        let bytes_of = |delivered: &(TileRun, Delivery)| match delivered {
            (_, Delivery::Encoded(png)) => size_of_val(delivered) + png.capacity(),
            _ => size_of_val(delivered),
        };
        match self {
            Self::Delivered(deliveries) => deliveries.iter().map(bytes_of).sum(),
            Self::ToShare(tasks) => size_of_val(&tasks[..]),
        }
    }
}

/// What became of a run of equal tiles.
enum Delivery {
    Kept,
    Skipped,
    /// The thread has stored them; each has this many bytes.
    Stored(usize),
    /// They wait for their turn in an archive.
    Encoded(Vec<u8>),
}

pub struct Rendering<'a, 'm> {
    pub plan: &'a Plan<'a>,
    pub watch: &'a DiscWatch<'a>,
    pub compression: Compression,
    /// Leaves out the tiles that are all land or all sea.
    pub skips_empty: bool,
    pub sink: &'a Sink<'m>,
    pub monitor: &'a dyn Monitor,
}

impl<'a> Rendering<'a, '_> {
    /// A tile that cannot be drawn goes to the plan's diagnostics, and the rest are stored.
    pub fn run(&self, counts: &mut TileCounts) -> Result<()> {
        let makers = Workers::new(|| TileMaker::new(self.compression));
        self.share_out(&mut self.planned_tasks(), &makers, counts)?;
        self.watch.check_at_end()
    }

    fn share_out(
        &self,
        tasks: &mut (dyn Iterator<Item = Task<'a>> + Send),
        makers: &Workers<TileMaker>,
        counts: &mut TileCounts,
    ) -> Result<()> {
        let work = |maker: &mut TileMaker, task| self.work(task, maker);
        let (full, ahead) = match self.sink.takes_runs() {
            true => (CHUNK_WEIGHT_WITH_RUNS, CHUNKS_AHEAD_WITH_RUNS),
            false => (CHUNK_WEIGHT, CHUNKS_AHEAD),
        };
        let chunks = workers::chunks(tasks, full, Task::weight);
        let bytes_of = |outcome: &Result<Outcome<'_>>| outcome.as_ref().map_or(0, Outcome::bytes);
        let lead = Lead { chunks: ahead, bytes: MAX_WAITING_BYTES, bytes_of };
        makers.run(chunks, lead, work, |outcome| match outcome? {
            Outcome::Delivered(deliveries) => self.take(deliveries, counts),
            Outcome::ToShare(tasks) => self.share_out(&mut tasks.into_iter(), makers, counts),
        })
    }

    fn take(&self, deliveries: Vec<(TileRun, Delivery)>, counts: &mut TileCounts) -> Result<()> {
        let mut taken = 0;
        for (ids, delivery) in deliveries {
            let count = ids.end - ids.start;
            match delivery {
                Delivery::Kept => counts.kept += count,
                Delivery::Skipped => counts.skipped += count,
                Delivery::Stored(len) => counts.add_written(count, len),
                Delivery::Encoded(png) => {
                    self.sink.put(ids, &png)?;
                    counts.add_written(count, png.len());
                }
            }
            taken += count;
        }
        self.monitor.advance(taken);
        Ok(())
    }

    fn work(&self, task: Task<'a>, maker: &mut TileMaker) -> Result<Outcome<'a>> {
        let (mut waiting, mut deliveries) = (vec![task], Vec::new());
        while let Some(task) = waiting.pop() {
            stop_if_asked(self.monitor)?;
            match task {
                Task::Keep(runs) => {
                    deliveries.extend(runs.into_iter().map(|ids| (ids, Delivery::Kept)))
                }
                Task::Fill(runs, color) => deliveries.extend(self.fill(runs, color, maker)?),
                Task::Draw(runs, metatile) => deliveries.extend(self.draw(runs, metatile, maker)?),
                Task::Survey(planned) => {
                    waiting = self.survey(planned)?;
                    if waiting.iter().map(Task::weight).sum::<usize>() > MAX_WEIGHT_AFTER_SURVEY {
                        return Ok(Outcome::ToShare(waiting));
                    }
                    waiting.reverse();
                }
            }
        }
        Ok(Outcome::Delivered(deliveries))
    }

    fn draw(
        &self,
        runs: Vec<TileRun>,
        metatile: Metatile<'a>,
        maker: &mut TileMaker,
    ) -> Result<Vec<(TileRun, Delivery)>> {
        if tile_count(&runs) > MAX_UNPROBED
            && let Some(color) = self.only_color(metatile)
        {
            return self.fill(runs, color, maker);
        }
        let Plan { renderer, path, diagnostics, .. } = self.plan;
        let mut drawn = Vec::new();
        for id in runs.into_iter().flatten() {
            stop_if_asked(self.monitor)?;
            match maker.png(renderer, id::tile(id), metatile.detail, path, diagnostics) {
                Ok(png) => drawn.push((id, png, maker.encoder.last_plain)),
                Err(error) => {
                    diagnostics.error(error);
                    self.plan.note_lost_tile();
                }
            }
        }
        self.watch.check()?;
        drawn.into_iter().map(|(id, png, color)| self.deliver(id..id + 1, png, color)).collect()
    }

    fn fill(
        &self,
        runs: Vec<TileRun>,
        color: Rgba,
        maker: &mut TileMaker,
    ) -> Result<Vec<(TileRun, Delivery)>> {
        // PMTiles keeps nothing of a run that fails, so the last check does for its many plain runs.
        if !self.sink.takes_runs() {
            self.watch.check()?;
        }
        let side = self.plan.renderer.settings().tile_size();
        let png = maker.encoder.encode(Drawn::Plain { width: side, height: side, color })?;
        runs.into_iter().map(|ids| self.deliver(ids, png.clone(), Some(color))).collect()
    }

    /// `color` is that of tiles which have only one.
    fn deliver(
        &self,
        ids: TileRun,
        png: Vec<u8>,
        color: Option<Rgba>,
    ) -> Result<(TileRun, Delivery)> {
        let delivery = if color.is_some_and(|color| self.is_left_out(color)) {
            self.sink.omit(ids.clone())?;
            Delivery::Skipped
        } else if self.sink.takes_any_order() {
            self.sink.put(ids.clone(), &png)?;
            Delivery::Stored(png.len())
        } else {
            Delivery::Encoded(png)
        };
        Ok((ids, delivery))
    }

    pub fn is_left_out(&self, color: Rgba) -> bool {
        self.skips_empty && self.plan.renderer.scenes.is_ground(color)
    }

    pub fn only_color(&self, metatile: Metatile<'_>) -> Option<Rgba> {
        let Plan { renderer, path, diagnostics, .. } = self.plan;
        let view = metatile.view(renderer.settings());
        renderer.only_color(&view, &mut |notice| diagnostics.notice(path, notice))
    }
}
