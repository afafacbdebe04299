//! The path of a tile: it is planned as part of a task, drawn and encoded by a worker, and stored.
//!
//! A worker stores the tiles of a folder itself. Those of an archive have to arrive in order, so
//! they go to the calling thread, which is the archive's only writer.

use super::disc_watch::DiscWatch;
use super::tasks::{Splitter, Task, Treatment};
use super::{Plan, TileMaker};
use crate::picture::Rgba;
use crate::picture::encode::{Compression, Png};
use crate::render::Notice;
use crate::runtime::workers::{self, Lead};
use crate::runtime::{Context, Monitor, Result, stop_if_asked};
use crate::tileset::TileCounts;
use crate::tileset::id::{self, TileRun};
use crate::tileset::sink::Sink;

/// Tasks come in Hilbert order, so a chunk of them is a compact area that shares its parcels.
const CHUNKING: Chunking = Chunking { weight: 64, ahead: 8 };
/// Where tiles of one colour cost nothing to store, a chunk at sea is done in a moment, and one in a
/// town takes as long as hundreds of those.
const CHUNKING_WITH_RUNS: Chunking = Chunking { weight: 256, ahead: 128 };
/// Each thread may have this many bytes of tiles that wait for their turn in an archive.
const MAX_WAITING_BYTES: usize = 16 << 20;

/// How tasks are handed to the threads.
struct Chunking {
    /// The total weight of the tasks that a thread takes at once.
    weight: usize,
    /// How many chunks each thread may get ahead of a slow one.
    ahead: usize,
}

/// What a worker has done with a run of equal tiles.
enum Outcome {
    Kept,
    Skipped,
    /// The worker has stored them; each has this many bytes.
    Stored(usize),
    /// They wait for their turn in an archive.
    Encoded(Vec<u8>),
}

type Outcomes = Vec<(TileRun, Outcome)>;

pub struct Pipeline<'a, 'm> {
    pub splitter: Splitter<'a, 'm>,
    pub watch: &'a DiscWatch<'a>,
    pub compression: Compression,
    pub monitor: &'a dyn Monitor,
}

impl<'a, 'm> Pipeline<'a, 'm> {
    /// A tile that cannot be drawn is reported to the plan's diagnostics, and the rest are stored.
    pub fn run(&self, counts: &mut TileCounts) -> Result<()> {
        let chunking = if self.sink().takes_runs() { CHUNKING_WITH_RUNS } else { CHUNKING };
        workers::in_order_by_chunks(
            workers::chunks(self.splitter.tasks(), chunking.weight, Task::weight),
            Lead { chunks: chunking.ahead, bytes: MAX_WAITING_BYTES, bytes_of },
            || TileMaker::new(self.compression),
            |maker, task| self.work(task, maker),
            |outcomes| self.collect(outcomes?, counts),
        )
    }

    /// Runs on a worker's thread.
    fn work(&self, task: Task<'a>, maker: &mut TileMaker) -> Result<Outcomes> {
        let (mut parts, mut outcomes) = (vec![task], Vec::new());
        while let Some(part) = parts.pop() {
            stop_if_asked(self.monitor)?;
            let runs = || self.splitter.own_runs(part).into_iter();
            match self.splitter.treatment(part) {
                Treatment::Subdivide => parts.extend(part.quarters().rev()),
                Treatment::Keep => outcomes.extend(runs().map(|ids| (ids, Outcome::Kept))),
                Treatment::Fill(color) => outcomes.extend(self.fill(part, color, maker)?),
                Treatment::Draw => outcomes.extend(self.draw(part, maker)?),
            }
        }
        Ok(outcomes)
    }

    fn fill(&self, task: Task<'a>, color: Rgba, maker: &mut TileMaker) -> Result<Outcomes> {
        let png = maker.plain_png(self.splitter.plan.renderer, color)?;
        // PMTiles keeps nothing of a run that fails, so the check at the end is enough for its many fills.
        if !self.sink().takes_runs() {
            self.check_before_storing()?;
        }
        self.splitter.own_runs(task).into_iter().map(|ids| self.store(ids, png.clone())).collect()
    }

    fn draw(&self, task: Task<'a>, maker: &mut TileMaker) -> Result<Outcomes> {
        let Plan { renderer, path, diagnostics, .. } = self.splitter.plan;
        let mut drawn = Vec::new();
        for id in self.splitter.own_runs(task).into_iter().flatten() {
            stop_if_asked(self.monitor)?;
            let notify = &mut |notice: Notice<'_>| diagnostics.notice(path, notice);
            let png = maker.png(renderer, id::tile(id), task.metatile.detail, notify);
            diagnostics.check_glyphs(&renderer.scenes);
            match png.with_context(|| path.display().to_string()) {
                Ok(png) => drawn.push((id..id + 1, png)),
                Err(error) => diagnostics.error(error),
            }
        }
        self.check_before_storing()?;
        drawn.into_iter().map(|(ids, png)| self.store(ids, png)).collect()
    }

    fn check_before_storing(&self) -> Result<()> {
        // This is asked first, because a failed read counts as an error too, but ends the run below.
        let has_met_damage = self.splitter.plan.diagnostics.has_errors();
        self.watch.check()?;
        if has_met_damage { self.sink().note_damage() } else { Ok(()) }
    }

    fn store(&self, ids: TileRun, png: Png) -> Result<(TileRun, Outcome)> {
        let outcome = if png.only_color.is_some_and(|color| self.splitter.leaves_out(color)) {
            Outcome::Skipped
        } else if self.sink().takes_any_order() {
            self.sink().put(ids.clone(), &png.bytes)?;
            Outcome::Stored(png.bytes.len())
        } else {
            Outcome::Encoded(png.bytes)
        };
        Ok((ids, outcome))
    }

    /// Runs on the calling thread, for one task after the other.
    fn collect(&self, outcomes: Outcomes, counts: &mut TileCounts) -> Result<()> {
        let mut total = 0;
        for (ids, outcome) in outcomes {
            let count = ids.end - ids.start;
            match outcome {
                Outcome::Kept => counts.kept += count,
                Outcome::Skipped => counts.skipped += count,
                Outcome::Stored(len) => counts.add_written(count, len),
                Outcome::Encoded(png) => {
                    self.sink().put(ids, &png)?;
                    counts.add_written(count, png.len());
                }
            }
            total += count;
        }
        self.monitor.advance(total);
        Ok(())
    }

    fn sink(&self) -> &Sink<'m> {
        self.splitter.sink
    }
}

/// The memory that a task's outcomes hold while they wait for their turn.
fn bytes_of(outcomes: &Result<Outcomes>) -> usize {
    let held = |outcome: &(TileRun, Outcome)| match outcome {
        (_, Outcome::Encoded(png)) => size_of_val(outcome) + png.capacity(),
        _ => size_of_val(outcome),
    };
    outcomes.iter().flatten().map(held).sum()
}
