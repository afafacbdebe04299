//! Finds the colour of a window on the open sea from one parcel a block, and not from all of them.

use super::{MapRenderer, MapView, ShiftedFrame};
use crate::picture::Rgba;
use crate::render::raster::as_drawn;

/// A tile with more cells than this a side is left to the painter, which may refuse it.
const MAX_CELLS_A_TILE: f64 = 16.0;

impl MapRenderer {
    /// The window's one colour, if all parcels that bear on it are copies of some that have only that.
    pub fn repeated_color(&self, view: &MapView<'_>) -> Option<Rgba> {
        let (level, scenes) = (view.detail.level, &self.scenes);
        let grid = &level.grid;
        let cell_degrees = (grid.lon(1.0) - grid.lon(0.0)).min(grid.lat(1.0) - grid.lat(0.0));
        let tile_degrees = 360.0 * f64::from(self.settings().tile_size()) / view.mercator.size.x;
        if tile_degrees > MAX_CELLS_A_TILE * cell_degrees {
            return None;
        }
        let reach = 2.0 * scenes.reach + scenes.labeller.reach + 2.0;
        let near = view.mercator.bounds(view.window.rect().grown(reach));
        let (range, lon_shift) = grid.enclosing(near)?;
        let parcels = self.disc.repeated_parcels(level, &range)?;
        let mut colors =
            parcels.iter().flat_map(|parcel| parcel.frame_refs(level)).map(|frame_ref| {
                self.prepared(ShiftedFrame { frame_ref, lon_shift }, view, None).only_color
            });
        let color = colors.next()??;
        colors.all(|other| other == Some(color)).then(|| as_drawn(color))
    }
}
