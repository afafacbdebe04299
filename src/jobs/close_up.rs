//! A picture of one place, with marks on it, as the reports of `diff` and `validate` show it.

use std::fmt::Write;

use super::georeference::Georeference;
use super::region::Region;
use crate::base::geo::{Bounds, LonLat, MAX_LATITUDE};
use crate::kiwi::disc::Level;
use crate::kiwi::{CELL_UNITS, Checks, Layers, Scale};
use crate::picture::Picture;
use crate::render::{Canvas, RenderOptions, SceneBuilder, Window};
use crate::report::Mark;
use crate::runtime::inputs::{Input, InputParcel};
use crate::style::Style;

/// A picture is so many pixels wide. It is as high as its marks need, between a square and half of that.
const WIDTH: u32 = 640;
/// The marks take up at most this share of each side, so that their surroundings show.
const MAX_FILLED_SHARE: f64 = 0.85;
/// At least this share of a cell's height is shown across.
const MIN_CELLS_ACROSS: f64 = 0.2;
/// In pixels: the radius of the ring around a lone point, and the arms of an arrow.
const RING: f64 = 9.0;
const ARM: f64 = 8.0;
/// A point that is nearer than so many pixels to the one before it adds nothing to a mark; nor does an
/// arrow that near to another.
const MIN_STEP: f64 = 2.0;
const MIN_ARROW_GAP: f64 = 30.0;

/// A longitude and a latitude on a disc, and x and y in a loose parcel.
pub type Spot = [f64; 2];

/// The least and the greatest coordinates of what must show. Without them, a loose parcel is shown whole.
#[derive(Clone, Copy)]
pub struct View(Option<[Spot; 2]>);

impl View {
    pub fn around(spots: impl Iterator<Item = Spot>) -> Self {
        Self(spots.map(|spot| [spot; 2]).reduce(|[least, greatest], [spot, _]| {
            [
                [0, 1].map(|axis| least[axis].min(spot[axis])),
                [0, 1].map(|axis| greatest[axis].max(spot[axis])),
            ]
        }))
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }
}

/// What a mark traces.
#[derive(Default)]
pub struct Outline {
    /// One of a single spot is a ring around it.
    pub lines: Vec<Vec<Spot>>,
    /// Each gets an arrowhead in its middle.
    pub arrows: Vec<[Spot; 2]>,
}

impl Outline {
    pub fn box_around(spots: impl Iterator<Item = Spot>) -> Self {
        let corners = View::around(spots).0.map(|[[west, south], [east, north]]| {
            vec![[west, south], [east, south], [east, north], [west, north], [west, south]]
        });
        Self { lines: corners.into_iter().collect(), arrows: Vec::new() }
    }

    pub fn spots(&self) -> impl Iterator<Item = Spot> {
        self.lines.iter().flatten().copied()
    }
}

pub struct CloseUp {
    pub picture: Picture,
    placement: Placement,
}

enum Placement {
    OnDisc(Georeference),
    /// The spot at the top left, and the pixels to a unit.
    Loose(Spot, f64),
}

impl CloseUp {
    /// On a disc, the neighbouring parcels of the `level` are drawn too. `None` if it cannot be drawn.
    pub fn draw(
        input: &Input,
        level: Option<&Level>,
        view: View,
        layers: Layers,
        scale: Scale,
    ) -> Option<Self> {
        let options = RenderOptions::new().layers(layers).scale(scale);
        match level {
            Some(level) => Self::of_disc(input, level, view.0?, options),
            None => Self::of_parcel(input, view, &options),
        }
    }

    fn of_disc(
        input: &Input,
        level: &Level,
        corners: [Spot; 2],
        options: RenderOptions,
    ) -> Option<Self> {
        let narrowing = libm::cos(corners[0][1].midpoint(corners[1][1]).to_radians());
        let cell_height = level.grid.lat(1.0) - level.grid.lat(0.0);
        let ([[west, south], [east, north]], height) = framed(corners, narrowing, cell_height);
        let (south, north) = (south.max(-MAX_LATITUDE), north.min(MAX_LATITUDE));
        let view =
            Bounds { west, south, east, north }.shifted(if west < -180.0 { 360.0 } else { 0.0 });
        let options = options.level(level.number.0).size(WIDTH, height);
        let placed = Region::new(view.wrapped())
            .ok()?
            .options(&options)
            .lenient(true)
            .render_placed(input, &())
            .ok()?;
        Some(Self { placement: Placement::OnDisc(placed.georeference?), picture: placed.picture })
    }

