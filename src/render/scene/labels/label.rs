//! One name, set and positioned: a candidate for a place on the map.

use std::sync::Arc;

use crate::kiwi::Topic;
use crate::render::raster::{Rect, Vec2};
use crate::style::NameLook;
use crate::text::Line;

/// These are in ems.
const SYMBOL_SIZE: f64 = 0.5;
const SYMBOL_GAP: f64 = 0.25;
const SHIELD_MARGIN: Vec2 = Vec2 { x: 0.36, y: 0.3 };
/// Kept clear around a label, so that two do not read as one.
const CLEARANCE: Vec2 = Vec2 { x: 0.2, y: 0.05 };
/// Bounds the height of a line, its symbol and its margins.
const MAX_HALF_HEIGHT: f64 = 3.0;
/// In pixels: snapping to the pixel grid, and anti-aliasing, move ink this far.
const SLACK: f64 = 1.0;

/// A rectangle at any angle.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub centre: Vec2,
    /// The direction of its text, one pixel long.
    pub axis: Vec2,
    /// Half its size, along the axis and across it.
    pub half: Vec2,
}

impl Footprint {
    /// How far it extends from its centre in a direction that is one pixel long.
    fn extent(&self, direction: Vec2) -> f64 {
        self.half.x * self.axis.dot(direction).abs()
            + self.half.y * self.axis.across().dot(direction).abs()
    }

    fn bounds(&self) -> Rect {
        let half = Vec2 {
            x: self.extent(Vec2 { x: 1.0, y: 0.0 }),
            y: self.extent(Vec2 { x: 0.0, y: 1.0 }),
        };
        Rect::around(&[self.centre - half, self.centre + half])
    }

    pub fn holds(&self, point: Vec2) -> bool {
        let away = point - self.centre;
        away.dot(self.axis).abs() <= self.half.x
            && away.dot(self.axis.across()).abs() <= self.half.y
    }
}

/// Of two labels that clash, the lower wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    pub topic: Topic,
    /// Within the topic.
    pub rank: [u8; 2],
    /// Among its frame's labels.
    pub index: u32,
}

#[derive(Clone, Debug)]
pub struct Label {
    /// The name's offset in its file.
    pub offset: u64,
    priority: Priority,
    /// On a whole pixel, so that a label has the same ink in every picture.
    pub anchor: Vec2,
    /// Anticlockwise from level, and never upside down.
    pub degrees: i16,
    pub line: Arc<Line>,
    pub text_hash: u64,
    pub look: NameLook,
    /// From the anchor to the middle of the text, and to that of the footprint, across the axis.
    pub text_rise: f64,
    footprint_rise: f64,
    axis: Vec2,
    half: Vec2,
    pub bounds: Rect,
}

/// What a label says and where, before its measures are taken.
pub struct LabelText {
    pub offset: u64,
    pub priority: Priority,
    pub point: Vec2,
    pub degrees: i16,
    pub line: Arc<Line>,
    pub text_hash: u64,
}

impl Label {
    /// `None` if there is nothing to draw.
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
        // Not at a half, where the points of a grid often fall and rounding errors would decide.
        let whole = |pixels: f64| (pixels + 0.499_137).floor();
        let mut label = Self {
            offset,
            priority,
            anchor: Vec2 { x: whole(point.x), y: whole(point.y) },
            degrees,
            line,
            text_hash,
            look,
            text_rise,
            footprint_rise: (top + bottom) / 2.0,
            axis: Vec2::at_degrees(degrees),
            half: Vec2 { x: half_width + SLACK, y: (top - bottom) / 2.0 + SLACK }
                + CLEARANCE * look.size,
            bounds: Rect::NOWHERE,
        };
        label.bounds = label.footprint_from(Vec2::default()).bounds();
        Some(label)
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

    /// All that it covers, measured from `origin`.
    pub fn footprint_from(&self, origin: Vec2) -> Footprint {
        let centre = self.anchor - origin - self.axis.across() * self.footprint_rise;
        Footprint { centre, axis: self.axis, half: self.half }
    }

    /// Lower wins. It does not depend on where a picture's pixels are counted from.
    pub fn precedence(&self) -> (Priority, i64, i64) {
        (self.priority, self.anchor.y as i64, self.anchor.x as i64)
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
        let (own, theirs) = (self.footprint_from(self.anchor), other.footprint_from(self.anchor));
        let parts_them = |direction: Vec2| {
            (theirs.centre - own.centre).dot(direction).abs()
                >= own.extent(direction) + theirs.extent(direction)
        };
        ![own.axis, own.axis.across(), theirs.axis, theirs.axis.across()]
            .into_iter()
            .any(parts_them)
    }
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
