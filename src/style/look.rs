//! Colours, pens and symbols.

use crate::kiwi::TypeCode;
use crate::picture::Rgba;

pub const MAX_DASH_LENGTHS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Color(pub Rgba);

impl Color {
    pub const CLEAR: Self = Self([0; 4]);
    pub const BLACK: Self = Self([0, 0, 0, 255]);

    /// From `#rgb`, `#rgba`, `#rrggbb` or `#rrggbbaa`.
    pub fn parse(text: &str) -> Option<Self> {
        let digits = text.trim().strip_prefix('#')?.chars();
        let digits: Vec<u8> =
            digits.map(|digit| Some(digit.to_digit(16)? as u8)).collect::<Option<_>>()?;
        let per_channel = match digits.len() {
            3 | 4 => 1,
            6 | 8 => 2,
            _ => return None,
        };
        let mut channels = [255; 4];
        for (channel, digits) in channels.iter_mut().zip(digits.chunks(per_channel)) {
            *channel = digits[0] << 4 | digits[per_channel - 1];
        }
        Some(Self(channels))
    }

    /// Steps round the colour wheel by the golden ratio, which keeps neighbouring codes far apart.
    pub(super) fn of_type(code: TypeCode, lightness: f64) -> Self {
        let hue = (f64::from(code.0) * 0.618_033_988_749_895).fract();
        let saturation = 0.55 + 0.2 * f64::from(code.0 % 3);
        let spread = saturation * lightness.min(1.0 - lightness);
        let channel = |phase: f64| {
            let sector = (phase + hue * 12.0) % 12.0;
            let level = lightness - spread * (sector - 3.0).min(9.0 - sector).clamp(-1.0, 1.0);
            (level * 255.0).round() as u8
        };
        Self([channel(0.0), channel(8.0), channel(4.0), 255])
    }

    pub fn is_opaque(self) -> bool {
        self.0[3] == 255
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cap {
    #[default]
    Round,
    Butt,
    Square,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Join {
    #[default]
    Round,
    Miter,
    Bevel,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Symbol {
    #[default]
    Circle,
    Square,
    Triangle,
    Diamond,
    Cross,
    Star,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub color: Color,
    /// Above zero.
    pub width: f64,
    pub cap: Cap,
    pub join: Join,
    /// Lengths on and off in turn, padded with zeros; all zeros for a solid line.
    pub dash: [f64; MAX_DASH_LENGTHS],
}

impl Pen {
    /// A miter longer than this many widths is cut to a bevel.
    pub const MITER_LIMIT: f64 = 4.0;

    pub fn solid(color: Color, width: f64) -> Self {
        Self { color, width, cap: Cap::Round, join: Join::Round, dash: [0.0; MAX_DASH_LENGTHS] }
    }

    pub fn redrawn(self, color: Color, width: f64) -> Self {
        Self { color, width, ..self }
    }

    pub fn undashed(self) -> Self {
        Self { dash: [0.0; MAX_DASH_LENGTHS], ..self }
    }

    /// The pairs of lengths on and off; none for a solid line.
    pub fn dashes(&self) -> &[[f64; 2]] {
        let pairs = self.dash.as_chunks().0;
        &pairs[..pairs.iter().rposition(|pair| *pair != [0.0; 2]).map_or(0, |last| last + 1)]
    }

    /// How far the ink can lie from the line.
    pub fn reach(&self) -> f64 {
        let factor = match (self.join, self.cap) {
            (Join::Miter, _) => Self::MITER_LIMIT,
            (_, Cap::Square) => std::f64::consts::SQRT_2,
            _ => 1.0,
        };
        factor * self.width / 2.0
    }
}
