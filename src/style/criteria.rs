//! The one matcher: what a rule of any layer asks of a record, a link or a name.

use super::codes::Codes;
use super::rule::Layer;
use super::value::{Mistake, Value};
use crate::base::geo::MAX_ZOOM;
use crate::kiwi::{ClassCode, NameKind, Scale, ScaleFlags, Shape};

const MAX_ROAD_TYPE: u16 = 15;
const MAX_KIND: u16 = 7;
const SHAPES: &[(&str, Shape)] =
    &[("point", Shape::Point), ("line", Shape::Line), ("area", Shape::Area)];

/// What a picture's scale decides about a style.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StyleContext {
    pub scale: Scale,
    /// What lengths grow with. For a parcel's picture it is a guess.
    pub zoom: f64,
    /// Whether the zoom is a real one, which `zooms` can match.
    pub is_map: bool,
}

/// What is known of a record, a link or a name. Each has `None` for the traits of the others.
#[derive(Default)]
pub struct Traits {
    pub code: u16,
    pub scales: ScaleFlags,
    pub shape: Option<Shape>,
    pub class: Option<ClassCode>,
    pub kind: Option<NameKind>,
    pub underground: Option<bool>,
    pub tunnel: Option<bool>,
    pub bridge: Option<bool>,
    pub toll: Option<bool>,
}

/// `None` asks nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Criteria {
    pub types: Option<Codes>,
    pub zooms: Option<Codes>,
    pub classes: Option<Codes>,
    pub kinds: Option<Codes>,
    /// Each must be met. At `--scale all`, one record can meet two that share no flag.
    pub scales: Vec<ScaleFlags>,
    /// Each must be met by the item's own flags, whatever the scale.
    pub flags: Vec<ScaleFlags>,
    pub shape: Option<Shape>,
    pub underground: Option<bool>,
    pub tunnel: Option<bool>,
    pub bridge: Option<bool>,
    pub toll: Option<bool>,
}

impl Criteria {
    /// Returns whether the key is a criterion.
    pub fn read(&mut self, value: Value<'_>, layer: Layer) -> Result<bool, Mistake> {
        let codes = || value.list(Value::code_range).map(Codes::new);
        let up_to = |most, noun| value.list(|item| item.range_up_to(most, noun)).map(Codes::new);
        let flags =
            || value.list(scale_flag).map(|list| list.into_iter().reduce(ScaleFlags::union));
        match value.key {
            "types" if layer == Layer::Roads => {
                self.types = Some(up_to(MAX_ROAD_TYPE, "road type")?)
            }
            "types" => self.types = Some(codes()?),
            "zooms" => self.zooms = Some(up_to(MAX_ZOOM.into(), "zoom")?),
            "classes" => self.classes = Some(codes()?),
            "kinds" => self.kinds = Some(up_to(MAX_KIND, "kind")?),
            "scales" => self.scales.extend(flags()?),
            "flags" => self.flags.extend(flags()?),
            "shape" => self.shape = Some(value.keyword(SHAPES)?),
            "underground" => self.underground = Some(value.boolean()?),
            "tunnel" => self.tunnel = Some(value.boolean()?),
            "bridge" => self.bridge = Some(value.boolean()?),
            "toll" => self.toll = Some(value.boolean()?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    #[inline(always)]
    pub fn hold(&self, traits: &Traits, context: StyleContext) -> bool {
        let lists = |codes: &Option<Codes>, code: Option<u16>| {
            codes.as_ref().is_none_or(|codes| code.is_some_and(|code| codes.has(code)))
        };
        let drawn_at = || match context.scale {
            Scale::All => traits.scales,
            scale => ScaleFlags::only(scale),
        };
        allows(self.shape, traits.shape)
            && allows(self.underground, traits.underground)
            && lists(&self.types, Some(traits.code))
            && allows(self.tunnel, traits.tunnel)
            && allows(self.bridge, traits.bridge)
            && allows(self.toll, traits.toll)
            && lists(&self.classes, traits.class.map(|class| class.0))
            && lists(&self.kinds, traits.kind.map(|kind| kind.0.into()))
            && lists(&self.zooms, context.is_map.then(|| context.zoom.round() as u16))
            && self.scales.iter().all(|scales| scales.meets(drawn_at()))
            && self.flags.iter().all(|flags| flags.meets(traits.scales))
    }

    /// Whether these hold wherever `other` do.
    pub fn cover(&self, other: &Self) -> bool {
        let covers = |own: &Option<Codes>, other: &Option<Codes>| {
            own.as_ref().is_none_or(|own| other.as_ref().is_some_and(|other| own.covers(other)))
        };
        let are_met = |own: &[ScaleFlags], met: &[ScaleFlags]| {
            own.iter().all(|&own| met.iter().any(|&met| own.union(met) == own))
        };
        allows(self.shape, other.shape)
            && allows(self.underground, other.underground)
            && allows(self.tunnel, other.tunnel)
            && allows(self.bridge, other.bridge)
            && allows(self.toll, other.toll)
            && covers(&self.types, &other.types)
            && covers(&self.zooms, &other.zooms)
            && covers(&self.classes, &other.classes)
            && covers(&self.kinds, &other.kinds)
            && are_met(&self.scales, &other.scales)
            && are_met(&self.flags, &other.flags)
    }

    /// The criteria that hold where both do, or `None` if they never do.
    pub fn and(&self, other: &Self) -> Option<Self> {
        let shared = |own: &Option<Codes>, other: &Option<Codes>| match (own, other) {
            (Some(own), Some(other)) => own.shared_with(other).map(Some),
            _ => Some(own.as_ref().or(other.as_ref()).cloned()),
        };
        Some(Self {
            shape: agreed(self.shape, other.shape)?,
            underground: agreed(self.underground, other.underground)?,
            tunnel: agreed(self.tunnel, other.tunnel)?,
            bridge: agreed(self.bridge, other.bridge)?,
            toll: agreed(self.toll, other.toll)?,
            types: shared(&self.types, &other.types)?,
            zooms: shared(&self.zooms, &other.zooms)?,
            classes: shared(&self.classes, &other.classes)?,
            kinds: shared(&self.kinds, &other.kinds)?,
            scales: [&self.scales[..], &other.scales].concat(),
            flags: [&self.flags[..], &other.flags].concat(),
        })
    }
}

fn allows<T: PartialEq>(wanted: Option<T>, found: Option<T>) -> bool {
    wanted.is_none() || wanted == found
}

/// What two rules ask together, or `None` if they ask for opposites.
fn agreed<T: Copy + PartialEq>(own: Option<T>, other: Option<T>) -> Option<Option<T>> {
    (allows(own, other) || other.is_none()).then_some(own.or(other))
}

fn scale_flag(value: Value<'_>) -> Result<ScaleFlags, Mistake> {
    Ok(ScaleFlags::only(Scale::FLAGS[usize::from(value.whole_number(1..=5)?) - 1]))
}
