//! A disc as web tiles: plan them, render them on rayon, and hand them to a sink.

mod advice;
mod archive;
mod folder;
pub mod id;
mod mbtiles;
mod merge;
mod metadata;
mod plan;
mod pmtiles;
mod public_url;
mod recent;
mod sink;
mod stamp;
mod store;
mod stored;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

pub use self::archive::Existing;
pub use self::folder::{FolderReader, tile_named};
pub use self::merge::Merger;
pub use self::metadata::Metadata;
pub use self::plan::{Plan, Shard, ZoomRange};
pub use self::public_url::{PublicUrl, TILE_PATH};
pub use self::sink::{Sink, SinkKind};
pub use self::stamp::Stamp;
pub use self::store::{Slice, Store, side_by_side};
pub use self::stored::MAX_TILE_LEN;
use crate::encode::{Compression, Encoder};
use crate::geo::Tile;
use crate::journal::Journal;
use crate::render::{Atlas, Canvas, Detail, MapView};
use crate::workers;

/// Tiles come in Hilbert order, so a chunk is a compact patch that shares its parcels.
const TILES_PER_CHUNK: usize = 128;

/// One thread's means of making tiles. `tiles` and `serve` both use it, so their bytes agree.
pub struct TileMaker {
    canvas: Canvas,
    encoder: Encoder,
}

impl TileMaker {
    pub fn new(compression: Compression) -> Self {
        Self { canvas: Canvas::default(), encoder: Encoder::new(compression) }
    }

    /// Damage on the disc at `path` goes to `journal`, and the rest is drawn.
    pub fn png(
        &mut self,
        atlas: &Atlas,
        tile: Tile,
        detail: Detail<'_>,
        path: &Path,
        journal: &Journal,
    ) -> Result<Vec<u8>> {
        let view = MapView::of_tile(tile, detail, &atlas.settings);
        let drawn = atlas.draw(&view, &mut self.canvas, &mut |report| journal.report(path, report));
        journal.check_glyphs(&atlas.settings);
        Ok(self
            .encoder
            .encode(drawn.with_context(|| format!("{}: tile {tile}", path.display()))?)?)
    }
}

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
    fn add_written(&mut self, count: u64, len: usize) {
        self.written += count;
        self.bytes = self.bytes.saturating_add(count.saturating_mul(len as u64));
    }
}

enum Made {
    Kept,
    Failed,
    Skipped,
    /// Written by the worker: its size.
    Stored(usize),
    ForArchive(Tile, Vec<u8>),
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
    // The planner asks the archive and the consumer fills it, in turn on this one thread.
    let archive = std::cell::RefCell::new(archive);
    let jobs =
        (plan.tiles().take_while(|_| !stop.load(Ordering::Relaxed))).map(|(tile, detail)| {
            (tile, detail, archive.borrow().as_ref().is_some_and(|archive| archive.has(tile)))
        });

    let work = |maker: &mut TileMaker,
                (tile, detail, is_kept): (Tile, Detail<'_>, bool)|
     -> Result<Made> {
        if is_kept || folder.is_some_and(|folder| folder.has(tile)) {
            return Ok(Made::Kept);
        }
        if stop.load(Ordering::Relaxed) {
            return Ok(Made::Failed);
        }
        let png = maker.png(plan.atlas, tile, detail, plan.path, plan.journal);
        let Ok(png) = png.inspect_err(|error| plan.journal.error(error)) else {
            return Ok(Made::Failed);
        };
        if skips_empty
            && maker.encoder.last_plain().is_some_and(|color| plan.atlas.settings.is_ground(color))
        {
            return folder
                .map_or(Ok(()), |folder| folder.omit(id::of(tile)..id::of(tile) + 1))
                .map(|()| Made::Skipped);
        }
        match folder {
            Some(folder) => folder.put(tile, &png).map(|()| Made::Stored(png.len())),
            None => Ok(Made::ForArchive(tile, png)),
        }
    };

    let mut totals = Totals::default();
    let consume = |made: Result<Made>| {
        let len = match made? {
            Made::Failed => return Ok(()),
            Made::Skipped => {
                totals.skipped += 1;
                return Ok(());
            }
            Made::Kept => None,
            Made::Stored(len) => Some(len),
            Made::ForArchive(tile, png) => {
                archive
                    .borrow_mut()
                    .as_mut()
                    .map(|archive| archive.put(id::of(tile)..id::of(tile) + 1, &png))
                    .transpose()?;
                Some(png.len())
            }
        };
        totals.kept += u64::from(len.is_none());
        totals.written += u64::from(len.is_some());
        totals.bytes += len.unwrap_or(0) as u64;
        progress(1);
        Ok(())
    };
    workers::in_order(jobs, TILES_PER_CHUNK, || TileMaker::new(compression), work, consume)?;
    Ok(totals)
}
