//! Finds the records under given pixels, by drawing each one alone.

use super::map::{Atlas, MapView};
use super::raster::{Canvas, Window};
use super::scene::{Placement, Sheet, paint};
use super::{ParcelView, Settings};
use crate::kiwi::disc::Piece;
use crate::kiwi::{Parcel, Record, Scale, Shape};
use crate::picture::Drawn;
use crate::style::{Color, Look, Pen, Symbol};

/// A search gives up after drawing this many pixels, bar the last record's.
const MAX_PIXELS: usize = 1 << 30;

pub struct Hit<'a> {
    pub frame: &'a Parcel<'a>,
    pub record: &'a Record<'a>,
    /// False if the delete flag, the scale flags, a filter or the style hide it.
    pub is_drawn: bool,
}

/// Visits the records under the pixels of `window` that `is_marked`, topmost first.
pub fn hits_in_parcel(
    view: &ParcelView<'_>,
    settings: &Settings,
    whole: Window,
    window: Window,
    is_marked: impl Fn(i64, i64) -> bool,
    mut visit: impl FnMut(Hit<'_>),
) {
    for frame in view.frames {
        let probe = Probe {
            settings,
            scale: view.scale,
            window,
            placement: Placement::filling(frame, whole),
        };
        probe.run(frame, &is_marked, &mut visit);
    }
}

impl Atlas {
    /// Visits the records in the view's window, topmost first within each frame.
    pub fn hits(&self, view: &MapView<'_>, mut visit: impl FnMut(&Piece<'_>, Hit<'_>)) {
        self.for_each_piece(view, |piece| {
            let Ok((piece, turn)) = piece else { return };
            let bytes = piece.read();
            let placement =
                Placement::on_map(piece.share(), piece.bounds().shifted(-turn), view.mercator);
            let probe = Probe {
                settings: &self.settings,
                scale: view.detail.scale,
                window: view.window,
                placement,
            };
            probe.run(&piece.parse(&bytes, false), |_, _| true, |hit| visit(&piece, hit));
        });
    }
}

struct Probe<'a> {
    settings: &'a Settings,
    scale: Scale,
    window: Window,
    placement: Placement,
}

impl Probe<'_> {
    fn run(
        &self,
        parcel: &Parcel<'_>,
        is_marked: impl Fn(i64, i64) -> bool,
        mut visit: impl FnMut(Hit<'_>),
    ) {
        let mut canvas = Canvas::default();
        let mut pixels = 0;
        for record in parcel.records().iter().rev() {
            let look = self.settings.look(parcel, record, self.scale).map(|(_, look)| look);
            let silhouette = silhouette(record.shape(), look, self.settings.options.pixel_ratio);
            let sheet = Sheet::new(std::iter::once((record, 0, silhouette)), &self.placement);
            let inked = sheet.runs.first().map(|run| run.bounds.grown(silhouette.reach(run.shape)));
            let Some(window) = inked.and_then(|inked| self.window.cropped(inked)) else { continue };
            canvas.begin(window, Color::CLEAR, true);
            paint::sheets(&mut canvas, &[&sheet]);
            let picture = canvas.finish().map(Drawn::to_picture);
            let is_under = picture.iter().flat_map(|picture| picture.rows()).zip(window.top..).any(
                |(row, y)| {
                    row.iter().zip(window.left..).any(|(pixel, x)| pixel[3] > 0 && is_marked(x, y))
                },
            );
            if is_under {
                visit(Hit { frame: parcel, record, is_drawn: look.is_some() });
            }
            pixels += window.area();
            if pixels > MAX_PIXELS {
                break;
            }
        }
    }
}

/// Covers all that `look` draws, with no gaps between dashes; a hidden record gets a slim one.
fn silhouette(shape: Shape, look: Option<Look>, pixel_ratio: f64) -> Look {
    let slim = Look {
        stroke: Some(Pen::solid(Color::BLACK, 1.0)),
        symbol: Symbol::Circle,
        size: 6.0,
        ..Look::default()
    };
    let look = look.unwrap_or(Look { fill: Some(Color::BLACK), ..slim.scaled(pixel_ratio) });
    let solid =
        |pen: Pen| Pen { cap: pen.cap, join: pen.join, ..Pen::solid(Color::BLACK, pen.width) };
    Look {
        fill: look.fill.map(|_| Color::BLACK).filter(|_| shape != Shape::Line),
        stroke: look.stroke.map(solid),
        pen_up: look.pen_up.map(solid),
        ..look
    }
}
