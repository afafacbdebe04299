//! The library's way to a disc's parcels.

use super::frame::Frame;
use super::{CellRange, Disc, Level, OpenError, Piece};
use crate::kiwi::{Fault, Layers, Parcel, Point};

impl Disc {
    /// Reads the parcels of a level one by one; there are none if the disc lacks that level. Each
    /// part of a divided parcel comes by itself. Damage is an error in the place of what it hides.
    pub fn parcels(&self, level: i8) -> impl Iterator<Item = Result<PlacedParcel<'_>, OpenError>> {
        let levels = self.levels().iter().filter(move |found| found.number() == level);
        levels.flat_map(move |level| {
            self.parcels_within(level, None).flat_map(move |parcel| match parcel {
                Ok(parcel) => {
                    parcel.pieces(level).map(|piece| PlacedParcel::read(level, piece)).collect()
                }
                Err(finding) => vec![Err(OpenError::at(finding))],
            })
        })
    }
}

/// The bytes of one map frame, with its place on the disc and on the ground.
#[derive(Debug)]
pub struct PlacedParcel<'d> {
    level: &'d Level,
    cells: CellRange,
    frame: Frame,
    /// Never an error; this is what a piece parses.
    bytes: Result<Vec<u8>, Fault>,
}

impl<'d> PlacedParcel<'d> {
    fn read(level: &'d Level, piece: Piece<'_>) -> Result<Self, OpenError> {
        let bytes = piece.read().map_err(|fault| OpenError::at(piece.locate(fault)))?;
        Ok(Self { level, cells: piece.cells.clone(), frame: piece.frame.clone(), bytes: Ok(bytes) })
    }

    fn piece(&self) -> Piece<'_> {
        Piece { level: self.level, cells: &self.cells, frame: &self.frame }
    }

    /// What messages and files call it, such as `level0/1822_2888`.
    pub fn name(&self) -> String {
        self.piece().place().to_string()
    }

    /// West, south, east and north, in degrees. West is above east across the antimeridian.
    pub fn bounds(&self) -> [f64; 4] {
        self.piece().bounds().wrapped()
    }

    /// The longitude and latitude of one of its points.
    pub fn lon_lat(&self, point: Point) -> (f64, f64) {
        let place = self.piece().lon_lat(point);
        (place.lon, place.lat)
    }

    /// Decodes it, as [`Parcel::parse`] does a loose one.
    ///
    /// # Errors
    /// If its bytes are cut short or contradict their own sizes.
    pub fn parse(&self) -> Result<Parcel<'_>, Fault> {
        self.piece().parse(&self.bytes, Layers::BACKGROUND, false).strictly()
    }
}
