//! Works out what the tile set of a plan says about itself: its name, its bounds and where to open it.

use super::Plan;
use crate::base::geo::{self, Bounds, LonLat};
use crate::kiwi::Layers;
use crate::kiwi::disc::Level;
use crate::tileset::TileSetMetadata;

pub fn metadata(plan: &Plan<'_>) -> TileSetMetadata {
    let (disc, settings) = (&plan.renderer.disc, plan.renderer.settings());
    let mut levels: Vec<&Level> = plan.zooms.iter().map(|(_, detail)| detail.level).collect();
    levels.dedup_by_key(|level| level.number);
    let occupied: Vec<(&Level, Bounds)> =
        levels.into_iter().filter_map(|level| Some((level, data_bounds(plan, level)?))).collect();
    let all = occupied.iter().map(|level| level.1).reduce(Bounds::union).unwrap_or(disc.coverage());
    let zoom = |pair: Option<&(u8, _)>| pair.map_or(0, |pair| pair.0);
    let (centre, centre_zoom) = occupied
        .last()
        .map_or((all.centre(), 0), |&(level, bounds)| opening_view(plan, level, bounds));
    let [west, south, east, north] = all.wrapped();
    let (west, east) = if west > east { (-180.0, 180.0) } else { (west, east) };
    let on_map = |lat: f64| lat.clamp(-geo::MAX_LATITUDE, geo::MAX_LATITUDE);
    let layers = match settings.options.layers {
        Layers::BACKGROUND => "background layer".into(),
        Layers::ALL => "map".into(),
        layers => layers.names().join(" and "),
    };
    let file_name = || plan.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    TileSetMetadata {
        name: Some(disc.title().to_owned())
            .filter(|title| !title.is_empty())
            .unwrap_or_else(file_name),
        description: format!("The {layers} of a KIWI disc. {}", disc.data_version()).trim().into(),
        attribution: None,
        url: None,
        is_overlay: settings.options.transparent,
        bounds: [west, on_map(south), east, on_map(north)].map(rounded),
        centre: LonLat { lon: rounded(centre.lon), lat: rounded(on_map(centre.lat)) },
        centre_zoom,
        zooms: zoom(plan.zooms.first())..=zoom(plan.zooms.last()),
    }
}

fn rounded(degrees: f64) -> f64 {
    (degrees * 1e7).round() / 1e7
}

/// The box around the level's parcels, as far as they lie in the plan's box.
fn data_bounds(plan: &Plan<'_>, level: &Level) -> Option<Bounds> {
    let wanted = plan.bounds.unwrap_or(level.grid.coverage);
    let occupied = level
        .grid
        .overlapping(wanted)
        .filter_map(|(range, _)| plan.renderer.disc.occupied(level, range));
    occupied
        .filter_map(|range| level.grid.bounds(&range).intersection(wanted))
        .reduce(Bounds::union)
}

/// A place on a parcel near the middle of `bounds`, and a zoom that shows them with data in view.
fn opening_view(plan: &Plan<'_>, level: &Level, bounds: Bounds) -> (LonLat, u8) {
    let disc = &plan.renderer.disc;
    let has_parcel =
        |level, place| disc.parcel_holding(level, place).is_some_and(|parcel| parcel.is_ok());
    let first_parcel = || {
        let parcel = disc.parcels_within(level, Some(bounds)).flatten().next()?;
        Some(bounds.intersection(level.grid.bounds(&parcel.cells))?.centre())
    };
    let centre = Some(bounds.centre())
        .filter(|&centre| has_parcel(level, centre))
        .or_else(first_parcel)
        .unwrap_or(bounds.centre());
    let share = ((bounds.east - bounds.west) / 360.0)
        .max(geo::mercator_y(bounds.south) - geo::mercator_y(bounds.north));
    // About three tiles across.
    let fitting = libm::log2(3.0 / share).round() as u8;
    let showing = plan
        .zooms
        .iter()
        .find(|(zoom, detail)| *zoom >= fitting && has_parcel(detail.level, centre));
    (centre, showing.map_or(fitting, |pair| pair.0))
}
