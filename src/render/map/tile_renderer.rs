//! The library's entry point for drawing single tiles.

use std::sync::Arc;

use super::{MapRenderer, MapView};
use crate::base::geo::{MAX_ZOOM, Tile};
use crate::kiwi::disc::Disc;
use crate::picture::Picture;
use crate::render::{Canvas, RenderError, RenderErrorKind, RenderOptions, SceneBuilder};
use crate::style::Style;

/// Draws the Web Mercator tiles of a disc. Threads can share one, and its cache of parcels.
pub struct TileRenderer(MapRenderer);

impl TileRenderer {
    /// Takes a [`Disc`], or an `Arc` of one to share it between styles.
    ///
    /// # Errors
    /// If the options are out of range.
    pub fn new(
        disc: impl Into<Arc<Disc>>,
        style: &Style,
        options: &RenderOptions,
    ) -> Result<Self, RenderError> {
        Ok(Self(MapRenderer::new(disc.into(), SceneBuilder::new(style, options)?, false)))
    }

    /// Draws a tile; rows count from the north. A tile with no parcel is plain ground.
    ///
    /// # Errors
    /// If there is no such tile or level, or a parcel that the tile needs is damaged.
    pub fn render(&self, zoom: u8, x: u32, y: u32) -> Result<Picture, RenderError> {
        let tile = Tile::new(zoom, x, y).ok_or_else(|| {
            RenderErrorKind::Options
                .because(format!("there is no tile {zoom}/{x}/{y} (zooms end at {MAX_ZOOM})"))
        })?;
        let view = MapView::of_tile(tile, self.0.detail(zoom)?, self.0.settings());
        let (mut canvas, mut first_error) = (Canvas::default(), None);
        let drawn = self.0.draw(&view, &mut canvas, &mut |notice| {
            first_error = first_error.take().or_else(|| notice.first_error());
        });
        first_error.map_or_else(|| Ok(drawn?.to_picture()), |finding| Err(finding.into()))
    }
}

impl std::fmt::Debug for TileRenderer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("TileRenderer").field(&self.0.disc).finish()
    }
}
