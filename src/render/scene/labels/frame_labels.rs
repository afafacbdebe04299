//! A frame's candidates for a place on the map.

use std::sync::OnceLock;

use super::Labeller;
use super::label::{Label, LabelText, Priority};
use crate::kiwi::Name;
use crate::render::raster::{Rect, Vec2};
use crate::style::NameLook;
use crate::text::Language;

#[derive(Debug, Default)]
pub struct FrameLabels {
    own: Vec<OwnLabel>,
    pub added: Vec<Label>,
    /// The work of finding places for the added labels, in the units of the drawing budget.
    pub work: usize,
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

/// A label that the disc places. Its text is not shaped yet, since a window at a deep zoom is near
/// only a few of its frame's labels.
#[derive(Debug)]
pub struct OwnLabel {
    pub wording: Wording,
    pub look: NameLook,
    pub priority: Priority,
    pub anchor: Vec2,
    pub degrees: i16,
    /// `None` within if there is nothing to draw.
    pub set: OnceLock<Option<Label>>,
}

impl OwnLabel {
    fn label(&self, labeller: &Labeller) -> Option<&Label> {
        let Self { ref wording, look, priority, anchor, degrees, .. } = *self;
        let set = || LabelText { point: anchor, degrees, ..labeller.set(wording, &look, priority) };
        self.set.get_or_init(|| Label::new(set(), look)).as_ref()
    }
}

impl FrameLabels {
    pub fn new(own: Vec<OwnLabel>) -> Self {
        Self { own, ..Self::default() }
    }

    pub fn all(&self, labeller: &Labeller) -> impl Iterator<Item = &Label> {
        self.own.iter().filter_map(|own| own.label(labeller)).chain(&self.added)
    }

    pub fn anchored_in(&self, rect: Rect, labeller: &Labeller) -> impl Iterator<Item = &Label> {
        let own = self.own.iter().filter(move |own| rect.holds(own.anchor));
        let added = self.added.iter().filter(move |label| rect.holds(label.anchor));
        own.filter_map(|own| own.label(labeller)).chain(added)
    }

    pub fn bytes(&self) -> usize {
        let own = self.own.iter().map(|own| size_of::<OwnLabel>() + own.wording.text.len());
        own.chain(self.added.iter().map(Label::bytes)).sum()
    }
}
