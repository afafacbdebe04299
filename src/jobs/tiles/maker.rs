//! Draws and encodes single tiles.

use crate::base::geo::Tile;
use crate::picture::encode::{Compression, Encoder, Png};
use crate::picture::{Drawn, Rgba};
use crate::render::{Canvas, LevelOfDetail, MapRenderer, MapView, Notice};
use crate::runtime::{Context, Result};

/// The canvas and the encoder of one thread. Both `tiles` and `serve` use it, so their bytes agree.
pub struct TileMaker {
    canvas: Canvas,
    encoder: Encoder,
}

impl TileMaker {
    pub fn new(compression: Compression) -> Self {
        Self { canvas: Canvas::default(), encoder: Encoder::new(compression) }
    }

    /// The tile that has only this colour.
    pub fn plain_png(&mut self, renderer: &MapRenderer, color: Rgba) -> Result<Png> {
        let side = renderer.settings().tile_size();
        Ok(self.encoder.encode(Drawn::Plain { width: side, height: side, color })?)
    }

    /// Draws and encodes a tile. Damage on the disc is reported to `notify`, and the rest is drawn.
    pub fn png(
        &mut self,
        renderer: &MapRenderer,
        tile: Tile,
        detail: LevelOfDetail<'_>,
        notify: &mut dyn FnMut(Notice<'_>),
    ) -> Result<Png> {
        let view = MapView::of_tile(tile, detail, renderer.settings());
        let drawn = renderer.draw(&view, &mut self.canvas, notify);
        Ok(self.encoder.encode(drawn.with_context(|| format!("tile {tile}"))?)?)
    }
}
