//! The labels that one frame offers for placing: those on the disc, and those that are added.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::Labeller;
use super::label::{Label, LabelText, Origin, Precedence, Priority, Wording, anchor_at};
use crate::kiwi::{Name, Parcel, Point};
use crate::render::raster::{Rect, Vec2};
use crate::render::scene::projection::{Projection, Stretch};
use crate::style::NameLook;

#[derive(Debug, Default)]
pub struct FrameLabels {
    own: Vec<OwnLabel>,
    /// What the own labels say. A pressed frame repeats each street's name about ten times.
    captions: Vec<Caption>,
    stretch: Stretch,
    pub added: Vec<Label>,
    /// The work of finding places for the added labels, in the units of the drawing budget.
    pub work: usize,
}

/// A label that the disc places. Its text is not shaped yet, since a window at a deep zoom is near
/// only a few of its frame's labels.
#[derive(Debug)]
pub struct OwnLabel {
    /// The name's offset in its file.
    offset: u64,
    /// An index among the frame's captions.
    caption: usize,
    priority: Priority,
    anchor: Vec2,
    bearing: Option<u16>,
}

#[derive(Debug)]
struct Caption {
    wording: Wording,
    look: NameLook,
}

#[derive(Clone, Copy)]
pub enum Candidate<'a> {
    Own(&'a OwnLabel, &'a FrameLabels),
    Added(&'a Label),
}

impl Candidate<'_> {
    pub fn anchor(self) -> Vec2 {
        match self {
            Self::Own(own, _) => own.anchor,
            Self::Added(label) => label.anchor,
        }
    }

    pub(super) fn precedence(self) -> Precedence {
        match self {
            Self::Own(own, _) => Precedence::of(own.priority, own.anchor),
            Self::Added(label) => label.precedence(),
        }
    }

    /// Returns `None` if the label has neither a visible glyph nor a symbol.
    pub fn shaped(self, labeller: &Labeller) -> Option<Label> {
        match self {
            Self::Own(&OwnLabel { offset, caption, priority, anchor, bearing }, frame) => {
                let Caption { wording, look } = &frame.captions[caption];
                let degrees = bearing.map_or(0, |bearing| frame.stretch.slope_of(bearing));
                let text = labeller.set(wording, look, priority);
                Label::new(LabelText { offset, point: anchor, degrees, ..text }, *look)
            }
            Self::Added(label) => Some(label.clone()),
        }
    }
}

impl FrameLabels {
    /// A label for each name that `look_of` gives a look.
    pub fn of<'a>(
        parcel: &Parcel<'a>,
        look_of: impl Fn(&Name<'_>) -> Option<NameLook>,
        projection: &Projection,
    ) -> Self {
        let middles = OnceLock::new();
        let (mut captions, mut known) = (Vec::new(), FxHashMap::default());
        let label = |(name, index): (&Name<'a>, u32)| {
            if !name.has_a_place() {
                return None;
            }
            let caption = *known.entry(name.likeness()).or_insert_with(|| {
                let look = look_of(name)?;
                let wording = Wording::of(name, name.text().unwrap_or_default());
                captions.push(Caption { wording, look });
                Some(captions.len() - 1)
            });
            let caption = caption?;
            let point = match name.point() {
                None if name.can_be_attached() => {
                    *middles.get_or_init(|| named_middles(parcel)).get(&name.name_offset())?
                }
                point => point?,
            };
            let (Vec2 { x, y }, Rect { left, top, right, bottom }) =
                (projection.project(point), projection.rect);
            Some(OwnLabel {
                offset: name.offset(),
                caption,
                priority: Priority {
                    origin: Origin::Disc,
                    topic: name.topic(),
                    rank: name.rank(),
                    index,
                },
                // The anchor is kept on its parcel. Otherwise a window that does not reach the
                // parcel would lack the label.
                anchor: anchor_at(Vec2 { x: x.max(left).min(right), y: y.max(top).min(bottom) }),
                bearing: name.angle(),
            })
        };
        let mut own = Vec::with_capacity(parcel.names.all.len());
        own.extend(parcel.names.distinct().zip(0..).filter_map(label));
        own.shrink_to_fit();
        Self { own, captions, stretch: projection.stretch, ..Self::default() }
    }

    pub fn all(&self) -> impl Iterator<Item = Candidate<'_>> {
        self.own
            .iter()
            .map(|own| Candidate::Own(own, self))
            .chain(self.added.iter().map(Candidate::Added))
    }

    pub fn anchored_in(&self, rect: Rect) -> impl Iterator<Item = Candidate<'_>> {
        self.all().filter(move |candidate| rect.holds(candidate.anchor()))
    }

    pub fn bytes(&self) -> usize {
        let captions =
            self.captions.iter().map(|own| size_of::<Caption>() + own.wording.text.len());
        size_of_val(&self.own[..])
            + captions.chain(self.added.iter().map(Label::bytes)).sum::<usize>()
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
