//! Draws and encodes single tiles.

use std::path::Path;

use anyhow::{Context, Result};

use crate::base::geo::Tile;
use crate::picture::encode::{Compression, Encoder};
use crate::render::{Canvas, LevelOfDetail, MapRenderer, MapView};
use crate::runtime::Diagnostics;

/// The canvas and the encoder of one thread. Both `tiles` and `serve` use it, so their bytes agree.
pub struct TileMaker {
    canvas: Canvas,
    pub(super) encoder: Encoder,
}

impl TileMaker {
    pub fn new(compression: Compression) -> Self {
        Self { canvas: Canvas::default(), encoder: Encoder::new(compression) }
    }

    /// Damage on the disc at `path` goes to `diagnostics`, and the rest is drawn.
    pub fn png(
        &mut self,
        renderer: &MapRenderer,
        tile: Tile,
        detail: LevelOfDetail<'_>,
        path: &Path,
        diagnostics: &Diagnostics,
    ) -> Result<Vec<u8>> {
        let view = MapView::of_tile(tile, detail, renderer.settings());
        let drawn =
            renderer.draw(&view, &mut self.canvas, &mut |notice| diagnostics.notice(path, notice));
        diagnostics.check_glyphs(&renderer.scenes);
        Ok(self
            .encoder
            .encode(drawn.with_context(|| format!("{}: tile {tile}", path.display()))?)?)
    }
}
