//! The look that a `[[road]]` gives a road's links.

use super::keys::{Ink, LookKeys};
use super::length::Measure;
use super::{Color, Pen};

/// On a narrower stroke an arrow is only a smudge.
pub const MIN_ARROW_WIDTH: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoadLook {
    pub casing: Option<Pen>,
    pub stroke: Option<Pen>,
    /// The colour of one-way arrows, and the width that they have to fit.
    pub arrows: Option<(Color, f64)>,
}

impl RoadLook {
    /// `None` if it draws nothing.
    pub(super) fn new(keys: &LookKeys, measure: Measure) -> Option<Self> {
        let pen = keys.pen(Color::BLACK, measure);
        let has_room_for_arrows = pen.width >= MIN_ARROW_WIDTH * measure.ratio;
        let look = Self {
            casing: keys.casing_of(pen, measure),
            stroke: keys.stroke.and_then(Ink::color).map(|color| pen.redrawn(color, pen.width)),
            arrows: keys.arrows.zip(has_room_for_arrows.then_some(pen.width)),
        };
        (pen.width > 0.0 && (look.casing.or(look.stroke).is_some() || look.arrows.is_some()))
            .then_some(look)
    }

    /// With its casing.
    pub fn width(&self) -> f64 {
        self.casing.or(self.stroke).map_or(0.0, |pen| pen.width)
    }

    pub fn is_opaque(&self) -> bool {
        self.casing.iter().chain(&self.stroke).all(|pen| pen.color.is_opaque())
    }

    /// How far the ink can lie from the road's line, with a pixel for anti-aliasing.
    pub fn reach(&self) -> f64 {
        let pens = self.casing.iter().chain(&self.stroke).map(Pen::reach);
        1.0 + pens.chain(self.arrows.map(|(_, width)| width)).fold(0.0, f64::max)
    }
}
