//! A `[[rule]]`: the look of background records.

use super::criteria::{Criteria, StyleContext, agrees, lists};
use super::identity::Identity;
use super::keys::{self, DEFAULT_SYMBOL_SIZE, DEFAULT_WIDTH, MAX_SIZE, SYMBOLS};
use super::value::{Mistake, Value};
use super::{Cap, Color, Look, Pen};
use crate::kiwi::{ClassCode, Record, Shape, TypeCode, TypeRange};

pub const KEYS: &[&str] = &[
    "shape",
    "types",
    "underground",
    "scales",
    "classes",
    "fill",
    "stroke",
    "width",
    "dash",
    "cap",
    "join",
    "symbol",
    "size",
    "pen_up",
];
const SHAPES: &[(&str, Shape)] =
    &[("point", Shape::Point), ("line", Shape::Line), ("area", Shape::Area)];
const BY_TYPE: &str = "by-type";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rule {
    pub criteria: Criteria,
    pub shape: Option<Shape>,
    underground: Option<bool>,
    classes: Option<Vec<TypeRange>>,
    look: Look,
    /// Gives each type code a colour of its own.
    fill_by_type: bool,
    stroke_by_type: bool,
}

impl Rule {
    pub fn parse(table: Value<'_>) -> Result<Self, Mistake> {
        let mut rule = Self::default();
        let mut pen = Pen::solid(Color::BLACK, DEFAULT_WIDTH);
        let mut stroke = None;
        rule.look.size = DEFAULT_SYMBOL_SIZE;
        keys::each(table, KEYS, |value| {
            match value.key {
                "shape" => rule.shape = Some(value.keyword(SHAPES)?),
                "underground" => rule.underground = Some(value.boolean()?),
                "classes" => rule.classes = Some(value.list(Value::code_range)?),
                "fill" if value.is_word(BY_TYPE) => rule.fill_by_type = true,
                "fill" => rule.look.fill = Some(value.color()?),
                "stroke" if value.is_word(BY_TYPE) => {
                    (rule.stroke_by_type, stroke) = (true, Some(pen.color))
                }
                "stroke" => stroke = Some(value.color()?),
                "width" => pen.width = value.number(0.0..=MAX_SIZE)?,
                "dash" | "cap" | "join" => keys::pen(value, &mut pen)?,
                "symbol" => rule.look.symbol = value.keyword(SYMBOLS)?,
                "size" => rule.look.size = value.number(0.0..=MAX_SIZE)?,
                "pen_up" => rule.look.pen_up = Some(pen_up(value.color()?)),
                _ => keys::criterion(value, &mut rule.criteria)?,
            }
            Ok(())
        })?;
        rule.look.stroke =
            stroke.filter(|_| pen.width > 0.0).map(|color| pen.redrawn(color, pen.width));
        Ok(rule)
    }

    pub fn matches(
        &self,
        record: &Record<'_>,
        class: Option<ClassCode>,
        context: StyleContext,
    ) -> bool {
        self.shape.is_none_or(|shape| shape == record.shape())
            && agrees(self.underground, record.is_underground())
            && self.criteria.hold(record.type_code().0, record.scales, context)
            && (self.classes.as_ref())
                .is_none_or(|classes| class.is_some_and(|class| lists(classes, class.0)))
    }

    pub fn look_for(&self, shape: Shape, code: TypeCode) -> Look {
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

    pub fn reach(&self) -> f64 {
        self.look.reach(self.shape.unwrap_or(Shape::Point))
    }

    pub fn scale(&mut self, ratio: f64) {
        self.look = self.look.scaled(ratio);
    }

    pub fn identify(&self, identity: &mut Identity) {
        let Self { criteria, shape, underground, classes, look, fill_by_type, stroke_by_type } =
            self;
        // A background rule has no key for zooms.
        let Criteria { types, scales, zooms: _ } = criteria;
        let Look { fill, stroke, pen_up, symbol, size } = *look;
        identity.0.extend(shape.map_or("any", Shape::name).bytes());
        identity.ranges(types.as_deref());
        identity.ranges(classes.as_deref());
        identity.flag(*underground);
        identity.0.push(scales.map_or(0, |scales| scales.0));
        identity.0.extend([*fill_by_type, *stroke_by_type].map(u8::from));
        identity.color(fill);
        identity.pen(stroke);
        identity.pen(pen_up);
        identity.0.push(symbol as u8);
        identity.number(size);
    }
}

fn pen_up(color: Color) -> Pen {
    let mut pen = Pen { cap: Cap::Butt, ..Pen::solid(color, DEFAULT_WIDTH) };
    pen.dash[..2].fill(3.0);
    pen
}
