//! The conditions that rules of every layer share.

use crate::kiwi::{Scale, ScaleFlags, TypeRange};

/// What a picture's scale decides about a style.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StyleContext {
    pub scale: Scale,
    /// What lengths grow with. For a parcel's picture it is a guess.
    pub zoom: f64,
    /// Whether the zoom is a real one, which `zooms` can match.
    pub is_map: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Criteria {
    pub types: Option<Vec<TypeRange>>,
    pub scales: Option<ScaleFlags>,
    pub zooms: Option<Vec<TypeRange>>,
}

impl Criteria {
    pub fn hold(&self, code: u16, flags: ScaleFlags, context: StyleContext) -> bool {
        let drawn_at =
            if context.scale == Scale::All { flags } else { ScaleFlags::only(context.scale) };
        self.types.as_ref().is_none_or(|types| lists(types, code))
            && self.scales.is_none_or(|scales| scales.meets(drawn_at))
            && self
                .zooms
                .as_ref()
                .is_none_or(|zooms| context.is_map && lists(zooms, context.zoom.round() as u16))
    }
}

pub fn lists(ranges: &[TypeRange], code: u16) -> bool {
    ranges.iter().any(|range| range.0.contains(&code))
}

/// A flag that a rule may ask to be set or clear.
pub fn agrees(wanted: Option<bool>, found: bool) -> bool {
    wanted.is_none_or(|wanted| wanted == found)
}
