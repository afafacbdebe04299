//! Draws and encodes single tiles.

use std::path::Path;

use anyhow::{Context, Result};

use crate::encode::{Compression, Encoder};
use crate::geo::Tile;
use crate::journal::Journal;
use crate::render::{Atlas, Canvas, Detail, MapView};

/// One thread's means of making tiles. `tiles` and `serve` both use it, so their bytes agree.
pub struct TileMaker {
    pub(super) canvas: Canvas,
    pub(super) encoder: Encoder,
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
