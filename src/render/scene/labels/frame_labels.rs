//! The labels that one frame offers for placing: those on the disc, and those that are added.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::Labeller;
use super::label::{Label, LabelText, Origin, Precedence, Priority, Wording, anchor_at};
use crate::kiwi::{Name, Parcel, Point};
use crate::render::raster::{Rect, Vec2};
use crate::render::scene::Projection;
use crate::style::NameLook;

#[derive(Debug, Default)]
pub struct FrameLabels {
    own: Vec<OwnLabel>,
    pub added: Vec<Label>,
    /// The work of finding places for the added labels, in the units of the drawing budget.
    pub work: usize,
}

/// A label that the disc places. Its text is not shaped yet, since a window at a deep zoom is near
/// only a few of its frame's labels.
#[derive(Debug)]
pub struct OwnLabel {
    wording: Wording,
    look: NameLook,
    priority: Priority,
    anchor: Vec2,
    degrees: i16,
}

#[derive(Clone, Copy)]
pub enum Candidate<'a> {
    Own(&'a OwnLabel),
    Added(&'a Label),
}

impl Candidate<'_> {
    pub fn anchor(self) -> Vec2 {
        match self {
            Self::Own(own) => own.anchor,
            Self::Added(label) => label.anchor,
        }
    }

    pub(super) fn precedence(self) -> Precedence {
        match self {
            Self::Own(own) => Precedence::of(own.priority, own.anchor),
            Self::Added(label) => label.precedence(),
        }
    }

    /// Returns `None` if the label has neither a visible glyph nor a symbol.
    pub fn shaped(self, labeller: &Labeller) -> Option<Label> {
        match self {
            Self::Own(&OwnLabel { ref wording, look, priority, anchor, degrees }) => {
                let text = labeller.set(wording, &look, priority);
                Label::new(LabelText { point: anchor, degrees, ..text }, look)
            }
            Self::Added(label) => Some(label.clone()),
        }
    }
}

impl FrameLabels {
    /// A label for each name that `look_of` gives a look.
    pub fn of(
        parcel: &Parcel<'_>,
        look_of: impl Fn(&Name<'_>) -> Option<NameLook>,
        projection: &Projection,
    ) -> Self {
        let middles = OnceLock::new();
        let label = |(name, index): (&Name<'_>, u32)| {
            let look = look_of(name)?;
            let point = match name.point() {
                None if name.can_be_attached() => {
                    *middles.get_or_init(|| named_middles(parcel)).get(&name.name_offset())?
                }
                point => point?,
            };
            let (Vec2 { x, y }, Rect { left, top, right, bottom }) =
                (projection.project(point), projection.rect);
            Some(OwnLabel {
                wording: Wording::of(name, name.text().unwrap_or_default()),
                look,
                priority: Priority {
                    origin: Origin::Disc,
                    topic: name.topic(),
                    rank: name.rank(),
                    index,
                },
                // The anchor is kept on its parcel. Otherwise a window that does not reach the
                // parcel would lack the label.
                anchor: anchor_at(Vec2 { x: x.max(left).min(right), y: y.max(top).min(bottom) }),
                degrees: name.angle().map_or(0, |angle| projection.slope_of(angle)),
            })
        };
        Self {
            own: parcel.names.distinct().zip(0..).filter_map(label).collect(),
            ..Self::default()
        }
    }

    pub fn all(&self) -> impl Iterator<Item = Candidate<'_>> {
        self.own.iter().map(Candidate::Own).chain(self.added.iter().map(Candidate::Added))
    }

    pub fn anchored_in(&self, rect: Rect) -> impl Iterator<Item = Candidate<'_>> {
        self.all().filter(move |candidate| rect.holds(candidate.anchor()))
    }

    pub fn bytes(&self) -> usize {
        let own = self.own.iter().map(|own| size_of::<OwnLabel>() + own.wording.text.len());
        own.chain(self.added.iter().map(Label::bytes)).sum()
    }
}

/// For each name offset, the middle of the first shape that refers to it, in any layer.
fn named_middles(parcel: &Parcel<'_>) -> FxHashMap<u32, Point> {
    let whole = parcel.whole();
    let named =
        whole.live_items().filter_map(|item| Some((item.name_offsets()[0]?, item.middle()?)));
    // Collecting keeps the last entry of a key, so the order is reversed.
    named.collect::<Vec<_>>().into_iter().rev().collect()
}
