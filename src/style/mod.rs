//! A style: the validated lookup from what a parcel holds to its look.

mod background;
mod cascade;
mod codes;
mod coverage;
mod criteria;
mod fonts;
mod identity;
mod keys;
mod length;
mod look;
mod name;
mod parse;
mod road;
mod rule;
mod value;

pub use self::background::Look;
pub use self::coverage::HiddenRule;
pub use self::criteria::StyleContext;
use self::criteria::Traits;
use self::fonts::FontNumber;
use self::length::Measure;
pub use self::look::{Cap, Color, Join, Pen, Symbol};
pub use self::name::{NameLook, NameTraits};
pub use self::parse::{MAX_FILE_LEN, StyleError};
pub use self::road::RoadLook;
use self::rule::Rule;
use crate::kiwi::{ClassCode, Layers, Link, NameKind, Record, Road, Shape, TypeCode};
use crate::text::Font;

/// Says how the background, roads and names are drawn. The default is the built-in style `day`.
#[derive(Clone, Debug, PartialEq)]
pub struct Style {
    pub(crate) land: Color,
    pub(crate) sea: Color,
    background: Vec<Rule>,
    roads: Vec<Rule>,
    names: Vec<Rule>,
    pub(crate) fonts: Vec<Font>,
    hidden_rules: Vec<HiddenRule>,
    /// What every length is multiplied by.
    ratio: f64,
}

impl Style {
    /// The first rule that matches `record`: its number and its look.
    pub(crate) fn look(
        &self,
        record: &Record<'_>,
        class: Option<ClassCode>,
        context: StyleContext,
    ) -> Option<(usize, Look)> {
        let (shape, code) = (record.shape(), record.type_code());
        let traits = Traits {
            code: code.0,
            scales: record.scales,
            shape: Some(shape),
            class,
            underground: Some(record.is_underground()),
            ..Traits::default()
        };
        let number = first_match(&self.background, &traits, context)?;
        let look = Look::new(&self.background[number].look, shape, code, self.at(context.zoom));
        (look.fill.is_some() || look.has_pen()).then_some((number, look))
    }

    /// The number of the first rule that matches one link of `road`.
    pub(crate) fn road_rule(
        &self,
        road: &Road<'_>,
        link: &Link<'_>,
        context: StyleContext,
    ) -> Option<usize> {
        let traits = Traits {
            code: road.road_type().0.into(),
            scales: road.scales(),
            tunnel: Some(link.is_tunnel()),
            bridge: Some(link.is_bridge()),
            toll: Some(road.is_toll()),
            ..Traits::default()
        };
        first_match(&self.roads, &traits, context)
    }

    pub(crate) fn road_look(&self, rule: usize, zoom: f64) -> Option<RoadLook> {
        RoadLook::new(&self.roads.get(rule)?.look, self.at(zoom))
    }

    pub(crate) fn name_look(&self, name: NameTraits, context: StyleContext) -> Option<NameLook> {
        let NameTraits { kind, type_code, scales } = name;
        let traits = Traits { code: type_code.0, scales, kind: Some(kind), ..Traits::default() };
        let rule = &self.names[first_match(&self.names, &traits, context)?];
        Some(NameLook::new(&rule.look, kind, self.at(context.zoom))).filter(|look| look.size > 0.0)
    }

    pub(crate) fn largest_name_looks(&self) -> impl Iterator<Item = NameLook> {
        self.names.iter().map(|rule| NameLook::new(&rule.look, NameKind::TURNED, self.largest()))
    }

    /// How far, in pixels, the ink of a record or a road can lie from its geometry.
    pub(crate) fn reach(&self, layers: Layers) -> f64 {
        let records = self.background.iter().map(|rule| {
            let shape = rule.criteria.shape.unwrap_or(Shape::Point);
            Look::new(&rule.look, shape, TypeCode(0), self.largest()).reach(shape)
        });
        let roads = self.roads.iter().filter(|_| layers.contains(Layers::ROADS));
        let roads = roads.filter_map(|rule| RoadLook::new(&rule.look, self.largest()));
        records.chain(roads.map(|look| look.reach())).fold(0.0, f64::max)
    }

    /// The style with every length multiplied by `ratio`.
    pub(crate) fn scaled(&self, ratio: f64) -> Self {
        Self { ratio, ..self.clone() }
    }

    fn font(&self, number: FontNumber) -> Option<&Font> {
        self.fonts.get(usize::from(number.0))
    }

    fn at(&self, zoom: f64) -> Measure {
        Measure { zoom: Some(zoom), ratio: self.ratio }
    }

    fn largest(&self) -> Measure {
        Measure { zoom: None, ratio: self.ratio }
    }
}

fn first_match(rules: &[Rule], traits: &Traits, context: StyleContext) -> Option<usize> {
    rules.iter().position(|rule| rule.criteria.hold(traits, context))
}
