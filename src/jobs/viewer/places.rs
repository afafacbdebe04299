//! Answers what the page asks about a place on the disc: where it is, which level shows it, and what
//! lies there.

use std::path::Path;

use serde_json::{Value, json};

use crate::base::geo::{Bounds, LonLat};
use crate::jobs::attributes::Located;
use crate::kiwi::Cells;
use crate::kiwi::disc::{CellRange, Disc, Level, ParcelId};
use crate::render::{LevelOfDetail, MapRenderer, MapView, Notice};
use crate::runtime::{Blanks, DrawnParcel, JobErrorKind, Remedy, Result, bail, ensure};

/// How near, in pixels, a click must be.
const CLICK_RADIUS: u32 = 3;
/// About half the side of a screen, in pixels.
const SCREEN_RADIUS: u32 = 384;
const MAX_RECORDS: usize = 100;
const MAX_OUTLINES: usize = 4096;

pub fn detail_to_json(LevelOfDetail { level, scale }: LevelOfDetail<'_>) -> Value {
    let denominator = level.scales.iter().find(|flag| flag.0 == scale).map(|flag| flag.1);
    json!({ "level": level.number.0, "scale": scale.to_string(), "denominator": denominator })
}

/// Where to go for a parcel's name, a position, or both. A position alone gets the finest level that
/// has a parcel there.
pub fn locate(disc: &Disc, parcel_id: Option<ParcelId>, place: Option<LonLat>) -> Result<Value> {
    let Some(parcel_id) = parcel_id else {
        let Some(place) = place else { bail!(Options, "expected a parcel's name or a position") };
        let finest = disc.levels().iter().rfind(|level| has_frame_at(disc, level, place));
        return Ok(json!({ "at": place.to_array(), "level": finest.map(|level| level.number.0) }));
    };
    // A line of `diff` may name a part that only the other disc has, and its position still holds.
    let (parcel_id, bounds) = match bounds_of(disc, parcel_id) {
        Err(_) if place.is_some() => {
            let whole = ParcelId { part: None, ..parcel_id };
            (whole, bounds_of(disc, whole)?)
        }
        bounds => (parcel_id, bounds?),
    };
    Ok(json!({
        "at": place.unwrap_or(bounds.centre()).to_array(),
        "level": parcel_id.level.0,
        "parcel": outline(parcel_id, bounds),
    }))
}

/// A parcel or a part that is missing has the bounds of its place, since that is where a builder must look.
fn bounds_of(disc: &Disc, parcel_id: ParcelId) -> Result<Bounds> {
    let level =
        disc.level(parcel_id.level).map_err(|message| JobErrorKind::Options.because(message))?;
    let (ParcelId { column, row, .. }, all) = (parcel_id, level.grid.all());
    ensure!(
        all.holds(column, row),
        Options,
        "{parcel_id} lies outside its level, which has {} columns and {} rows",
        all.columns.end,
        all.rows.end
    );
    let cell = CellRange::at(column, row, Cells::ONE);
    let parcel = disc.parcels_in(level, cell.clone()).next().and_then(Result::ok);
    let Some((column, row)) = parcel_id.part else {
        return Ok(level.grid.bounds(parcel.as_ref().map_or(&cell, |parcel| &parcel.cells)));
    };
    let part = parcel.and_then(|parcel| {
        parcel.frame_refs(level).next()?.bounds_of_part(column.into(), row.into())
    });
    let whole = ParcelId { part: None, ..parcel_id };
    part.ok_or_else(|| JobErrorKind::Options.because(format!("{whole} has no part {column}_{row}")))
}

