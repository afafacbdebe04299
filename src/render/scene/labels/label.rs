//! A name that has been shaped and positioned, and is a candidate for being shown.

use std::sync::Arc;

use super::footprint::Footprint;
use crate::kiwi::{Name, Topic};
use crate::render::raster::{Rect, Vec2};
use crate::style::NameLook;
use crate::text::{Glyph, Language, Line};

/// The size of a symbol, its gap to the text and the margin of a shield, all in ems.
const SYMBOL_SIZE: f64 = 0.5;
const SYMBOL_GAP: f64 = 0.25;
const SHIELD_MARGIN: Vec2 = Vec2 { x: 0.36, y: 0.3 };
/// The space in ems that is kept clear around a label, so that two do not read as one.
const CLEARANCE: Vec2 = Vec2 { x: 0.2, y: 0.05 };
/// An upper bound, in ems, on half the height of a line with its symbol and its margins.
const MAX_HALF_HEIGHT: f64 = 3.0;
/// Snapping to the pixel grid and anti-aliasing can move ink by this many pixels.
const SLACK: f64 = 1.0;
/// A curve that stays within this many ems of a straight line is set straight.
const STRAIGHT_ENOUGH: f64 = 0.08;
/// Letters round the corners of their curve, and so can stray this many ems from it.
const CURVE_SLACK: f64 = 0.2;

/// Who put a label where it is. The disc's own labels win.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Disc,
    Added,
}

/// Of two labels that clash, the one with the lower priority value wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    pub origin: Origin,
    pub topic: Topic,
    /// The rank within the topic.
    pub rank: [u8; 2],
    /// The index among the labels of its frame.
    pub index: u32,
}

/// The key by which labels win a clash: the lower one does. The order does not depend on where a
/// picture's pixels are counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Precedence(Priority, i64, i64);

impl Precedence {
    pub fn of(priority: Priority, anchor: Vec2) -> Self {
        Self(priority, anchor.y as i64, anchor.x as i64)
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    /// The name's offset in its file.
    pub offset: u64,
    priority: Priority,
    /// The anchor lies on a whole pixel, so that a label has the same ink in every picture.
    pub anchor: Vec2,
    /// The angle of the text, anticlockwise from horizontal. Text is never upside down.
    pub degrees: i16,
    pub line: Arc<Line>,
    pub text_hash: u64,
    pub look: NameLook,
    /// How far the middle of the text, and that of the footprint, lie above the anchor.
    text_rise: f64,
    footprint_rise: f64,
    pub axis: Vec2,
    half: Vec2,
    /// For text that bends, evenly spaced points from its start to its end, relative to the anchor.
    curve: Option<Arc<[Vec2]>>,
    pub bounds: Rect,
}

/// What a label says.
#[derive(Debug)]
pub struct Wording {
    /// The name's offset in its file.
    pub offset: u64,
    pub text: String,
    pub language: Option<Language>,
}

impl Wording {
    pub fn of(name: &Name<'_>, text: impl Into<String>) -> Self {
        Self { offset: name.offset(), text: text.into(), language: name.language() }
    }
}

/// What a label says and where, before its measures are taken.
#[derive(Clone)]
pub struct LabelText {
    pub offset: u64,
    pub priority: Priority,
    pub point: Vec2,
    pub degrees: i16,
    pub line: Arc<Line>,
    pub text_hash: u64,
}

impl Label {
    /// Measures a straight label. Returns `None` if it has neither a visible glyph nor a symbol.
    pub fn new(label_text: LabelText, look: NameLook) -> Option<Self> {
        let LabelText { offset, priority, point, degrees, line, text_hash } = label_text;
        let has_text = !line.glyphs.is_empty();
        let text = if has_text { text_half(&line, &look) } else { Vec2::default() };
        let (text_rise, top, bottom, half_width) = match look.symbol {
            None if !has_text => return None,
            None => (0.0, text.y, -text.y, text.x),
            Some(_) => {
                let symbol = symbol_size(&look) / 2.0 + look.halo.map_or(0.0, |(_, width)| width);
                let rise = (symbol_size(&look) / 2.0 + SYMBOL_GAP * look.size + text.y).round();
                (rise, if has_text { rise + text.y } else { symbol }, -symbol, text.x.max(symbol))
            }
        };
        let mut label = Self {
            offset,
            priority,
            anchor: anchor_at(point),
            degrees,
            line,
            text_hash,
            look,
            text_rise,
            footprint_rise: (top + bottom) / 2.0,
            axis: Vec2::at_degrees(degrees),
            half: Vec2 { x: half_width + SLACK, y: (top - bottom) / 2.0 + SLACK }
                + CLEARANCE * look.size,
            curve: None,
            bounds: Rect::NOWHERE,
        };
        label.bounds = label.measured();
        Some(label)
    }

    /// Measures a label that follows `curve`, which is relative to the text's point. Returns `None`
    /// also for a shield that would lie on a bend.
    pub fn along(text: LabelText, look: NameLook, curve: Vec<Vec2>) -> Option<Self> {
        let degrees = degrees_of(*curve.last()? - *curve.first()?);
        let mut label = Self::new(LabelText { degrees, ..text }, look)?;
        let stray =
            curve.iter().map(|point| point.dot(label.axis.across()).abs()).fold(0.0, f64::max);
        if look.shield.is_some() {
            return (stray <= label.half.y).then_some(label);
        }
        if stray > STRAIGHT_ENOUGH * look.size {
            label.curve = Some(curve.into());
            label.bounds = label.measured();
        }
        Some(label)
    }

    fn measured(&self) -> Rect {
        self.footprints_from(Vec2::default())
            .map(|footprint| footprint.bounds())
            .fold(Rect::NOWHERE, Rect::union)
    }

