//! Where on the map a picture lies.

use super::LevelOfDetail;
use crate::base::geo::{self, Bounds, LonLat, Tile};
use crate::kiwi::Scale;
use crate::kiwi::disc::{Disc, FrameRef, KeptFrameRef, LevelNumber};
use crate::render::raster::{Vec2, Window};
use crate::render::scene::{Mercator, Projection};
use crate::render::{RenderError, RenderErrorKind, Settings};
use crate::style::StyleContext;

const MAX_WORLDS_HIGH: f64 = 4.0;

/// Identifies a view in a cache. It is equal for views that differ only in their windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ViewKey {
    level: LevelNumber,
    scale: Scale,
    mercator_bits: [u64; 4],
}

/// What happens to a bounding box whose shape differs from that of its picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shaping {
    Stretch,
    Grow,
}

/// A frame with the shift that brings it into view. Across the antimeridian that is 360 degrees.
#[derive(Clone, Copy)]
pub struct ShiftedFrame<'a> {
    pub frame_ref: FrameRef<'a>,
    /// The degrees to subtract from the frame's longitudes.
    pub lon_shift: f64,
}

/// A [`ShiftedFrame`] that outlives the walk of the index.
pub struct KeptFrame<'d> {
    frame_ref: KeptFrameRef<'d>,
    lon_shift: f64,
}

impl<'d> KeptFrame<'d> {
    pub fn new(view: &MapView<'d>, frame: ShiftedFrame<'_>) -> Self {
        let frame_ref = KeptFrameRef::new(view.detail.level, frame.frame_ref);
        Self { frame_ref, lon_shift: frame.lon_shift }
    }

    pub fn get(&self) -> ShiftedFrame<'_> {
        ShiftedFrame { frame_ref: self.frame_ref.get(), lon_shift: self.lon_shift }
    }
}

/// A window onto the map, at one level of detail.
#[derive(Clone, Copy)]
pub struct MapView<'d> {
    pub detail: LevelOfDetail<'d>,
    pub mercator: Mercator,
    pub zoom: f64,
    pub window: Window,
    /// Once this is true, drawing skips all further frames. The picture is then incomplete, and so may
    /// be the labels in the renderer's cache, so both must be discarded.
    pub is_stopped: &'d (dyn Fn() -> bool + Sync),
}

impl<'d> MapView<'d> {
    pub fn of_tile(tile: Tile, detail: LevelOfDetail<'d>, settings: &Settings) -> Self {
        Self::of_metatile(tile, tile.zoom, detail, settings)
    }

    /// A view of all tiles of `zoom` that lie within `metatile`, which is a tile of the same or a
    /// lower zoom.
    pub fn of_metatile(
        metatile: Tile,
        zoom: u8,
        detail: LevelOfDetail<'d>,
        settings: &Settings,
    ) -> Self {
        let (size, side) = (settings.tile_size(), settings.tile_size() << (zoom - metatile.zoom));
        let corner = |index: u32| i64::from(index) * i64::from(side);
        let window = Window::at(corner(metatile.x), corner(metatile.y), side, side);
        Self {
            detail,
            mercator: Mercator::of_zoom(zoom, size),
            zoom: zoom.into(),
            window,
            is_stopped: &|| false,
        }
    }

    /// The pixels that the tiles of `zoom` have around `center`. Between two whole zooms, the world
    /// has the nearest whole number of pixels.
    pub fn of_center(
        disc: &'d Disc,
        center: LonLat,
        zoom: f64,
        settings: &Settings,
    ) -> Result<Self, RenderError> {
        let detail = LevelOfDetail::at_zoom(disc, zoom, &settings.options)?;
        let Window { width, height, .. } = settings.window()?;
        let world = (f64::from(settings.tile_size()) * libm::exp2(zoom)).round();
        let mercator = Mercator { size: Vec2 { x: world, y: world }, origin: Vec2::default() };
        // Far beyond the map's edge, latitudes can no longer be told apart.
        if f64::from(height) > MAX_WORLDS_HIGH * world {
            return Err(RenderErrorKind::Options.because(format!(
                "the whole world is {world} pixels high at zoom {zoom}; choose a higher zoom for a picture of {height}"
            )));
        }
        let corner = |middle: f64, side: u32| (middle - f64::from(side) / 2.0).round() as i64;
        let lat = center.lat.clamp(-geo::MAX_LATITUDE, geo::MAX_LATITUDE);
        let (left, top) = (corner(mercator.x(center.lon), width), corner(mercator.y(lat), height));
        let window = Window::at(left, top, width, height);
        Ok(Self { detail, mercator, zoom, window, is_stopped: &|| false })
    }

    pub fn of_region(
        disc: &'d Disc,
        bounds: Bounds,
        shaping: Shaping,
        settings: &Settings,
    ) -> Result<Self, RenderError> {
        let bounds = Bounds {
            south: bounds.south.max(-geo::MAX_LATITUDE),
            north: bounds.north.min(geo::MAX_LATITUDE),
            ..bounds
        };
        let corner = Vec2 { x: geo::mercator_x(bounds.west), y: geo::mercator_y(bounds.north) };
        let span =
            Vec2 { x: geo::mercator_x(bounds.east), y: geo::mercator_y(bounds.south) } - corner;
        if span.x.min(span.y) < 1e-9 {
            return Err(RenderErrorKind::Options
                .because("the box is under 4 cm across, or lies beyond 85 degrees of latitude"));
        }
        let window = settings.window_shaped(span.x / span.y)?;
        let pixels = Vec2 { x: window.width.into(), y: window.height.into() };
        let (corner, span) = match shaping {
            Shaping::Stretch => (corner, span),
            Shaping::Grow => {
                let grown = pixels * (span.x / pixels.x).max(span.y / pixels.y);
                (corner - (grown - span) * 0.5, grown)
            }
        };
        let size = Vec2 { x: pixels.x / span.x, y: pixels.y / span.y };
        let mercator =
            Mercator { size, origin: Vec2 { x: corner.x * size.x, y: corner.y * size.y } };
        let zoom = libm::log2((size.x * size.y).sqrt() / f64::from(settings.tile_size()));
        let detail = LevelOfDetail::at_zoom(disc, zoom, &settings.options)?;
        // The zoom is rounded, so that a box which is a block of tiles gets exactly their zoom.
        Ok(Self {
            detail,
            mercator,
            zoom: (zoom * 64.0).round() / 64.0,
            window,
            is_stopped: &|| false,
        })
    }

    pub fn key(&self) -> ViewKey {
        let Mercator { size, origin } = self.mercator;
        ViewKey {
            level: self.detail.level.number,
            scale: self.detail.scale,
            mercator_bits: [size.x, size.y, origin.x, origin.y].map(f64::to_bits),
        }
    }

    pub fn context(&self) -> StyleContext {
        StyleContext { scale: self.detail.scale, zoom: self.zoom, is_map: true }
    }

    pub fn projection(
        &self,
        ShiftedFrame { frame_ref, lon_shift }: ShiftedFrame<'_>,
    ) -> Projection {
        Projection::on_map(frame_ref.share(), frame_ref.bounds().shifted(-lon_shift), self.mercator)
    }
}
