//! The look that a `[[rule]]` gives a background record.

use super::keys::{DEFAULT_WIDTH, Ink, LookKeys};
use super::length::Measure;
use super::{Cap, Color, Pen, Symbol};
use crate::kiwi::{Shape, TypeCode};

const DEFAULT_SYMBOL_SIZE: f64 = 6.0;
/// The lightness of the colours that go by type.
const FILL_LIGHTNESS: f64 = 0.72;
const STROKE_LIGHTNESS: f64 = 0.36;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Look {
    pub fill: Option<Color>,
    /// Lies under the stroke.
    pub casing: Option<Pen>,
    pub stroke: Option<Pen>,
    /// Draws the edges that the record's pen-up markers hide.
    pub pen_up: Option<Pen>,
    pub symbol: Symbol,
    /// The side of the square that holds the symbol.
    pub size: f64,
}

impl Look {
    pub(super) fn new(keys: &LookKeys, shape: Shape, code: TypeCode, measure: Measure) -> Self {
        let color =
            |ink: Ink, lightness| ink.color().unwrap_or_else(|| Color::of_type(code, lightness));
        let pen = keys.pen(Color::BLACK, measure);
        let stroke = keys.stroke.filter(|_| pen.width > 0.0);
        let symbol = keys.symbol.unwrap_or(Some(Symbol::default()));
        Self {
            fill: keys.fill.filter(|_| shape != Shape::Line).map(|ink| color(ink, FILL_LIGHTNESS)),
            casing: keys.casing_of(pen, measure),
            stroke: stroke.map(|ink| pen.redrawn(color(ink, STROKE_LIGHTNESS), pen.width)),
            pen_up: keys.pen_up.map(|color| pen_up(color, measure.ratio)),
            symbol: symbol.unwrap_or_default(),
            size: symbol.map_or(0.0, |_| measure.of(&keys.size, DEFAULT_SYMBOL_SIZE)),
        }
    }

    /// The widest pen that follows a line or an outline.
    pub fn outline(&self) -> Option<&Pen> {
        self.casing.as_ref().or(self.stroke.as_ref())
    }

    pub fn has_pen(&self) -> bool {
        self.outline().is_some() || self.pen_up.is_some()
    }

    /// How far the ink can lie from the geometry, with a pixel for anti-aliasing.
    pub fn reach(&self, shape: Shape) -> f64 {
        let pens =
            self.outline().into_iter().chain(&self.pen_up).map(Pen::reach).fold(0.0, f64::max);
        1.0 + pens + if shape == Shape::Point { self.size / 2.0 } else { 0.0 }
    }
}

fn pen_up(color: Color, ratio: f64) -> Pen {
    let mut pen = Pen { cap: Cap::Butt, ..Pen::solid(color, DEFAULT_WIDTH * ratio) };
    pen.dash[..2].fill(3.0 * ratio);
    pen
}