    /// How far from its anchor a label in `look` can reach, if its text is at most `width` wide.
    pub fn reach(look: &NameLook, width: f64) -> f64 {
        let margin = look.halo.map_or(0.0, |(_, width)| width) + 2.0 * SLACK;
        Vec2 {
            x: width / 2.0 + look.size + margin,
            y: 2.0 * (MAX_HALF_HEIGHT * look.size + margin),
        }
        .length()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.curve.as_deref().map_or(0, size_of_val)
    }

    /// Half the size of the box around a straight label.
    pub fn half_size(&self) -> Vec2 {
        Vec2 { x: self.half.x, y: self.half.y + self.footprint_rise.abs() }
    }

    /// The rectangles that the label covers, relative to `origin`. A curved label has one for each
    /// step, since a box around the whole curve would block all that lies inside the bend.
    pub fn footprints_from(&self, origin: Vec2) -> impl Iterator<Item = Footprint> {
        let anchor = self.anchor - origin;
        let curve = self.curve.as_deref().unwrap_or_default();
        let steps = curve.windows(2).map(move |step| {
            let length = (step[1] - step[0]).length();
            let margin = self.half.x - f64::from(self.line.half_width) * self.look.size;
            Footprint {
                centre: anchor + step[0].towards(step[1], 0.5),
                axis: (step[1] - step[0]) * (1.0 / length),
                half: Vec2 {
                    x: length / 2.0 + margin,
                    y: self.half.y + CURVE_SLACK * self.look.size,
                },
            }
        });
        let centre = anchor - self.axis.across() * self.footprint_rise;
        let straight = [Footprint { centre, axis: self.axis, half: self.half }];
        straight.into_iter().take(usize::from(curve.is_empty())).chain(steps)
    }

    /// The glyph's origin relative to the anchor, and the angle by which it is turned.
    pub fn place_of(&self, glyph: &Glyph) -> (Vec2, i16) {
        let (size, x, y) = (self.look.size, f64::from(glyph.x), f64::from(glyph.y));
        let Some(curve) = &self.curve else {
            let mut origin = self.text_middle() + (self.axis * x + self.axis.across() * y) * size;
            if self.degrees == 0 {
                origin.y = origin.y.round();
            }
            return (origin, self.degrees);
        };
        // Each letter turns about its own middle, and follows the curve's mean over two ems, which
        // spreads a corner over several letters.
        let ink = glyph.outline.bounds();
        let to_middle = f64::from(ink.left().midpoint(ink.right()));
        let (half_width, steps) = (f64::from(self.line.half_width), (curve.len() - 1) as f64);
        let [before, middle, after] = [-1.0, 0.0, 1.0].map(|ems| {
            let along = (x + to_middle + ems + half_width) / (2.0 * half_width) * steps;
            let step = along.floor().clamp(0.0, steps - 1.0);
            // Past either end, the curve goes straight on.
            let [from, to] = [curve[step as usize], curve[step as usize + 1]];
            from + (to - from) * (along - step)
        });
        let degrees = degrees_of(after - before);
        let axis = Vec2::at_degrees(degrees);
        (
            (before + middle * 2.0 + after) * 0.25 + (axis.across() * y - axis * to_middle) * size,
            degrees,
        )
    }

    /// The middle of a straight label's text, relative to the anchor.
    pub fn text_middle(&self) -> Vec2 {
        self.axis.across() * -self.text_rise
    }

    pub fn precedence(&self) -> Precedence {
        Precedence::of(self.priority, self.anchor)
    }

    /// Whether the two cannot both be shown.
    pub fn clashes(&self, other: &Self) -> bool {
        let repeat = self.look.repeat.max(other.look.repeat);
        if self.text_hash == other.text_hash
            && !self.line.glyphs.is_empty()
            && (self.anchor - other.anchor).length() < repeat
        {
            return true;
        }
        if !self.bounds.grown(1.0).meets(other.bounds) {
            return false;
        }
        self.footprints_from(self.anchor)
            .any(|own| other.footprints_from(self.anchor).any(|theirs| own.meets(&theirs)))
    }
}

/// Rounds to the nearest integer. The threshold is just above 0.5, because grid points often land
/// exactly on a half, where floating-point error would decide the result.
pub fn nearest_whole(number: f64) -> f64 {
    (number + 0.499_137).floor()
}

pub fn anchor_at(point: Vec2) -> Vec2 {
    Vec2 { x: nearest_whole(point.x), y: nearest_whole(point.y) }
}

/// The angle of a direction, anticlockwise from horizontal.
fn degrees_of(direction: Vec2) -> i16 {
    libm::atan2(-direction.y, direction.x).to_degrees().round() as i16
}

pub fn symbol_size(look: &NameLook) -> f64 {
    SYMBOL_SIZE * look.size
}

/// Half the size of the line's shield, in whole pixels.
pub fn shield_half(line: &Line, look: &NameLook) -> Vec2 {
    let half = (ink_half(line) + SHIELD_MARGIN) * look.size;
    Vec2 { x: half.x.round(), y: half.y.round() }
}

fn ink_half(line: &Line) -> Vec2 {
    Vec2 { x: line.half_width.into(), y: line.half_height.into() }
}

/// Half the size of the text, with its halo and its shield.
fn text_half(line: &Line, look: &NameLook) -> Vec2 {
    let (ink, halo) = (ink_half(line) * look.size, look.halo.map_or(0.0, |(_, width)| width));
    let shield = look.shield.map_or(Vec2::default(), |_| shield_half(line, look));
    Vec2 { x: shield.x.max(ink.x + halo), y: shield.y.max(ink.y + halo) }
}
