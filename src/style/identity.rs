//! The bytes that identify what a style means, however it was spelled. They are hashed into the
//! state for resuming, so the bytes for an existing style must never change. Whatever adds
//! to them takes its value apart by name, so that a new field cannot be forgotten.

use super::criteria::Criteria;
use super::length::Length;
use super::{Color, Pen};
use crate::kiwi::TypeRange;

#[derive(Default)]
pub struct Identity(pub Vec<u8>);

impl Identity {
    pub fn ranges(&mut self, ranges: Option<&[TypeRange]>) {
        let ends =
            ranges.into_iter().flatten().flat_map(|range| [*range.0.start(), *range.0.end()]);
        self.0.extend(ends.flat_map(u16::to_be_bytes).chain(*b";"));
    }

    pub fn flag(&mut self, flag: Option<bool>) {
        self.0.push(flag.map_or(2, u8::from));
    }

    pub fn color(&mut self, color: Option<Color>) {
        self.0.extend(color.unwrap_or(Color::CLEAR).0);
    }

    pub fn number(&mut self, number: f64) {
        self.0.extend(number.to_be_bytes());
    }

    pub fn pen(&mut self, pen: Option<Pen>) {
        let pen = pen.unwrap_or(Pen::solid(Color::CLEAR, 0.0));
        let Pen { color, width, cap, join, dash: _ } = pen;
        self.0.extend(color.0.into_iter().chain([cap as u8, join as u8]));
        self.number(width);
        pen.dashes().as_flattened().iter().for_each(|&length| self.number(length));
    }

    pub fn length(&mut self, length: &Length) {
        length.stops().as_flattened().iter().for_each(|&number| self.number(number));
        self.0.push(b';');
    }

    pub fn criteria(&mut self, Criteria { types, scales, zooms }: &Criteria) {
        self.ranges(types.as_deref());
        self.ranges(zooms.as_deref());
        self.0.push(scales.map_or(0, |scales| scales.0));
    }
}
