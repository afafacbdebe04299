//! What the rules need to know of a parcel while they check another: its rims, its water and its places.
//!
//! Neighbours may be integrated or divided, so all positions here are in the units of the whole level:
//! 4096 to a cell, from the south-west corner of the grid.

mod plane;
mod rim;
mod water;

use std::sync::Arc;

pub use self::plane::{Position, Rect, Side};
pub use self::rim::{Links, MAX_IGNORED_STRETCH, Rim};
pub use self::water::WaterMask;
use crate::base::cache::{Cache, Weigh};
use crate::kiwi::disc::{CellRange, Disc, DiscParcel, Level, ParcelId};
use crate::kiwi::{CELL_UNITS, Cells, Checks, Layers, Parcel, Topic};

/// Enough for the rows that lie beside those being checked, and for the level above them.
const CACHE_BYTES: u64 = 32 << 20;
/// A parcel with more namesakes than this is held against the first of them.
const MAX_NAMESAKES: usize = 64;

pub struct Survey {
    pub cells: CellRange,
    pub extent: Rect,
    pub has_items: bool,
    /// Row by row. A damaged frame has none: it has been reported, and nothing can be known of it.
    pub rims: Vec<Rim>,
    /// The names of towns and districts, in the order of their texts.
    pub places: Vec<(Box<str>, Position)>,
    division: Cells,
    /// `None` unless the whole background is known.
    water: Option<WaterMask>,
}

impl Survey {
    fn new(level: &Level, parcel: &DiscParcel, frames: &[Parcel<'_>]) -> Self {
        let extent = Rect::of_cells(&parcel.cells);
        let sound = || {
            let all = frames.iter().zip(parcel.frame_refs(level));
            all.filter(|(frame, _)| frame.first_error().is_none())
        };
        let rims: Vec<Rim> = sound().map(|(frame, frame_ref)| Rim::of(frame, frame_ref)).collect();
        let mut places = Vec::new();
        for ((frame, _), rim) in sound().zip(&rims) {
            let own = frame
                .names
                .distinct()
                .filter(|name| !name.is_deleted() && name.topic() == Topic::Place);
            places.extend(own.filter_map(|name| {
                Some((
                    name.text().filter(|text| !text.is_empty())?.into(),
                    rim.position_of(name.point()?),
                ))
            }));
        }
        places.sort_by(|(one, _): &(Box<str>, _), (other, _)| one.cmp(other));
        let division =
            parcel.frame_refs(level).find_map(|part| part.division()).unwrap_or(Cells::ONE);
        let has_background = frames.iter().all(|frame| frame.layers().contains(Layers::BACKGROUND));
        Self {
            cells: parcel.cells.clone(),
            extent,
            has_items: sound().any(|(frame, _)| frame.live_items().next().is_some()),
            water: (has_background && rims.len() as u64 == division.count())
                .then(|| WaterMask::of(frames)),
            rims,
            places,
            division,
        }
    }

    /// Takes the column and the row of a part, or `None` if the parcel is not divided.
    pub fn rim(&self, part: Option<(u8, u8)>) -> Option<&Rim> {
        let row_first = |part: Option<(u8, u8)>| part.map_or((0, 0), |(column, row)| (row, column));
        let index = self.rims.binary_search_by_key(&row_first(part), |rim| row_first(rim.id.part));
        self.rims.get(index.ok()?)
    }

    /// The rims of the frames that overlap `rect`.
    pub fn rims_in(&self, rect: Rect) -> impl Iterator<Item = &Rim> {
        let parts = self.extent.parts_in(rect, self.division).iter();
        parts.filter_map(|(column, row)| self.rim(Some((column as u8, row as u8))))
    }

    /// `None` outside the parcel, or if that is not known.
    pub fn is_water(&self, position: Position) -> Option<bool> {
        self.water.as_ref()?.is_water(self.extent.shares_at(position))
    }

    /// Whether it is all water or all land, if it is either.
    pub fn is_all_water(&self) -> Option<bool> {
        self.water.as_ref()?.is_all_water()
    }

    /// How many samples of its water lie along a length.
    pub fn samples_in(&self, length: f64, axis: usize) -> f64 {
        length / self.extent.size()[axis] * WaterMask::SIDE as f64
    }

    pub fn places_named(&self, name: &str) -> impl Iterator<Item = Position> {
        let from_first = &self.places[self.places.partition_point(|(own, _)| **own < *name)..];
        let namesakes = from_first.iter().take_while(move |(own, _)| **own == *name);
        namesakes.take(MAX_NAMESAKES).map(|&(_, position)| position)
    }
}

impl Weigh for Arc<Survey> {
    const MIN_BYTES: usize = 16 << 10;

    fn bytes(&self) -> usize {
        let places = self.places.iter().map(|place| size_of_val(place) + place.0.len());
        size_of::<Survey>() + self.rims.iter().map(Rim::bytes).chain(places).sum::<usize>()
    }
}

/// The surveys of one disc. Each is made when it is first asked for, and kept while there is room.
pub struct Surveys<'d> {
    pub disc: &'d Disc,
    layers: Layers,
    cache: Cache<ParcelId, Arc<Survey>>,
}

impl<'d> Surveys<'d> {
    pub fn new(disc: &'d Disc, layers: Layers) -> Self {
        Self { disc, layers, cache: Cache::new(CACHE_BYTES) }
    }

    pub fn of(&self, level: &Level, parcel: &DiscParcel) -> Arc<Survey> {
        self.cache.get_or_make(&ParcelId::of_cells(level, &parcel.cells), || {
            let bytes: Vec<_> =
                parcel.frame_refs(level).map(|frame_ref| frame_ref.read()).collect();
            let frames: Vec<_> = (parcel.frame_refs(level).zip(&bytes))
                .map(|(frame_ref, bytes)| frame_ref.parse(bytes, self.layers, Checks::ForDrawing))
                .collect();
            Survey::new(level, parcel, &frames).into()
        })
    }

    /// The same, for a parcel whose `frames` are at hand.
    pub fn of_decoded(
        &self,
        level: &Level,
        parcel: &DiscParcel,
        frames: &[Parcel<'_>],
    ) -> Arc<Survey> {
        let key = ParcelId::of_cells(level, &parcel.cells);
        self.cache.get_or_make(&key, || Survey::new(level, parcel, frames).into())
    }

    pub fn at(&self, level: &Level, position: Position) -> Option<Arc<Survey>> {
        let [column, row] = position.map(|units| (units / f64::from(CELL_UNITS)) as u32);
        let cell = CellRange::at(column, row, Cells::ONE).intersection(&level.grid.all());
        Some(self.of(level, &self.disc.parcels_in(level, cell).next()?.ok()?))
    }
}

/// A parcel and those that touch it.
pub struct Neighbourhood(Vec<Arc<Survey>>);

impl Neighbourhood {
    pub fn around(surveys: &Surveys<'_>, level: &Level, cells: &CellRange) -> Self {
        let parcels = surveys.disc.parcels_in(level, cells.grown().intersection(&level.grid.all()));
        Self(parcels.flatten().map(|parcel| surveys.of(level, &parcel)).collect())
    }

    pub fn rims_in(&self, rect: Rect) -> impl Iterator<Item = &Rim> {
        self.0.iter().flat_map(move |survey| survey.rims_in(rect))
    }
}
