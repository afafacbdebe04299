//! The bytes that identify what a style means, however it was spelled. They are hashed into the
//! state for resuming, so the bytes for an existing style must never change: a key that a layer
//! gains adds bytes only where it is used.

use super::codes::Codes;
use super::criteria::Criteria;
use super::keys::{DEFAULT_WIDTH, Ink, LookKeys};
use super::length::{Length, Measure};
use super::name::DEFAULT_TEXT_SIZE;
use super::road::MIN_ARROW_WIDTH;
use super::rule::Rule;
use super::{Color, Look, Pen, Style};
use crate::kiwi::{Layers, Shape, TypeCode};

const LARGEST: Measure = Measure { zoom: None, ratio: 1.0 };

impl Style {
    /// Identifies what the style means for `layers`. The rules of other layers do not count.
    pub(crate) fn fingerprint(&self, layers: Layers) -> u128 {
        let mut identity = Identity([self.land.0, self.sea.0].concat());
        if layers.contains(Layers::BACKGROUND) {
            self.background.iter().for_each(|rule| identity.background(rule));
        }
        if layers.contains(Layers::ROADS) {
            identity.0.extend(b"roads");
            self.roads.iter().for_each(|rule| identity.road(rule));
        }
        if layers.contains(Layers::NAMES) {
            identity.0.extend(b"names");
            self.names.iter().for_each(|rule| identity.name(rule, self));
        }
        xxhash_rust::xxh3::xxh3_128(&identity.0)
    }
}

struct Identity(Vec<u8>);

impl Identity {
    fn background(&mut self, Rule { criteria, look: keys }: &Rule) {
        let look = Look::new(keys, Shape::Area, TypeCode(0), LARGEST);
        self.0.extend(criteria.shape.map_or("any", Shape::name).bytes());
        self.codes(&criteria.types);
        self.codes(&criteria.classes);
        self.flag(criteria.underground);
        self.scales(criteria);
        self.0.extend([keys.fill, keys.stroke].map(|ink| u8::from(ink == Some(Ink::ByType))));
        self.color(keys.fill.and_then(Ink::color));
        let color = keys.stroke.and_then(Ink::color).unwrap_or(Color::BLACK);
        self.pen(look.stroke.map(|pen| pen.redrawn(color, pen.width)));
        self.pen(look.pen_up);
        self.0.push(look.symbol as u8);
        self.number(look.size);
        let lengths = [&keys.width, &keys.size, &keys.casing_width];
        let grows = lengths.into_iter().flatten().any(|length| length.stops().len() > 1);
        if grows || criteria.zooms.is_some() || look.casing.is_some() {
            self.0.extend(b"by zoom");
            self.codes(&criteria.zooms);
            self.pen(look.casing);
            lengths.into_iter().for_each(|length| self.length(length, DEFAULT_WIDTH));
        }
    }

    fn road(&mut self, Rule { criteria, look: keys }: &Rule) {
        self.types_zooms_and_scales(criteria);
        for flag in [criteria.tunnel, criteria.bridge, criteria.toll] {
            self.flag(flag);
        }
        for color in [keys.stroke.and_then(Ink::color), keys.casing, keys.arrows] {
            self.color(color);
        }
        // Stored hashes have the least width for arrows in the place of the pen's.
        self.pen(Some(Pen { width: MIN_ARROW_WIDTH, ..keys.pen(Color::BLACK, LARGEST) }));
        self.length(&keys.width, DEFAULT_WIDTH);
        self.length(&keys.casing_width, DEFAULT_WIDTH);
    }

    fn name(&mut self, Rule { criteria, look: keys }: &Rule, style: &Style) {
        const NO_SYMBOL: u8 = u8::MAX - 1;
        let LookKeys { color, halo, shield, fill, symbol, .. } = *keys;
        self.types_zooms_and_scales(criteria);
        self.codes(&criteria.kinds);
        for color in [color.or(Some(Color::BLACK)), halo, shield, fill.and_then(Ink::color)] {
            self.color(color);
        }
        let symbol = symbol.map_or(u8::MAX, |symbol| symbol.map_or(NO_SYMBOL, |shape| shape as u8));
        self.0.extend([symbol, fill.is_some().into()]);
        self.length(&keys.size, DEFAULT_TEXT_SIZE);
        self.number(keys.halo_width.unwrap_or(DEFAULT_WIDTH));
        self.number(keys.repeat.unwrap_or(0.0));
        if let Some(case) = keys.case {
            self.0.extend([b"case", &[case as u8][..]].concat());
        }
        if let Some(font) = keys.font.and_then(|number| style.font(number)) {
            self.0.extend([b"font", &font.hash.to_be_bytes()[..]].concat());
        }
    }

    fn types_zooms_and_scales(&mut self, criteria: &Criteria) {
        self.codes(&criteria.types);
        self.codes(&criteria.zooms);
        self.scales(criteria);
    }

    fn scales(&mut self, criteria: &Criteria) {
        self.0.extend(criteria.scales.iter().map(|scales| scales.0));
        self.0.extend(criteria.scales.is_empty().then_some(0));
        self.0.extend(criteria.flags.iter().flat_map(|flags| [b'f', flags.0]));
    }

    fn codes(&mut self, codes: &Option<Codes>) {
        let ranges = codes.iter().flat_map(|codes| &codes.written);
        let ends = ranges.flat_map(|range| [*range.start(), *range.end()]);
        self.0.extend(ends.flat_map(u16::to_be_bytes).chain(*b";"));
    }

    fn flag(&mut self, flag: Option<bool>) {
        self.0.push(flag.map_or(2, u8::from));
    }

    fn color(&mut self, color: Option<Color>) {
        self.0.extend(color.unwrap_or(Color::CLEAR).0);
    }

    fn number(&mut self, number: f64) {
        self.0.extend(number.to_be_bytes());
    }

    fn pen(&mut self, pen: Option<Pen>) {
        let pen = pen.unwrap_or(Pen::solid(Color::CLEAR, 0.0));
        let Pen { color, width, cap, join, dash: _ } = pen;
        self.0.extend(color.0.into_iter().chain([cap as u8, join as u8]));
        self.number(width);
        pen.dashes().as_flattened().iter().for_each(|&length| self.number(length));
    }

    fn length(&mut self, length: &Option<Length>, default: f64) {
        let fixed = [[0.0, default]];
        let stops = length.as_ref().map_or(&fixed[..], Length::stops);
        stops.as_flattened().iter().for_each(|&number| self.number(number));
        self.0.push(b';');
    }
}
