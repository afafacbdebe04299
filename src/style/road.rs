//! A `[[road]]`: the look of a road's links.

use super::criteria::{Criteria, StyleContext, agrees};
use super::identity::Identity;
use super::keys::{self, DEFAULT_WIDTH, MAX_SIZE};
use super::length::Length;
use super::value::{Mistake, Value};
use super::{Color, Pen};
use crate::kiwi::{Link, Road};

pub const KEYS: &[&str] = &[
    "types",
    "scales",
    "zooms",
    "tunnel",
    "bridge",
    "toll",
    "stroke",
    "width",
    "dash",
    "cap",
    "join",
    "casing",
    "casing_width",
    "arrows",
];
const MAX_ROAD_TYPE: u16 = 15;
/// On a narrower stroke an arrow is only a smudge.
const MIN_ARROW_WIDTH: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoadLook {
    pub casing: Option<Pen>,
    pub stroke: Option<Pen>,
    /// The colour of one-way arrows, and the width that they have to fit.
    pub arrows: Option<(Color, f64)>,
}

impl RoadLook {
    /// With its casing.
    pub fn width(&self) -> f64 {
        self.casing.or(self.stroke).map_or(0.0, |pen| pen.width)
    }

    pub fn is_opaque(&self) -> bool {
        self.casing.iter().chain(&self.stroke).all(|pen| pen.color.is_opaque())
    }

    /// How far the ink can lie from the road's line, with a pixel for anti-aliasing.
    pub fn reach(&self) -> f64 {
        let pens = self.casing.iter().chain(&self.stroke).map(Pen::reach);
        1.0 + pens.chain(self.arrows.map(|(_, width)| width)).fold(0.0, f64::max)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    criteria: Criteria,
    tunnel: Option<bool>,
    bridge: Option<bool>,
    toll: Option<bool>,
    stroke: Option<Color>,
    casing: Option<Color>,
    arrows: Option<Color>,
    /// Only its dashes, cap and join count.
    pen: Pen,
    min_arrow_width: f64,
    width: Length,
    casing_width: Length,
}

impl Rule {
    pub fn parse(table: Value<'_>) -> Result<Self, Mistake> {
        let mut rule = Self {
            criteria: Criteria::default(),
            tunnel: None,
            bridge: None,
            toll: None,
            stroke: None,
            casing: None,
            arrows: None,
            pen: Pen::solid(Color::BLACK, DEFAULT_WIDTH),
            min_arrow_width: MIN_ARROW_WIDTH,
            width: Length::fixed(DEFAULT_WIDTH),
            casing_width: Length::fixed(DEFAULT_WIDTH),
        };
        keys::each(table, KEYS, |value| {
            match value.key {
                "types" => {
                    rule.criteria.types =
                        Some(value.list(|types| types.range_up_to(MAX_ROAD_TYPE, "road type"))?)
                }
                "tunnel" => rule.tunnel = Some(value.boolean()?),
                "bridge" => rule.bridge = Some(value.boolean()?),
                "toll" => rule.toll = Some(value.boolean()?),
                "stroke" => rule.stroke = Some(value.color()?),
                "width" => rule.width = Length::parse(value, MAX_SIZE)?,
                "dash" | "cap" | "join" => keys::pen(value, &mut rule.pen)?,
                "casing" => rule.casing = Some(value.color()?),
                "casing_width" => rule.casing_width = Length::parse(value, MAX_SIZE)?,
                "arrows" => rule.arrows = Some(value.color()?),
                _ => keys::criterion(value, &mut rule.criteria)?,
            }
            Ok(())
        })?;
        Ok(rule)
    }

    pub fn matches(&self, road: &Road<'_>, link: &Link<'_>, context: StyleContext) -> bool {
        agrees(self.tunnel, link.is_tunnel())
            && agrees(self.bridge, link.is_bridge())
            && agrees(self.toll, road.is_toll())
            && self.criteria.hold(road.road_type().0.into(), road.scales(), context)
    }

    /// `None` if it draws nothing at this zoom.
    pub fn look(&self, zoom: f64) -> Option<RoadLook> {
        self.look_of(self.width.at(zoom), self.casing_width.at(zoom))
    }

    fn look_of(&self, width: f64, casing_width: f64) -> Option<RoadLook> {
        let casing = |color| self.pen.redrawn(color, width + 2.0 * casing_width).undashed();
        let look = RoadLook {
            casing: if casing_width > 0.0 { self.casing.map(casing) } else { None },
            stroke: self.stroke.map(|color| self.pen.redrawn(color, width)),
            arrows: if width >= self.min_arrow_width { self.arrows.zip(Some(width)) } else { None },
        };
        (width > 0.0 && (look.casing.or(look.stroke).is_some() || look.arrows.is_some()))
            .then_some(look)
    }

    /// At any zoom.
    pub fn reach(&self) -> f64 {
        self.look_of(self.width.most(), self.casing_width.most()).map_or(0.0, |look| look.reach())
    }

    pub fn scale(&mut self, ratio: f64) {
        self.pen = self.pen.scaled(ratio);
        self.min_arrow_width *= ratio;
        self.width.scale(ratio);
        self.casing_width.scale(ratio);
    }

    pub fn identify(&self, identity: &mut Identity) {
        let Self {
            criteria,
            tunnel,
            bridge,
            toll,
            stroke,
            casing,
            arrows,
            pen,
            min_arrow_width,
            width,
            casing_width,
        } = self;
        identity.criteria(criteria);
        for flag in [tunnel, bridge, toll] {
            identity.flag(*flag);
        }
        for color in [stroke, casing, arrows] {
            identity.color(*color);
        }
        // Stored hashes have the least width for arrows in the place of the pen's.
        identity.pen(Some(Pen { width: *min_arrow_width, ..*pen }));
        identity.length(width);
        identity.length(casing_width);
    }
}
