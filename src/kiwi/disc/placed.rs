//! The library's way to a disc's parcels.

use bytes::Bytes;

use super::{Disc, FrameRef, KeptFrameRef, Level, LevelNumber, OpenError};
use crate::base::geo::LonLat;
use crate::kiwi::{Checks, Fault, Layers, Parcel, Point};

impl Disc {
    /// Reads the parcels of a level one by one; there are none if the disc lacks that level. Each
    /// part of a divided parcel comes by itself. Damage is an error in the place of what it hides.
    pub fn parcels(&self, level: i8) -> impl Iterator<Item = Result<PlacedParcel<'_>, OpenError>> {
        let levels = self.levels().iter().filter(move |found| found.number() == level);
        levels.flat_map(move |level| {
            self.parcels_within(level, None).flat_map(move |parcel| match parcel {
                Ok(parcel) => parcel
                    .frame_refs(level)
                    .map(|frame_ref| PlacedParcel::read(level, frame_ref))
                    .collect(),
                Err(located) => vec![Err(OpenError::at(located))],
            })
        })
    }

    /// Reads the parcel of a level at a longitude and latitude; of a divided parcel, the part there.
    /// It is `None` if the disc has no such level, or no parcel at that place.
    ///
    /// ```
    /// let disc = bgrender::Disc::open("tests/data/sample.kwi")?;
    /// let parcel = disc.parcel_at(0, 24.945, 60.17)?;
    /// assert_eq!(parcel.map(|parcel| parcel.name()).as_deref(), Some("level0/1822_2888"));
    /// # Ok::<(), bgrender::OpenError>(())
    /// ```
    ///
    /// # Errors
    /// If the index is damaged there, or the parcel cannot be read.
    pub fn parcel_at(
        &self,
        level: i8,
        lon: f64,
        lat: f64,
    ) -> Result<Option<PlacedParcel<'_>>, OpenError> {
        let (Ok(level), Ok(place)) = (self.level(LevelNumber(level)), LonLat::new(lon, lat)) else {
            return Ok(None);
        };
        let Some(parcel) = self.parcel_holding(level, place).transpose().map_err(OpenError::at)?
        else {
            return Ok(None);
        };
        parcel.frame_at(level, place).map(|frame| PlacedParcel::read(level, frame)).transpose()
    }
}

/// The bytes of one map frame, with its place on the disc and on the ground.
#[derive(Debug)]
pub struct PlacedParcel<'d> {
    frame_ref: KeptFrameRef<'d>,
    /// Never an error; this is the form that parsing takes.
    bytes: Result<Bytes, Fault>,
}

impl<'d> PlacedParcel<'d> {
    fn read(level: &'d Level, frame_ref: FrameRef<'_>) -> Result<Self, OpenError> {
        let bytes = frame_ref.read().map_err(|fault| OpenError::at(frame_ref.locate(fault)))?;
        // The caller may keep it, and should not keep the chunk around it too.
        let bytes = Ok(Bytes::copy_from_slice(&bytes));
        Ok(Self { frame_ref: KeptFrameRef::new(level, frame_ref), bytes })
    }

    /// What messages and files call it, such as `level0/1822_2888`.
    pub fn name(&self) -> String {
        self.frame_ref.get().parcel_id().to_string()
    }

    /// West, south, east and north, in degrees. West is above east across the antimeridian.
    pub fn bounds(&self) -> [f64; 4] {
        self.frame_ref.get().bounds().wrapped()
    }

    /// The longitude and latitude of one of its points.
    pub fn lon_lat(&self, point: Point) -> (f64, f64) {
        let place = self.frame_ref.get().lon_lat(point);
        (place.lon, place.lat)
    }

    /// Decodes it, as [`Parcel::parse`] does a loose one.
    ///
    /// # Errors
    /// If its bytes are cut short or contradict their own sizes.
    pub fn parse(&self) -> Result<Parcel<'_>, Fault> {
        self.frame_ref.get().parse(&self.bytes, Layers::BACKGROUND, Checks::ForDrawing).strictly()
    }
}
