//! The look that a `[[name]]` gives a label.

use super::fonts::FontNumber;
use super::keys::{DEFAULT_WIDTH, Ink, LookKeys};
use super::length::Measure;
use super::{Color, Symbol};
use crate::kiwi::{NameKind, ScaleFlags, TypeCode};
use crate::text::Case;

pub const DEFAULT_TEXT_SIZE: f64 = 12.0;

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
    /// Comes before the built-in font.
    pub font: Option<FontNumber>,
    /// `None` keeps the disc's.
    pub case: Option<Case>,
    /// Its colour and its width.
    pub halo: Option<(Color, f64)>,
    pub shield: Option<Color>,
    /// Marks the point, with the text above it.
    pub symbol: Option<(Symbol, Color)>,
    /// The least distance between labels of one text.
    pub repeat: f64,
}

impl NameLook {
    pub(super) fn new(keys: &LookKeys, kind: NameKind, measure: Measure) -> Self {
        let color = keys.color.unwrap_or(Color::BLACK);
        let symbol = match kind {
            NameKind::SYMBOL => keys.symbol.unwrap_or(Some(Symbol::default())),
            NameKind::TURNED => None,
            _ => keys.symbol.flatten(),
        };
        let halo_width = keys.halo_width.unwrap_or(DEFAULT_WIDTH) * measure.ratio;
        Self {
            color,
            size: measure.of(&keys.size, DEFAULT_TEXT_SIZE),
            font: keys.font,
            case: keys.case,
            halo: keys.halo.zip((halo_width > 0.0).then_some(halo_width)),
            shield: keys.shield,
            symbol: symbol.zip(keys.fill.and_then(Ink::color).or(Some(color))),
            repeat: keys.repeat.unwrap_or(0.0) * measure.ratio,
        }
    }
}
