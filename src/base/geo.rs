//! Degrees, Web Mercator and tile numbers.
//!
//! `libm` does the transcendental work, because platforms' own versions differ in the last bit.

use std::f64::consts::{PI, TAU};
use std::fmt;

/// The side of a web tile at a pixel ratio of 1.
pub const TILE_SIZE: u32 = 256;
/// The highest zoom of web tiles.
pub const MAX_ZOOM: u8 = 24;
/// Where the square Web Mercator world ends.
pub const MAX_LATITUDE: f64 = 85.051_128_779_806_59;
/// The poles project to infinity; geometry beyond this is off every tile anyway.
const POLAR_LATITUDE: f64 = 89.0;
const ZOOM_0_DENOMINATOR: f64 = 559_082_264.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LonLat {
    pub lon: f64,
    pub lat: f64,
}

impl LonLat {
    pub fn new(lon: f64, lat: f64) -> Result<Self, String> {
        if !(-180.0..=180.0).contains(&lon) {
            return Err(format!("longitude {lon} is not within -180 to 180"));
        }
        if !(-90.0..=90.0).contains(&lat) {
            return Err(format!("latitude {lat} is not within -90 to 90 (longitude comes first)"));
        }
        Ok(Self { lon, lat })
    }

    /// With the longitude within -180 to 180.
    pub fn to_array(self) -> [f64; 2] {
        [wrap_longitude(self.lon), self.lat]
    }
}

impl fmt::Display for LonLat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.5},{:.5}", wrap_longitude(self.lon), self.lat)
    }
}

/// A box in degrees. `east` is never below `west`: across the antimeridian it runs past 180.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Bounds {
    pub const WORLD: Self = Self { west: -180.0, south: -90.0, east: 180.0, north: 90.0 };

    /// Takes an `east` below `west`, or past 180, to cross the antimeridian.
    pub fn new(west: f64, south: f64, east: f64, north: f64) -> Result<Self, String> {
        LonLat::new(west, south)?;
        let is_past_180 = east > 180.0 && east <= west + 360.0;
        LonLat::new(if is_past_180 { east - 360.0 } else { east }, north)?;
        let east = if east < west { east + 360.0 } else { east };
        if south >= north {
            return Err(format!("south ({south}) must be less than north ({north})"));
        }
        if west >= east {
            return Err("west and east must differ".into());
        }
        Ok(Self { west, south, east, north })
    }

    pub fn shifted(self, degrees: f64) -> Self {
        Self { west: self.west + degrees, east: self.east + degrees, ..self }
    }

    pub fn grown(self, degrees: f64) -> Self {
        Self {
            west: self.west - degrees,
            south: self.south - degrees,
            east: self.east + degrees,
            north: self.north + degrees,
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            south: self.south.min(other.south),
            east: self.east.max(other.east),
            north: self.north.max(other.north),
        }
    }

    /// The box around what the two share, on whichever turns of the globe they meet.
    pub fn intersection(self, other: Self) -> Option<Self> {
        LON_SHIFTS
            .iter()
            .map(|&lon_shift| other.shifted(lon_shift))
            .map(|other| Self {
                west: self.west.max(other.west),
                south: self.south.max(other.south),
                east: self.east.min(other.east),
                north: self.north.min(other.north),
            })
            .filter(|shared| shared.west < shared.east && shared.south < shared.north)
            .reduce(Self::union)
    }

    pub fn holds(self, place: LonLat) -> bool {
        (self.south..=self.north).contains(&place.lat)
            && LON_SHIFTS
                .iter()
                .any(|lon_shift| (self.west..=self.east).contains(&(place.lon + lon_shift)))
    }

    pub fn encloses(self, other: Self) -> bool {
        self.west <= other.west
            && self.south <= other.south
            && other.east <= self.east
            && other.north <= self.north
    }

    pub fn centre(self) -> LonLat {
        LonLat {
            lon: wrap_longitude((self.west + self.east) / 2.0),
            lat: (self.south + self.north) / 2.0,
        }
    }

    /// West, south, east, north as users write them: west > east across the antimeridian.
    pub fn wrapped(self) -> [f64; 4] {
        if self.east - self.west >= 360.0 {
            return [-180.0, self.south, 180.0, self.north];
        }
        let west = if self.west >= 180.0 { self.west - 360.0 } else { self.west };
        [west, self.south, wrap_longitude(self.east), self.north]
    }
}

