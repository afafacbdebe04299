//! Projects parcel units to pixels: stretched over a picture, or through Web Mercator.

use crate::base::geo::{self, Bounds};
use crate::kiwi::{Extent, Parcel, Point};
use crate::render::raster::{Rect, Vec2, Window};

/// Over this many degrees, a cubic is within a thousandth of a pixel of Mercator, even at zoom 24
/// and 70 degrees north.
const SPAN_DEGREES: f64 = 0.05;

/// Web Mercator, with the world scaled to `size` pixels and `origin` moved to pixel (0, 0).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mercator {
    pub size: Vec2,
    pub origin: Vec2,
}

impl Mercator {
    pub fn of_zoom(zoom: u8, tile_size: u32) -> Self {
        let side = f64::from(tile_size) * f64::from(1u32 << zoom);
        Self { size: Vec2 { x: side, y: side }, origin: Vec2::default() }
    }

    pub fn x(&self, lon: f64) -> f64 {
        geo::mercator_x(lon) * self.size.x - self.origin.x
    }

    pub fn y(&self, lat: f64) -> f64 {
        geo::mercator_y(lat) * self.size.y - self.origin.y
    }

    pub fn bounds(&self, rect: Rect) -> Bounds {
        let lon = |x: f64| geo::longitude_at((x + self.origin.x) / self.size.x);
        let lat = |y: f64| geo::latitude_at((y + self.origin.y) / self.size.y);
        Bounds {
            west: lon(rect.left),
            south: lat(rect.bottom),
            east: lon(rect.right),
            north: lat(rect.top),
        }
    }

    pub fn rect(&self, Bounds { west, south, east, north }: Bounds) -> Rect {
        Rect { left: self.x(west), top: self.y(north), right: self.x(east), bottom: self.y(south) }
    }
}

/// Where one frame lies on the plane.
pub struct Projection {
    /// The part of the parcel that the frame covers, in parcel units.
    pub share: Extent,
    /// Where the share lies, in pixels.
    pub rect: Rect,
    pixels_per_unit: Vec2,
    pub stretch: Stretch,
    curve: Option<Curve>,
}

/// Mercator's y as a cubic Hermite spline over the frame, since a logarithm for each point would be
/// slow.
struct Curve {
    cubics: Vec<[f64; 4]>,
    spans_per_unit: f64,
    mercator: Mercator,
    south: f64,
    degrees_per_unit: f64,
}

impl Projection {
    fn new(share: Extent, rect: Rect, stretch: f64, curve: Option<Curve>) -> Self {
        let pixels_per_unit = Vec2 {
            x: rect.width() / (share.east - share.west),
            y: rect.height() / (share.north - share.south),
        };
        Self { share, rect, pixels_per_unit, stretch: Stretch(stretch), curve }
    }

    /// Stretches the parcel's cells over `window`.
    pub fn filling(frame: &Parcel<'_>, window: Window) -> Self {
        let (whole, share) = (frame.cells.extent(), frame.share);
        let x = |units: f64| units / whole.east * f64::from(window.width);
        let y = |units: f64| (1.0 - units / whole.north) * f64::from(window.height);
        let rect = Rect {
            left: x(share.west),
            top: y(share.north),
            right: x(share.east),
            bottom: y(share.south),
        };
        let stretch = x(1.0) / (y(0.0) - y(1.0)) / frame.unit_shape();
        Self::new(share, rect, stretch, None)
    }

    /// Projects a frame whose `share` of its parcel covers `bounds` on the ground.
    pub fn on_map(share: Extent, bounds: Bounds, mercator: Mercator) -> Self {
        let Bounds { south, north, .. } = bounds;
        let spans = ((north - south) / SPAN_DEGREES).ceil().max(1.0);
        let step = (north - south) / spans;
        let knots: Vec<(f64, f64)> = (0..=spans as u32)
            .map(|index| south + step * f64::from(index))
            .map(|lat| (mercator.y(lat), geo::mercator_slope(lat) * step * mercator.size.y))
            .collect();
        let hermite = |pair: &[(f64, f64)]| {
            let ((start, start_slope), (end, end_slope)) = (pair[0], pair[1]);
            let rise = end - start;
            [
                start,
                start_slope,
                3.0 * rise - 2.0 * start_slope - end_slope,
                start_slope + end_slope - 2.0 * rise,
            ]
        };
        let cubics = knots.windows(2).map(hermite).collect();
        let units = share.north - share.south;
        let degrees_per_unit = (north - south) / units;
        let curve =
            Curve { cubics, spans_per_unit: spans / units, mercator, south, degrees_per_unit };
        Self::new(share, mercator.rect(bounds), mercator.size.x / mercator.size.y, Some(curve))
    }

    pub fn project(&self, point: Point) -> Vec2 {
        let (east, north) =
            (f64::from(point.x) - self.share.west, f64::from(point.y) - self.share.south);
        let y = match &self.curve {
            None => self.rect.bottom - north * self.pixels_per_unit.y,
            Some(curve) => {
                let along = north * curve.spans_per_unit;
                let span = along as u32;
                match curve.cubics.get(span as usize) {
                    Some([a, b, c, d]) if along >= 0.0 => {
                        let t = along - f64::from(span);
                        a + t * (b + t * (c + t * d))
                    }
                    _ => curve.mercator.y(curve.south + north * curve.degrees_per_unit),
                }
            }
        };
        Vec2 { x: self.rect.left + east * self.pixels_per_unit.x, y }
    }
}

/// How many times as many pixels a metre takes eastward as northward.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stretch(f64);

impl Stretch {
    /// The slope in the picture, in whole degrees anticlockwise from level, of text that runs
    /// `bearing` degrees clockwise from north on the ground, or the other way if that reads better.
    pub fn slope_of(self, bearing: u16) -> i16 {
        let (sin, cos) = libm::sincos(f64::from(bearing % 180).to_radians());
        libm::atan2(cos, sin * self.0).to_degrees().round() as i16
    }
}
