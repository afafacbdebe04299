//! A style: the validated lookup from a record to its look.

mod look;
mod parse;
mod text;
mod value;

use std::str::FromStr;

pub use self::look::{Cap, Color, Join, Look, Pen, Symbol};
use crate::kiwi::{ClassCode, Record, Scale, ScaleFlags, Shape, TypeCode, TypeRange};

pub const BUILT_IN: [(&str, &str); 3] = [
    ("day", include_str!("../../styles/day.toml")),
    ("night", include_str!("../../styles/night.toml")),
    ("debug", include_str!("../../styles/debug.toml")),
];
pub const MAX_FILE_LEN: usize = 1 << 20;

/// A mistake in a style file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct StyleError {
    line: usize,
    message: String,
}

impl StyleError {
    /// The line of the mistake, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

/// Says how each record is drawn. The default is the built-in style `day`.
#[derive(Clone, Debug, PartialEq)]
pub struct Style {
    pub(crate) land: Color,
    pub(crate) sea: Color,
    rules: Vec<StyleRule>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct StyleRule {
    shape: Option<Shape>,
    types: Option<Vec<TypeRange>>,
    underground: Option<bool>,
    scales: Option<ScaleFlags>,
    classes: Option<Vec<TypeRange>>,
    look: Look,
    /// Gives each type code a colour of its own.
    fill_by_type: bool,
    stroke_by_type: bool,
}

impl StyleRule {
    fn matches(&self, record: &Record<'_>, class: Option<ClassCode>, scale: Scale) -> bool {
        let listed =
            |ranges: &[TypeRange], code: u16| ranges.iter().any(|range| range.0.contains(&code));
        let drawn_at = if scale == Scale::All { record.scales } else { ScaleFlags::only(scale) };
        self.shape.is_none_or(|shape| shape == record.shape())
            && self.types.as_ref().is_none_or(|types| listed(types, record.type_code().0))
            && self.underground.is_none_or(|underground| underground == record.is_underground())
            && self.scales.is_none_or(|scales| scales.meets(drawn_at))
            && (self.classes.as_ref())
                .is_none_or(|classes| class.is_some_and(|class| listed(classes, class.0)))
    }

    fn look_for(&self, shape: Shape, code: TypeCode) -> Look {
        let mut look = self.look;
        if self.fill_by_type {
            look.fill = Some(Color::of_type(code, 0.72));
        }
        if let Some(pen) = look.stroke.as_mut().filter(|_| self.stroke_by_type) {
            pen.color = Color::of_type(code, 0.36);
        }
        if shape == Shape::Line {
            look.fill = None;
        }
        look
    }
}

impl Style {
    /// One of the styles inside the library: `day`, `night` or `debug`.
    pub fn built_in(name: &str) -> Option<Self> {
        Self::built_in_text(name)?.parse().ok()
    }

    /// Reads a style file as it was saved: UTF-8, UTF-16 or a Windows code page.
    ///
    /// # Errors
    /// On the first mistake, with its line.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, StyleError> {
        if bytes.len() > MAX_FILE_LEN {
            let message = format!("the style is larger than the limit of {MAX_FILE_LEN} bytes");
            return Err(StyleError { line: 1, message });
        }
        parse::style(&text::decode(bytes)?)
    }

    pub(crate) fn built_in_text(name: &str) -> Option<&'static str> {
        BUILT_IN.iter().find(|style| style.0.eq_ignore_ascii_case(name)).map(|style| style.1)
    }

    /// The first rule that matches `record` when drawing at `scale`: its number and its look.
    pub(crate) fn look(
        &self,
        record: &Record<'_>,
        class: Option<ClassCode>,
        scale: Scale,
    ) -> Option<(usize, Look)> {
        let (number, rule) =
            self.rules.iter().enumerate().find(|(_, rule)| rule.matches(record, class, scale))?;
        let look = rule.look_for(record.shape(), record.type_code());
        (look.fill.is_some() || look.has_pen()).then_some((number, look))
    }

    /// How far, in pixels, any record's ink can lie from its geometry.
    pub(crate) fn reach(&self) -> f64 {
        let reach = |rule: &StyleRule| rule.look.reach(rule.shape.unwrap_or(Shape::Point));
        self.rules.iter().map(reach).fold(0.0, f64::max)
    }

    /// The style with every length multiplied by `ratio`.
    pub(crate) fn scaled(&self, ratio: f64) -> Self {
        let mut style = self.clone();
        for rule in &mut style.rules {
            rule.look = rule.look.scaled(ratio);
        }
        style
    }

    /// Identifies what the style means, however it was spelled. Stored with tiles for resuming,
    /// so the bytes hashed for an existing style must never change.
    pub(crate) fn fingerprint(&self) -> u128 {
        let mut bytes = [self.land.0, self.sea.0].concat();
        for rule in &self.rules {
            bytes.extend(rule.shape.map_or("any", Shape::name).bytes());
            for ranges in [&rule.types, &rule.classes] {
                let ends =
                    ranges.iter().flatten().flat_map(|range| [*range.0.start(), *range.0.end()]);
                bytes.extend(ends.flat_map(u16::to_be_bytes).chain(*b";"));
            }
            bytes.push(rule.underground.map_or(2, u8::from));
            bytes.push(rule.scales.map_or(0, |scales| scales.0));
            bytes.extend([rule.fill_by_type, rule.stroke_by_type].map(u8::from));
            rule.look.write_identity(&mut bytes);
        }
        xxhash_rust::xxh3::xxh3_128(&bytes)
    }

    fn without_rules() -> Self {
        Self {
            land: Color([0xf2, 0xef, 0xe9, 0xff]),
            sea: Color([0xaa, 0xd3, 0xdf, 0xff]),
            rules: Vec::new(),
        }
    }
}

impl Default for Style {
    fn default() -> Self {
        Self::built_in("day").unwrap_or_else(Self::without_rules)
    }
}

impl FromStr for Style {
    type Err = StyleError;

    fn from_str(text: &str) -> Result<Self, StyleError> {
        Self::from_bytes(text.as_bytes())
    }
}
