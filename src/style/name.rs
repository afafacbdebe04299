//! A `[[name]]`: the look of a label.

use super::criteria::{Criteria, StyleContext, lists};
use super::identity::Identity;
use super::keys::{self, SYMBOLS};
use super::length::Length;
use super::value::{Mistake, Value};
use super::{Color, Symbol};
use crate::kiwi::{NameKind, ScaleFlags, TypeCode, TypeRange};

pub const KEYS: &[&str] = &[
    "types",
    "kinds",
    "scales",
    "zooms",
    "color",
    "size",
    "halo",
    "halo_width",
    "shield",
    "symbol",
    "fill",
    "repeat",
];
const MAX_KIND: u16 = 7;
const MAX_TEXT_SIZE: f64 = 128.0;
const MAX_HALO_WIDTH: f64 = 16.0;
const MAX_REPEAT: f64 = 2048.0;
const DEFAULT_TEXT_SIZE: f64 = 12.0;

/// What a rule asks about a name.
#[derive(Clone, Copy, Debug)]
pub struct NameTraits {
    pub kind: NameKind,
    pub type_code: TypeCode,
    pub scales: ScaleFlags,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NameLook {
    pub color: Color,
    /// Of an em, in pixels.
    pub size: f64,
    /// Its colour and its width.
    pub halo: Option<(Color, f64)>,
    pub shield: Option<Color>,
    /// Marks the point, with the text above it.
    pub symbol: Option<(Symbol, Color)>,
    /// The least distance between labels of one text.
    pub repeat: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    criteria: Criteria,
    kinds: Option<Vec<TypeRange>>,
    color: Color,
    size: Length,
    halo: Option<Color>,
    halo_width: f64,
    shield: Option<Color>,
    symbol: Option<Symbol>,
    fill: Option<Color>,
    repeat: f64,
}

impl Rule {
    pub fn parse(table: Value<'_>) -> Result<Self, Mistake> {
        let mut rule = Self {
            criteria: Criteria::default(),
            kinds: None,
            color: Color::BLACK,
            size: Length::fixed(DEFAULT_TEXT_SIZE),
            halo: None,
            halo_width: keys::DEFAULT_WIDTH,
            shield: None,
            symbol: None,
            fill: None,
            repeat: 0.0,
        };
        keys::each(table, KEYS, |value| {
            match value.key {
                "kinds" => {
                    rule.kinds = Some(value.list(|kinds| kinds.range_up_to(MAX_KIND, "kind"))?)
                }
                "color" => rule.color = value.color()?,
                "size" => rule.size = Length::parse(value, MAX_TEXT_SIZE)?,
                "halo" => rule.halo = Some(value.color()?),
                "halo_width" => rule.halo_width = value.number(0.0..=MAX_HALO_WIDTH)?,
                "shield" => rule.shield = Some(value.color()?),
                "symbol" => rule.symbol = Some(value.keyword(SYMBOLS)?),
                "fill" => rule.fill = Some(value.color()?),
                "repeat" => rule.repeat = value.number(0.0..=MAX_REPEAT)?,
                _ => keys::criterion(value, &mut rule.criteria)?,
            }
            Ok(())
        })?;
        Ok(rule)
    }

    pub fn matches(&self, name: NameTraits, context: StyleContext) -> bool {
        self.kinds.as_ref().is_none_or(|kinds| lists(kinds, name.kind.0.into()))
            && self.criteria.hold(name.type_code.0, name.scales, context)
    }

    /// `None` if it draws nothing at this zoom.
    pub fn look(&self, kind: NameKind, zoom: f64) -> Option<NameLook> {
        let has_symbol = match kind {
            NameKind::SYMBOL => true,
            NameKind::TURNED => false,
            _ => self.symbol.is_some(),
        };
        let symbol = (self.symbol.unwrap_or_default(), self.fill.unwrap_or(self.color));
        Some(self.look_of(self.size.at(zoom), has_symbol.then_some(symbol)))
            .filter(|look| look.size > 0.0)
    }

    /// The largest that it gets.
    pub fn largest_look(&self) -> NameLook {
        self.look_of(self.size.most(), None)
    }

    fn look_of(&self, size: f64, symbol: Option<(Symbol, Color)>) -> NameLook {
        let halo = self.halo.zip(Some(self.halo_width).filter(|&width| width > 0.0));
        NameLook { color: self.color, size, halo, shield: self.shield, symbol, repeat: self.repeat }
    }

    pub fn scale(&mut self, ratio: f64) {
        self.size.scale(ratio);
        self.halo_width *= ratio;
        self.repeat *= ratio;
    }

    pub fn identify(&self, identity: &mut Identity) {
        let Self { criteria, kinds, color, size, halo, halo_width, shield, symbol, fill, repeat } =
            self;
        identity.criteria(criteria);
        identity.ranges(kinds.as_deref());
        for color in [Some(*color), *halo, *shield, *fill] {
            identity.color(color);
        }
        identity.0.extend([symbol.map_or(u8::MAX, |symbol| symbol as u8), fill.is_some().into()]);
        identity.length(size);
        identity.number(*halo_width);
        identity.number(*repeat);
    }
}
