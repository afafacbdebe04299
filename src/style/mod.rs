//! A style: the validated lookup from what a parcel holds to its look.

mod background;
mod coverage;
mod criteria;
mod identity;
mod keys;
mod length;
mod look;
mod name;
mod parse;
mod road;
mod value;

pub use self::criteria::StyleContext;
use self::identity::Identity;
pub use self::look::{Cap, Color, Join, Look, Pen, Symbol};
pub use self::name::{NameLook, NameTraits};
pub use self::parse::MAX_FILE_LEN;
pub use self::parse::StyleError;
pub use self::road::RoadLook;
use crate::kiwi::{ClassCode, Layers, Link, Record, Road};

/// Says how the background, roads and names are drawn. The default is the built-in style `day`.
#[derive(Clone, Debug, PartialEq)]
pub struct Style {
    pub(crate) land: Color,
    pub(crate) sea: Color,
    background: Vec<background::Rule>,
    roads: Vec<road::Rule>,
    names: Vec<name::Rule>,
}

impl Style {
    /// The first rule that matches `record`: its number and its look.
    pub(crate) fn look(
        &self,
        record: &Record<'_>,
        class: Option<ClassCode>,
        context: StyleContext,
    ) -> Option<(usize, Look)> {
        let number =
            self.background.iter().position(|rule| rule.matches(record, class, context))?;
        let look = self.background[number].look_for(record.shape(), record.type_code());
        (look.fill.is_some() || look.has_pen()).then_some((number, look))
    }

    /// The number of the first rule that matches one link of `road`.
    pub(crate) fn road_rule(
        &self,
        road: &Road<'_>,
        link: &Link<'_>,
        context: StyleContext,
    ) -> Option<usize> {
        self.roads.iter().position(|rule| rule.matches(road, link, context))
    }

    pub(crate) fn road_look(&self, rule: usize, zoom: f64) -> Option<RoadLook> {
        self.roads.get(rule)?.look(zoom)
    }

    pub(crate) fn name_look(&self, name: NameTraits, context: StyleContext) -> Option<NameLook> {
        self.names.iter().find(|rule| rule.matches(name, context))?.look(name.kind, context.zoom)
    }

    pub(crate) fn largest_name_looks(&self) -> impl Iterator<Item = NameLook> {
        self.names.iter().map(name::Rule::largest_look)
    }

    /// How far, in pixels, the ink of a record or a road can lie from its geometry.
    pub(crate) fn reach(&self, layers: Layers) -> f64 {
        let roads =
            self.roads.iter().filter(|_| layers.contains(Layers::ROADS)).map(road::Rule::reach);
        self.background.iter().map(background::Rule::reach).chain(roads).fold(0.0, f64::max)
    }

    /// The style with every length multiplied by `ratio`.
    pub(crate) fn scaled(&self, ratio: f64) -> Self {
        let mut style = self.clone();
        style.background.iter_mut().for_each(|rule| rule.scale(ratio));
        style.roads.iter_mut().for_each(|rule| rule.scale(ratio));
        style.names.iter_mut().for_each(|rule| rule.scale(ratio));
        style
    }

    /// Identifies what the style means for `layers`. The rules of other layers do not count.
    pub(crate) fn fingerprint(&self, layers: Layers) -> u128 {
        let Self { land, sea, background, roads, names } = self;
        let mut identity = Identity([land.0, sea.0].concat());
        if layers.contains(Layers::BACKGROUND) {
            background.iter().for_each(|rule| rule.identify(&mut identity));
        }
        if layers.contains(Layers::ROADS) {
            identity.0.extend(b"roads");
            roads.iter().for_each(|rule| rule.identify(&mut identity));
        }
        if layers.contains(Layers::NAMES) {
            identity.0.extend(b"names");
            names.iter().for_each(|rule| rule.identify(&mut identity));
        }
        xxhash_rust::xxh3::xxh3_128(&identity.0)
    }
}
