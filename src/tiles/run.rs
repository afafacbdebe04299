//! Renders a plan into a sink. The time follows the tiles that have ink: a square that is one
//! colour is found to be so as a whole.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;

use super::folder::Folder;
use super::id::{self, Run};
use super::square::Square;
use super::{Plan, Sink, TileMaker};
use crate::encode::Compression;
use crate::picture::{Drawn, Rgba};
use crate::render::Canvas;
use crate::workers;

/// A job is a square of at most two to this power tiles a side, unless it is one colour.
const JOB_DEPTH: u8 = 2;
/// Jobs come in Hilbert order, so a chunk is a compact patch that shares its parcels.
const JOBS_PER_CHUNK: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub written: u64,
    /// Found in the output on resuming.
    pub kept: u64,
    /// Left out for being empty.
    pub skipped: u64,
    pub bytes: u64,
}

impl Totals {
    pub(super) fn add_written(&mut self, count: u64, len: usize) {
        self.written += count;
        self.bytes = self.bytes.saturating_add(count.saturating_mul(len as u64));
    }
}

struct Job<'a> {
    square: Square<'a>,
    /// Its one colour, if that is known already.
    color: Option<Rgba>,
    /// One bit for each of its tiles that a resumed archive holds.
    kept: u16,
}

enum Made {
    Kept,
    Skipped,
    /// Written by the worker: the size of each tile.
    Stored(usize),
    ForArchive(Vec<u8>),
}

/// Renders the plan until it is done or `stop` is set. The sink is left to be finished.
pub fn run(
    plan: &Plan<'_>,
    compression: Compression,
    skips_empty: bool,
    sink: &mut Sink,
    stop: &AtomicBool,
    mut progress: impl FnMut(u64),
) -> Result<Totals> {
    let (folder, archive) = sink.parts();
    let takes_runs = archive.as_ref().is_some_and(|archive| archive.takes_runs());
    // Where each tile is a file or a row, only a square that is left out may be a large job.
    let may_be_large = |color| takes_runs || (skips_empty && plan.atlas.settings.is_ground(color));
    // The planner asks the archive and the consumer fills it, in turn on this one thread.
    let archive = RefCell::new(archive);
    let jobs = jobs(plan, takes_runs || skips_empty, may_be_large)
        .take_while(|_| !stop.load(Ordering::Relaxed))
        .map(|mut job| {
            if let Some(archive) = archive.borrow().as_ref().filter(|_| job.color.is_none()) {
                job.kept = kept_bits(job.square, |id| archive.has(id));
            }
            job
        });

    let worker = Worker { plan, folder, skips_empty, stop };
    let mut totals = Totals::default();
    let consume = |made: Result<Vec<(Run, Made)>>| {
        for (ids, made) in made? {
            let count = ids.end - ids.start;
            match made {
                Made::Kept => totals.kept += count,
                Made::Skipped => totals.skipped += count,
                Made::Stored(len) => totals.add_written(count, len),
                Made::ForArchive(png) => {
                    archive
                        .borrow_mut()
                        .as_mut()
                        .map(|archive| archive.put(ids, &png))
                        .transpose()?;
                    totals.add_written(count, png.len());
                }
            }
            progress(count);
        }
        Ok(())
    };
    workers::in_order(
        jobs,
        JOBS_PER_CHUNK,
        || TileMaker::new(compression),
        |maker, job| worker.work(maker, job),
        consume,
    )?;
    Ok(totals)
}

/// Splits the plan's squares into jobs. If it `looks_ahead`, it asks large squares over light
/// parcels for their colour first; the rest is left to the workers.
fn jobs<'a>(
    plan: &'a Plan<'a>,
    looks_ahead: bool,
    may_be_large: impl Fn(Rgba) -> bool,
) -> impl Iterator<Item = Job<'a>> {
    let (mut planned, mut open, mut canvas) = (plan.squares(), Vec::new(), Canvas::default());
    std::iter::from_fn(move || {
        loop {
            let square = open.pop().or_else(|| planned.next())?;
            if square.depth <= JOB_DEPTH {
                return Some(Job { square, color: None, kept: 0 });
            }
            let is_asked = looks_ahead && plan.atlas.is_light(&square.view(&plan.atlas.settings));
            match is_asked.then(|| only_color(plan, square, &mut canvas)).flatten() {
                Some(color) if may_be_large(color) => {
                    return Some(Job { square, color: Some(color), kept: 0 });
                }
                _ => open.extend(square.quarters().rev()),
            }
        }
    })
}

/// One bit for each of the square's tiles, with the first lowest.
fn kept_bits(square: Square<'_>, has: impl Fn(u64) -> bool) -> u16 {
    square.ids().rev().fold(0, |kept, id| kept << 1 | u16::from(has(id)))
}

fn only_color(plan: &Plan<'_>, square: Square<'_>, canvas: &mut Canvas) -> Option<Rgba> {
    plan.atlas.only_color(&square.view(&plan.atlas.settings), canvas, &mut |report| {
        plan.journal.report(plan.path, report)
    })
}

struct Worker<'a> {
    plan: &'a Plan<'a>,
    folder: Option<&'a Folder>,
    skips_empty: bool,
    stop: &'a AtomicBool,
}

impl Worker<'_> {
    fn work(
        &self,
        maker: &mut TileMaker,
        Job { square, color, mut kept }: Job<'_>,
    ) -> Result<Vec<(Run, Made)>> {
        if let Some(folder) = self.folder.filter(|_| color.is_none()) {
            kept = kept_bits(square, |id| folder.has(id));
        }
        let (first, mut open, mut made) = (square.ids().start, vec![(square, color)], Vec::new());
        while let Some((square, color)) = open.pop().filter(|_| !self.stop.load(Ordering::Relaxed))
        {
            let ids = square.ids();
            let is_kept = |id: u64| kept >> (id - first) & 1 == 1;
            let kept_count =
                if kept == 0 { 0 } else { ids.clone().filter(|&id| is_kept(id)).count() as u64 };
            if kept_count == square.count() {
                made.push((ids, Made::Kept));
                continue;
            }
            let is_asked = square.depth == JOB_DEPTH && kept_count == 0;
            let png = match color
                .or_else(|| is_asked.then(|| only_color(self.plan, square, &mut maker.canvas))?)
            {
                Some(color) => {
                    let side = self.plan.atlas.settings.tile_size();
                    Ok(maker.encoder.encode(Drawn::Plain { width: side, height: side, color })?)
                }
                None if square.depth == 0 => maker.png(
                    self.plan.atlas,
                    square.cover(),
                    square.detail,
                    self.plan.path,
                    self.plan.journal,
                ),
                None => {
                    open.extend(square.quarters().rev().map(|quarter| (quarter, None)));
                    continue;
                }
            };
            match png {
                Ok(png) => {
                    made.push((ids.clone(), self.deliver(ids, png, maker.encoder.last_plain())?))
                }
                Err(error) => self.plan.journal.error(error),
            }
        }
        Ok(made)
    }

    fn deliver(&self, mut ids: Run, png: Vec<u8>, color: Option<Rgba>) -> Result<Made> {
        if self.skips_empty && color.is_some_and(|color| self.plan.atlas.settings.is_ground(color))
        {
            return self.folder.map_or(Ok(()), |folder| folder.omit(ids)).map(|()| Made::Skipped);
        }
        match self.folder {
            Some(folder) => ids
                .try_for_each(|id| folder.put(id::tile(id), &png))
                .map(|()| Made::Stored(png.len())),
            None => Ok(Made::ForArchive(png)),
        }
    }
}
