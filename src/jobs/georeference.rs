//! The two files beside a picture by which GDAL and QGIS place it: a world file, and GDAL's own
//! `.aux.xml`, which adds the coordinate system.

use std::path::{Path, PathBuf};

use crate::runtime::{JobError, Result};

use crate::base::geo::{self, Bounds, LonLat};
use crate::picture::Picture;
use crate::runtime::files::{self, FileKind, OutputFile, Outputs};

const WORLD_FILE: FileKind = FileKind {
    name: "a world file",
    extensions: &[],
    starts: |head| {
        let is_number = |line: &str| line.trim().parse::<f64>().is_ok();
        str::from_utf8(head).is_ok_and(|text| text.lines().map(is_number).eq([true; 6]))
    },
};
/// GDAL adds statistics to the file, which does not make it the user's.
const AUXILIARY_FILE: FileKind = FileKind {
    name: "a georeference",
    extensions: &[],
    starts: |head| head.starts_with(b"<PAMDataset>") && files::mentions(head, "<GeoTransform>"),
};

/// Of the sphere of Web Mercator, in metres.
const EQUATOR: f64 = 2.0 * std::f64::consts::PI * 6_378_137.0;

/// What a picture's rows are evenly spaced in.
#[derive(Clone, Copy, Debug)]
pub enum Spacing {
    WebMercator,
    Degrees,
}

/// Where on the globe a picture lies.
#[derive(Clone, Copy, Debug)]
pub struct Georeference {
    spacing: Spacing,
    /// Of the picture's outer edges.
    bounds: Bounds,
    size: [u32; 2],
}

/// A picture, with its place if it is of a disc.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlacedPicture {
    /// The pixels.
    pub picture: Picture,
    /// `None` for a loose parcel.
    pub georeference: Option<Georeference>,
}

impl PlacedPicture {
    pub(super) fn new(picture: Picture, spacing: Spacing, bounds: Option<Bounds>) -> Self {
        let size = [picture.width(), picture.height()];
        Self { picture, georeference: bounds.map(|bounds| Georeference { spacing, bounds, size }) }
    }
}

/// The world file's name has the first and last letters of the picture's extension, and a `w`.
fn sidecar_paths(picture: &Path) -> [PathBuf; 2] {
    let extension = picture.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let world = match extension.chars().collect::<Vec<_>>()[..] {
        [first, .., last] => format!("{first}{last}w"),
        _ => "wld".into(),
    };
    [picture.with_extension(world), picture.with_added_extension("aux.xml")]
}

impl Georeference {
    /// Claims the world file of a `picture`, and its `.aux.xml`. Either is an error if a user's file has its name.
    pub fn claim_sidecars(
        picture: &Path,
        outputs: &mut Outputs,
    ) -> [Result<OutputFile, JobError>; 2] {
        let [world, auxiliary] = sidecar_paths(picture);
        [outputs.claim(&world, WORLD_FILE), outputs.claim(&auxiliary, AUXILIARY_FILE)]
    }

    /// The x and y of a place, on a picture in Web Mercator.
    pub(crate) fn pixel_of(self, place: LonLat) -> [f64; 2] {
        let Bounds { west, south, east, north } = self.bounds;
        let from_middle = (place.lon - west.midpoint(east) + 180.0).rem_euclid(360.0) - 180.0;
        let [top, y, bottom] = [north, place.lat, south].map(geo::mercator_y);
        let shares = [0.5 + from_middle / (east - west), (y - top) / (bottom - top)];
        [0, 1].map(|axis| shares[axis] * f64::from(self.size[axis]))
    }

    /// The text of those two files.
    pub fn sidecars(self) -> [String; 2] {
        let bounds =
            self.bounds.shifted(-360.0 * ((self.bounds.west + 180.0 + 1e-9) / 360.0).floor());
        let x = |lon: f64| match self.spacing {
            Spacing::WebMercator => lon / 360.0 * EQUATOR,
            Spacing::Degrees => lon,
        };
        let y = |lat: f64| match self.spacing {
            Spacing::WebMercator => {
                libm::asinh(libm::tan(lat.to_radians())) / std::f64::consts::TAU * EQUATOR
            }
            Spacing::Degrees => lat,
        };
        let (left, top) = (x(bounds.west), y(bounds.north));
        let across = (x(bounds.east) - left) / f64::from(self.size[0]);
        let down = (y(bounds.south) - top) / f64::from(self.size[1]);

        // No point of the usual systems lies past 180 degrees. These have the same numbers up to there, and go on.
        let middle = bounds.west.midpoint(bounds.east);
        let system = match (self.spacing, bounds.east > 180.0 + 1e-9) {
            (Spacing::WebMercator, false) => "EPSG:3857".into(),
            (Spacing::Degrees, false) => "EPSG:4326".into(),
            (Spacing::WebMercator, true) => format!(
                "+proj=webmerc +datum=WGS84 +lon_0={} +x_0={}",
                geo::wrap_longitude(middle),
                x(middle)
            ),
            (Spacing::Degrees, true) => "+proj=longlat +datum=WGS84 +lon_wrap=180".into(),
        };
        // A world file gives the middle of the first pixel, and GDAL's transform its corner.
        let world =
            format!("{across}\n0\n0\n{down}\n{}\n{}\n", left + across / 2.0, top + down / 2.0);
        let auxiliary = format!(
            "<PAMDataset>\n  <SRS>{system}</SRS>\n  <GeoTransform>{left}, {across}, 0, {top}, 0, {down}</GeoTransform>\n</PAMDataset>\n"
        );
        [world, auxiliary]
    }
}
