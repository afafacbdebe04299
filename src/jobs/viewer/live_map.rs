//! One version of a disc in one style, for one request.

use std::sync::Arc;

use serde_json::Value;

use super::edition::Edition;
use super::places;
use crate::base::geo::{MAX_ZOOM, Tile};
use crate::jobs::search::Search;
use crate::picture::encode::Compression;
use crate::render::MapRenderer;
use crate::runtime::inputs::{checked_bounds, checked_place};
use crate::runtime::{JobError, JobErrorKind, Result, ensure};

/// The map that a [`Viewer`](super::Viewer) has for a [`MapChoice`](super::MapChoice). Its JSON is that
/// of the program's page, and changes with it.
///
/// A method fails as [`Options`](JobErrorKind::Options) if it is asked for what cannot be, and as
/// [`Input`](JobErrorKind::Input) if the data is missing or has just changed.
pub struct LiveMap {
    pub(super) edition: Arc<Edition>,
    pub(super) renderer: MapRenderer,
    pub(super) compression: Compression,
}

impl std::fmt::Debug for LiveMap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LiveMap").field("disc", &self.edition.input.path).finish_non_exhaustive()
    }
}

impl LiveMap {
    /// The PNG file of a tile, as a [`TileJob`](crate::TileJob) writes it.
    pub fn tile(&self, zoom: u8, x: u32, y: u32) -> Result<Arc<[u8]>, JobError> {
        let tile = Tile::new(zoom, x, y)
            .ok_or_else(|| JobErrorKind::Options.because("there is no such tile"))?;
        self.unless_changed(self.edition.tile(&self.renderer, tile, self.compression))
    }

    /// The same if it has been drawn. This never waits.
    pub fn cached_tile(&self, zoom: u8, x: u32, y: u32) -> Option<Result<Arc<[u8]>, JobError>> {
        self.edition.cached_tile(&self.renderer, Tile::new(zoom, x, y)?)
    }

    /// The items under a click.
    pub fn items_at(&self, place: [f64; 2], zoom: u8) -> Result<Value, JobError> {
        self.unless_changed(places::records(&self.renderer, checked_place(place)?, checked(zoom)?))
    }

    /// Which level shows a place, and why the map around it is blank, if it is.
    pub fn view_at(&self, place: [f64; 2], zoom: u8) -> Result<Value, JobError> {
        let (place, name) = (checked_place(place)?, &self.edition.input.path);
        self.unless_changed(places::view(&self.renderer, name, place, checked(zoom)?))
    }

    /// Where to go for a parcel's name, a position, or both.
    pub fn locate(&self, parcel: Option<&str>, place: Option<[f64; 2]>) -> Result<Value, JobError> {
        let parcel_id = parcel
            .map(str::parse)
            .transpose()
            .map_err(|reason| JobErrorKind::Options.because(reason))?;
        self.unless_changed(places::locate(
            &self.renderer.disc,
            parcel_id,
            place.map(checked_place).transpose()?,
        ))
    }

    /// The outline of each frame in a box.
    pub fn outlines(&self, bbox: [f64; 4], zoom: u8) -> Result<Value, JobError> {
        self.unless_changed(places::outlines(&self.renderer, checked_bounds(bbox)?, checked(zoom)?))
    }

    /// The first matches of a search. It gives up once the answer is no longer wanted.
    pub fn find(
        &self,
        search: &Search,
        is_wanted: &(dyn Fn() -> bool + Sync),
    ) -> Result<Value, JobError> {
        self.unless_changed(self.edition.find(search, is_wanted))
    }

    /// An answer that was made while the disc changed may mix two versions, and is not given.
    fn unless_changed<T>(&self, answer: Result<T>) -> Result<T> {
        ensure!(!self.edition.condition().may_have_changed(), Input, "the disc has just changed");
        answer
    }
}

fn checked(zoom: u8) -> Result<u8> {
    ensure!(zoom <= MAX_ZOOM, Options, "zooms end at {MAX_ZOOM}");
    Ok(zoom)
}