    fn of_parcel(input: &Input, view: View, options: &RenderOptions) -> Option<Self> {
        let (parcel, scenes) = (
            InputParcel { input, on_disc: None },
            SceneBuilder::new(&Style::default(), options).ok()?,
        );
        let drawn = parcel.with_frames(options.layers, Checks::ForDrawing, |frames| {
            let extent = frames.first()?.cells.extent();
            let corners = view.0.unwrap_or([[0.0; 2], [extent.east, extent.north]]);
            let ([[west, _], [east, north]], height) = framed(corners, 1.0, CELL_UNITS.into());
            let zoom = f64::from(WIDTH) / (east - west);
            let [across, down] =
                [extent.east, extent.north].map(|units| (units * zoom).round().max(1.0) as u32);
            let [left, top] =
                [west, extent.north - north].map(|units| (units * zoom).round() as i64);
            let (whole, part) =
                (Window::at(0, 0, across, down), Window::at(left, top, WIDTH, height));
            let view = parcel.view(frames, options.scale.unwrap_or_default());
            let picture =
                view.draw_part(&scenes, whole, part, &mut Canvas::default()).ok()?.to_picture();
            Some(Self { picture, placement: Placement::Loose([west, north], zoom) })
        });
        drawn.ok()?
    }

    pub fn size(&self) -> (u32, u32) {
        (self.picture.width(), self.picture.height())
    }

    fn pixel(&self, [x, y]: Spot) -> [f64; 2] {
        match self.placement {
            Placement::OnDisc(georeference) => georeference.pixel_of(LonLat { lon: x, lat: y }),
            Placement::Loose([west, north], zoom) => [(x - west) * zoom, (north - y) * zoom],
        }
    }

    /// `None` if nothing of the outline is on the picture.
    pub fn mark(
        &self,
        outline: &Outline,
        color: &'static str,
        figure: Option<usize>,
        lines: Vec<usize>,
    ) -> Option<Mark> {
        let size = [self.picture.width(), self.picture.height()];
        let [least, greatest] = View::around(outline.spots().map(|spot| self.pixel(spot))).0?;
        if (0..2).any(|axis| greatest[axis] < 0.0 || least[axis] > f64::from(size[axis])) {
            return None;
        }
        let within = |pixel: [f64; 2]| [0, 1].map(|axis| (pixel[axis] as u32).min(size[axis] - 1));
        let ([left, top], [right, bottom]) = (within(least), within(greatest));
        let first = outline.lines.iter().find(|line| !line.is_empty())?;
        let anchor = within(self.pixel(first[first.len() / 2]));
        Some(Mark {
            bounds: [left, top, right, bottom],
            anchor,
            path: Some(self.path(outline)),
            color,
            figure,
            lines,
        })
    }

    fn path(&self, outline: &Outline) -> String {
        let is_near = |one: [f64; 2], other: [f64; 2], gap| {
            (0..2).all(|axis| (one[axis] - other[axis]).abs() < gap)
        };
        let mut path = String::new();
        for line in &outline.lines {
            let mut pixels: Vec<[f64; 2]> = line.iter().map(|&spot| self.pixel(spot)).collect();
            pixels.dedup_by(|next, last| is_near(*next, *last, MIN_STEP));
            match pixels[..] {
                [] => {}
                [[x, y]] => {
                    let (left, across) = (x - RING, 2.0 * RING);
                    write!(path, "M{left:.0},{y:.0}a{RING},{RING} 0 1 0 {across},0a{RING},{RING} 0 1 0 -{across},0").ok();
                }
                _ => path += &polyline(&pixels),
            }
        }
        let mut tips: Vec<[f64; 2]> = Vec::new();
        for [[x0, y0], [x1, y1]] in
            outline.arrows.iter().map(|ends| ends.map(|spot| self.pixel(spot)))
        {
            let (tip @ [x, y], length) =
                ([x0.midpoint(x1), y0.midpoint(y1)], libm::hypot(x1 - x0, y1 - y0));
            if length > 0.0 && !tips.iter().any(|&other| is_near(tip, other, MIN_ARROW_GAP)) {
                let [dx, dy] = [x1 - x0, y1 - y0].map(|step| step / length * ARM);
                path += &polyline(&[[x - dx - dy, y - dy + dx], tip, [x - dx + dy, y - dy - dx]]);
                tips.push(tip);
            }
        }
        path
    }
}

fn polyline(pixels: &[[f64; 2]]) -> String {
    format!(
        "M{}",
        pixels.iter().map(|[x, y]| format!("{x:.0},{y:.0}")).collect::<Vec<_>>().join(" ")
    )
}

/// The corners of the picture around those of its marks, and its height in pixels. A step in x is
/// `narrowing` times as long as one in y.
fn framed([least, greatest]: [Spot; 2], narrowing: f64, cell_height: f64) -> ([Spot; 2], u32) {
    let [wide, high] = [(greatest[0] - least[0]) * narrowing, greatest[1] - least[1]]
        .map(|span| span / MAX_FILLED_SHARE);
    let wide = wide.max(high).max(MIN_CELLS_ACROSS * cell_height);
    let high = high.max(wide / 2.0);
    let half = [wide / narrowing / 2.0, high / 2.0];
    let corner =
        |sign: f64| [0, 1].map(|axis| least[axis].midpoint(greatest[axis]) + sign * half[axis]);
    ([corner(-1.0), corner(1.0)], (f64::from(WIDTH) * high / wide).round() as u32)
}
