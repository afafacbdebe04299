//! The keys of a rule that give a look, and the one pen that they make for every layer.

use super::fonts::{FontFiles, FontNumber};
use super::length::{Length, Measure};
use super::look::MAX_DASH_LENGTHS;
use super::rule::Layer;
use super::value::{Mistake, Value};
use super::{Cap, Color, Join, Pen, Symbol};
use crate::text::Case;

const CAPS: &[(&str, Cap)] = &[("round", Cap::Round), ("butt", Cap::Butt), ("square", Cap::Square)];
const JOINS: &[(&str, Join)] =
    &[("round", Join::Round), ("miter", Join::Miter), ("bevel", Join::Bevel)];
const SYMBOLS: &[(&str, Option<Symbol>)] = &[
    ("circle", Some(Symbol::Circle)),
    ("square", Some(Symbol::Square)),
    ("triangle", Some(Symbol::Triangle)),
    ("diamond", Some(Symbol::Diamond)),
    ("cross", Some(Symbol::Cross)),
    ("star", Some(Symbol::Star)),
    ("none", None),
];
const CASES: &[(&str, Case)] =
    &[("upper", Case::Upper), ("lower", Case::Lower), ("title", Case::Title)];

/// For widths and symbol sizes, in pixels.
const MAX_SIZE: f64 = 256.0;
const MAX_TEXT_SIZE: f64 = 128.0;
const MAX_HALO_WIDTH: f64 = 16.0;
const MAX_REPEAT: f64 = 2048.0;
const MAX_DASH: f64 = 4096.0;
/// For a dash and its gap together, in pixels.
const MIN_DASH_PERIOD: f64 = 1.0;
pub const DEFAULT_WIDTH: f64 = 1.0;

/// What a fill or a stroke is coloured with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    Color(Color),
    /// Each type code has a colour of its own. Only the background can ask for it.
    ByType,
}

impl Ink {
    pub fn color(self) -> Option<Color> {
        match self {
            Self::Color(color) => Some(color),
            Self::ByType => None,
        }
    }
}

/// `None` is a key that the rule leaves out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LookKeys {
    pub fill: Option<Ink>,
    pub stroke: Option<Ink>,
    pub width: Option<Length>,
    pub dash: Option<[f64; MAX_DASH_LENGTHS]>,
    pub cap: Option<Cap>,
    pub join: Option<Join>,
    pub casing: Option<Color>,
    pub casing_width: Option<Length>,
    /// `Some(None)` is `"none"`.
    pub symbol: Option<Option<Symbol>>,
    pub size: Option<Length>,
    pub pen_up: Option<Color>,
    pub arrows: Option<Color>,
    pub color: Option<Color>,
    pub halo: Option<Color>,
    pub halo_width: Option<f64>,
    pub shield: Option<Color>,
    pub repeat: Option<f64>,
    pub font: Option<FontNumber>,
    pub case: Option<Case>,
}

impl LookKeys {
    pub fn read(
        &mut self,
        value: Value<'_>,
        layer: Layer,
        fonts: &mut FontFiles<'_>,
    ) -> Result<(), Mistake> {
        let ink = || match layer {
            Layer::Background if value.is_word("by-type") => Ok(Ink::ByType),
            _ => value.color().map(Ink::Color),
        };
        let max_size = if layer == Layer::Names { MAX_TEXT_SIZE } else { MAX_SIZE };
        match value.key {
            "fill" => self.fill = Some(ink()?),
            "stroke" => self.stroke = Some(ink()?),
            "width" => self.width = Some(Length::parse(value, max_size)?),
            "dash" => self.dash = Some(dash(value)?),
            "cap" => self.cap = Some(value.keyword(CAPS)?),
            "join" => self.join = Some(value.keyword(JOINS)?),
            "casing" => self.casing = Some(value.color()?),
            "casing_width" => self.casing_width = Some(Length::parse(value, max_size)?),
            "symbol" => self.symbol = Some(value.keyword(SYMBOLS)?),
            "size" => self.size = Some(Length::parse(value, max_size)?),
            "pen_up" => self.pen_up = Some(value.color()?),
            "arrows" => self.arrows = Some(value.color()?),
            "color" => self.color = Some(value.color()?),
            "halo" => self.halo = Some(value.color()?),
            "halo_width" => self.halo_width = Some(value.number(0.0..=MAX_HALO_WIDTH)?),
            "shield" => self.shield = Some(value.color()?),
            "repeat" => self.repeat = Some(value.number(0.0..=MAX_REPEAT)?),
            "font" => self.font = Some(fonts.number_of(value)?),
            _ => self.case = Some(value.keyword(CASES)?),
        }
        Ok(())
    }

