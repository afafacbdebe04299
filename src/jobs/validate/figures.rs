//! The picture that a report shows of a finding: its place on its level, with its breaches marked.

use super::Finding;
use super::breach::Breach;
use crate::base::geo::{Bounds, LonLat, MAX_LATITUDE};
use crate::jobs::region::Region;
use crate::kiwi::disc::Level;
use crate::kiwi::{Cells, Checks, Layers, Scale, Severity};
use crate::picture::Picture;
use crate::render::{Canvas, RenderOptions, SceneBuilder};
use crate::report::folder::{PARCELS, PLACE, ReportFolder};
use crate::report::{Figure, Figures, Mark};
use crate::runtime::Result;
use crate::runtime::inputs::{Collection, Input, InputParcel};
use crate::style::Style;

/// So many findings get a picture, of so many pixels a side.
const MAX_PICTURES: usize = 100;
const SIDE: u32 = 512;
/// The radius of the ring around a point, in pixels.
const RING: f64 = 9.0;
/// Around the marks lies this share of their size, and at least this share of a cell.
const MARGIN: f64 = 0.25;
const MIN_MARGIN: f64 = 0.125;

/// Where a breach lies on a picture: its top left and bottom right pixel, which are equal for a point.
type Spot = [[f64; 2]; 2];

pub struct FigureWriter<'a> {
    pub folder: ReportFolder,
    collection: &'a Collection,
    count: usize,
}

impl<'a> FigureWriter<'a> {
    pub fn new(folder: ReportFolder, collection: &'a Collection) -> Self {
        Self { folder, collection, count: 0 }
    }

    /// Returns `None` if the finding has no place that can be drawn, or the page is full.
    pub fn add(&mut self, finding: &Finding) -> Result<Option<Box<Figures>>> {
        let input = self
            .collection
            .inputs()
            .take_while(|_| self.count < MAX_PICTURES)
            .find(|input| input.path == finding.input);
        let drawn = input.and_then(|input| match input.is_disc() {
            true => draw_region(input, finding),
            false => draw_parcel(input, finding),
        });
        let Some((caption, picture, spots)) = drawn else { return Ok(None) };
        self.count += 1;
        let file = format!("{PARCELS}/{}-{PLACE}.png", self.count);
        self.folder.write_picture(&file, &picture.to_png())?;
        let color = if finding.breach.severity == Severity::Note { "#6a1fd0" } else { "#d1003f" };
        let marks = spots
            .into_iter()
            .enumerate()
            .filter_map(|(line, spot)| mark(spot?, color, finding.sum.is_some().then_some(line)));
        let figures = vec![Figure { caption, file: Some(file) }];
        Ok(Some(Figures { figures, size: (SIDE, SIDE), marks: marks.collect() }.into()))
    }
}

/// Every item is drawn, also those that no scale shows.
fn options() -> RenderOptions {
    RenderOptions::new().layers(Layers::ALL).scale(Scale::All).size(SIDE, SIDE)
}

/// Draws the neighbours too, since many findings lie on a border.
fn draw_region(input: &Input, finding: &Finding) -> Option<(String, Picture, Vec<Option<Spot>>)> {
    let number = finding.breach.level()?;
    let view = view_of(finding, input.as_disc()?.level(number).ok()?)?;
    let region =
        Region::new(view.wrapped()).ok()?.options(&options().level(number.0)).lenient(true);
    let placed = region.render_placed(input, &()).ok()?;
    let georeference = placed.georeference?;
    let spot = |own: &Finding| {
        let Bounds { west, south, east, north } = bounds_of(&own.breach)?;
        let corners = [LonLat { lon: west, lat: north }, LonLat { lon: east, lat: south }];
        (own.breach.level() == Some(number))
            .then(|| corners.map(|corner| georeference.pixel_of(corner)))
    };
    let caption = format!("Level {number}, at all of its scales");
    Some((caption, placed.picture, finding.breaches().iter().map(spot).collect()))
}

/// The box around the breaches in the finding's first parcel.
fn view_of(finding: &Finding, level: &Level) -> Option<Bounds> {
    let in_first = finding.breaches().iter().filter(|own| own.parcel() == finding.parcel());
    let marked = in_first.filter_map(|own| bounds_of(&own.breach)).reduce(Bounds::union)?;
    let cell_height = level.grid.lat(1.0) - level.grid.lat(0.0);
    let view = marked.grown((MARGIN * (marked.north - marked.south)).max(MIN_MARGIN * cell_height));
    view.intersection(Bounds { south: -MAX_LATITUDE, north: MAX_LATITUDE, ..view })
}

fn bounds_of(breach: &Breach) -> Option<Bounds> {
    let (_, LonLat { lon, lat }) = breach.located.parcel_id?;
    breach.area.or(Some(Bounds { west: lon, south: lat, east: lon, north: lat }))
}

fn draw_parcel(input: &Input, finding: &Finding) -> Option<(String, Picture, Vec<Option<Spot>>)> {
    let scenes = SceneBuilder::new(&Style::default(), &options()).ok()?;
    let parcel = InputParcel { input, on_disc: None };
    let drawn = parcel.with_frames(Layers::ALL, Checks::ForDrawing, |frames| {
        let picture = parcel
            .view(frames, Scale::All)
            .draw(&scenes, &mut Canvas::default())
            .ok()?
            .to_picture();
        Some((picture, frames.first().map_or(Cells::ONE, |frame| frame.cells).extent()))
    });
    let (picture, extent) = drawn.ok()??;
    let spot = |own: &Finding| {
        let point = own.breach.point.filter(|_| own.input == finding.input)?;
        let shares = [f64::from(point.x) / extent.east, 1.0 - f64::from(point.y) / extent.north];
        Some([shares.map(|share| share * f64::from(SIDE)); 2])
    };
    Some((
        "The parcel, at all of its scales".into(),
        picture,
        finding.breaches().iter().map(spot).collect(),
    ))
}

/// A ring around a point, or the outline of an area. `None` if it is not on the picture.
fn mark(
    [[left, top], [right, bottom]]: Spot,
    color: &'static str,
    line: Option<usize>,
) -> Option<Mark> {
    let side = f64::from(SIDE);
    if right < 0.0 || bottom < 0.0 || left > side || top > side {
        return None;
    }
    let path = if left == right {
        let (x, across) = (left - RING, 2.0 * RING);
        format!("M{x:.0},{top:.0}a{RING},{RING} 0 1 0 {across},0a{RING},{RING} 0 1 0 -{across},0")
    } else {
        format!("M{left:.0},{top:.0}H{right:.0}V{bottom:.0}H{left:.0}Z")
    };
    let bounds = [left, top, right, bottom].map(|pixel| (pixel as u32).min(SIDE - 1));
    Some(Mark { bounds, path: Some(path), color, figure: None, line })
}