/// The items under a click.
pub fn records(renderer: &MapRenderer, place: LonLat, zoom: u8) -> Result<Value> {
    let view = view_around(renderer, place, zoom, CLICK_RADIUS)?;
    let (mut records, mut unlisted) = (Vec::new(), 0);
    renderer.pick(&view, |frame_ref, picked| {
        if records.len() == MAX_RECORDS {
            unlisted += 1;
            return;
        }
        let mut record = json!(Located::of(picked.item, picked.frame, Some(frame_ref)));
        record["drawn"] = picked.is_drawn.into();
        records.push(record);
    });
    records.sort_by_key(|record| record["drawn"] != true);
    let coverage = coverage(renderer, &view, place);
    let damage = damage(renderer, &view, place);
    Ok(json!({ "records": records, "unlisted": unlisted, "coverage": coverage, "damage": damage }))
}

/// The first error in what the view shows at a place.
fn damage(renderer: &MapRenderer, view: &MapView<'_>, place: LonLat) -> Option<String> {
    let mut levels = renderer.with_fallback_levels(view);
    let shown = levels.find(|view| has_frame_at(&renderer.disc, view.detail.level, place))?;
    let mut first = None;
    renderer.examine(&shown, &mut |notice| first = first.take().or_else(|| notice.first_error()));
    first.map(|fault| fault.to_string())
}

/// Which level shows a place, and why the map around it is blank, if the disc does not mean it to be.
pub fn view(renderer: &MapRenderer, input: &Path, place: LonLat, zoom: u8) -> Result<Value> {
    let view = view_around(renderer, place, zoom, SCREEN_RADIUS)?;
    let mut blanks = Blanks::default();
    renderer.examine(&view, &mut |notice| {
        if let Notice::Visibility(frame_ref, chosen_scale, visibility) = notice {
            let parcel_id = Some(frame_ref.parcel_id());
            blanks.add(DrawnParcel { input, parcel_id, chosen_scale }, visibility);
        }
    });
    let why_blank = blanks.warning().map(|warning| match warning.remedy() {
        Some(Remedy::DrawAllScales) => format!("{warning}; start the server with --scale all"),
        _ => warning.to_string(),
    });
    Ok(json!({ "coverage": coverage(renderer, &view, place), "why_blank": why_blank }))
}

/// The outline of each frame in `bounds`.
pub fn outlines(renderer: &MapRenderer, bounds: Bounds, zoom: u8) -> Result<Value> {
    let level = renderer.detail(zoom)?.level;
    let mut outlines = Vec::new();
    for parcel in renderer.disc.parcels_within(level, Some(bounds)).flatten() {
        let frame_refs = parcel.frame_refs(level);
        outlines
            .extend(frame_refs.map(|frame_ref| outline(frame_ref.parcel_id(), frame_ref.bounds())));
        if outlines.len() >= MAX_OUTLINES {
            break;
        }
    }
    Ok(json!({ "parcels": outlines }))
}

fn outline(parcel_id: ParcelId, Bounds { west, south, east, north }: Bounds) -> Value {
    json!({ "name": parcel_id.to_string(), "bounds": [west, south, east, north] })
}

fn view_around(
    renderer: &MapRenderer,
    place: LonLat,
    zoom: u8,
    radius: u32,
) -> Result<MapView<'_>> {
    Ok(MapView::around(place, zoom, radius, renderer.detail(zoom)?, renderer.settings()))
}

fn coverage(renderer: &MapRenderer, view: &MapView<'_>, place: LonLat) -> Value {
    let disc = &renderer.disc;
    let mut details = renderer.with_fallback_levels(view).map(|view| view.detail);
    json!({
        "level": view.detail.level.number.0,
        "shown": details.find(|detail| has_frame_at(disc, detail.level, place)).map(detail_to_json),
        "is_on_disc": disc.levels().iter().any(|level| has_frame_at(disc, level, place)),
    })
}

/// Damage in the index may hide a frame, and counts as one.
fn has_frame_at(disc: &Disc, level: &Level, place: LonLat) -> bool {
    match disc.parcel_holding(level, place) {
        Some(Ok(parcel)) => parcel.frame_at(level, place).is_some(),
        found => found.is_some(),
    }
}