    /// These keys, with those that they leave out taken from `next`.
    pub fn or(&self, next: &Self) -> Self {
        Self {
            fill: self.fill.or(next.fill),
            stroke: self.stroke.or(next.stroke),
            width: self.width.clone().or_else(|| next.width.clone()),
            dash: self.dash.or(next.dash),
            cap: self.cap.or(next.cap),
            join: self.join.or(next.join),
            casing: self.casing.or(next.casing),
            casing_width: self.casing_width.clone().or_else(|| next.casing_width.clone()),
            symbol: self.symbol.or(next.symbol),
            size: self.size.clone().or_else(|| next.size.clone()),
            pen_up: self.pen_up.or(next.pen_up),
            arrows: self.arrows.or(next.arrows),
            color: self.color.or(next.color),
            halo: self.halo.or(next.halo),
            halo_width: self.halo_width.or(next.halo_width),
            shield: self.shield.or(next.shield),
            repeat: self.repeat.or(next.repeat),
            font: self.font.or(next.font),
            case: self.case.or(next.case),
        }
    }

    /// Whether they can only be meant to change another look: they have no colour, and are not a
    /// way to hide, as no keys or a length of 0 are.
    pub fn only_adjust(&self, layer: Layer) -> bool {
        let colors = [self.casing, self.pen_up, self.arrows, self.color, self.halo, self.shield];
        let has_color = self.fill.or(self.stroke).is_some() || colors.iter().any(Option::is_some);
        let hides =
            [&self.width, &self.size].into_iter().flatten().any(|length| length.most() == 0.0);
        // With these alone, a name has a whole look: it is black.
        let idle = match layer {
            Layer::Names => Self { symbol: self.symbol, repeat: self.repeat, ..Self::default() },
            _ => Self::default(),
        };
        !has_color && !hides && *self != idle
    }

    /// The pen of the stroke, whose width may be 0.
    pub fn pen(&self, color: Color, measure: Measure) -> Pen {
        Pen {
            color,
            width: measure.of(&self.width, DEFAULT_WIDTH),
            cap: self.cap.unwrap_or_default(),
            join: self.join.unwrap_or_default(),
            dash: self.dash.unwrap_or_default().map(|length| length * measure.ratio),
        }
    }

    /// The solid pen that goes under `pen` and shows on both sides of it.
    pub fn casing_of(&self, pen: Pen, measure: Measure) -> Option<Pen> {
        let (color, edge) = (self.casing?, measure.of(&self.casing_width, DEFAULT_WIDTH));
        (pen.width > 0.0 && edge > 0.0)
            .then(|| pen.redrawn(color, pen.width + 2.0 * edge).undashed())
    }
}

fn dash(value: Value<'_>) -> Result<[f64; MAX_DASH_LENGTHS], Mistake> {
    let mut lengths = value.list(|length| length.number(0.0..=MAX_DASH))?;
    // As in SVG, an odd list is said twice.
    if lengths.len() % 2 == 1 {
        lengths.extend_from_within(..);
    }
    if lengths.chunks(2).any(|pair| pair.iter().sum::<f64>() < MIN_DASH_PERIOD) {
        return Err(value.expected(&format!(
            "each dash and its gap to add up to {MIN_DASH_PERIOD} pixel or more"
        )));
    }
    let mut dash = [0.0; MAX_DASH_LENGTHS];
    let room = dash.get_mut(..lengths.len());
    room.ok_or_else(|| value.expected("at most four pairs of lengths"))?.copy_from_slice(&lengths);
    Ok(dash)
}