/// What to add to a longitude to look for it in a box that may cross the antimeridian.
pub const LON_SHIFTS: [f64; 3] = [-360.0, 0.0, 360.0];

pub fn wrap_longitude(lon: f64) -> f64 {
    if lon > 180.0 { lon - 360.0 } else { lon }
}

/// 0 at 180 degrees west, 1 at 180 degrees east.
pub fn mercator_x(lon: f64) -> f64 {
    (lon + 180.0) / 360.0
}

/// 0 at the top of the world, 1 at its bottom.
pub fn mercator_y(lat: f64) -> f64 {
    let lat = lat.clamp(-POLAR_LATITUDE, POLAR_LATITUDE);
    0.5 - libm::atanh(libm::sin(lat.to_radians())) / TAU
}

/// The derivative of [`mercator_y`].
pub fn mercator_slope(lat: f64) -> f64 {
    if lat.abs() > POLAR_LATITUDE {
        return 0.0;
    }
    -1.0 / (360.0 * libm::cos(lat.to_radians()))
}

pub fn longitude_at(x: f64) -> f64 {
    x * 360.0 - 180.0
}

pub fn latitude_at(y: f64) -> f64 {
    libm::atan(libm::sinh(PI - TAU * y)).to_degrees()
}

/// The zoom, with its fraction, whose scale is 1 : `denominator`.
pub fn zoom_of_denominator(denominator: u32) -> f64 {
    libm::log2(ZOOM_0_DENOMINATOR / f64::from(denominator))
}

/// A web tile; rows count from the north.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tile {
    pub zoom: u8,
    pub x: u32,
    pub y: u32,
}

impl Tile {
    pub fn new(zoom: u8, x: u32, y: u32) -> Option<Self> {
        (zoom <= MAX_ZOOM && x >> zoom == 0 && y >> zoom == 0).then_some(Self { zoom, x, y })
    }

    pub fn at(place: LonLat, zoom: u8) -> Self {
        let count = 1_u32 << zoom;
        let number = |share: f64| ((share * f64::from(count)) as u32).min(count - 1);
        Self { zoom, x: number(mercator_x(place.lon)), y: number(mercator_y(place.lat)) }
    }

    pub fn centre(self) -> LonLat {
        let share = |number: u32| (f64::from(number) + 0.5) / f64::from(1_u32 << self.zoom);
        LonLat { lon: longitude_at(share(self.x)), lat: latitude_at(share(self.y)) }
    }
}

impl fmt::Display for Tile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}", self.zoom, self.x, self.y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mercator_meets_its_known_values() {
        assert!(mercator_y(MAX_LATITUDE).abs() < 1e-14);
        assert_eq!(mercator_y(0.0), 0.5);
        // 60 degrees north is 8,399,737.89 m in EPSG:3857, of a world 40,075,016.686 m high.
        assert!((mercator_y(60.0) - (0.5 - 8_399_737.89 / 40_075_016.686)).abs() < 1e-9);
        assert!((latitude_at(mercator_y(-35.5)) + 35.5).abs() < 1e-12);
    }

    #[test]
    fn boxes_meet_across_the_antimeridian() {
        let pacific = Bounds::new(170.0, -10.0, -170.0, 10.0).unwrap();
        let samoa = Bounds::new(-175.0, -20.0, -160.0, 0.0).unwrap();
        let shared = pacific.intersection(samoa).unwrap();
        assert_eq!(shared.wrapped(), [-175.0, -10.0, -170.0, 0.0]);
        assert_eq!(pacific.wrapped(), [170.0, -10.0, -170.0, 10.0]);
    }
}
