//! What the labels of streets and those of areas have in common.

use rustc_hash::FxHashMap;

use crate::kiwi::{
    Item, Link, Name, NameKind, Parcel, Point, Record, Road, ScaleFlags, Topic, TypeCode,
};
use crate::render::raster::{Rect, Vec2};
use crate::render::scene::Projection;
use crate::render::scene::labels::label::{LabelText, Origin, Priority, Wording, nearest_whole};
use crate::render::scene::labels::{FrameLabels, Labeller};
use crate::style::{Color, NameLook, NameTraits};

/// Labels of one text keep at least this far apart, in pixels before the pixel ratio.
const MIN_REPEAT: f64 = 256.0;
/// The work of setting one letter, in the units of the drawing budget.
pub(super) const LETTER_WORK: usize = 100;

/// The width with which the style draws a link, or `None` if it does not draw it.
pub type LinkWidth<'a> = dyn Fn(&Road<'_>, &Link<'_>) -> Option<f64> + 'a;

pub struct Adder<'a> {
    pub labeller: &'a Labeller,
    /// The frame, with every layer decoded.
    pub parcel: &'a Parcel<'a>,
    pub projection: &'a Projection,
    /// Whether the flags and the filters show a road or a record.
    pub is_shown: &'a dyn Fn(Item<'_>) -> bool,
    pub look_of: &'a dyn Fn(NameTraits) -> Option<NameLook>,
    /// `None` if the layer of roads is not drawn. Names then stand for the roads, and all get one.
    pub link_width: Option<&'a LinkWidth<'a>>,
    /// The colour that a record is filled with, if it is drawn.
    pub fill_of: &'a dyn Fn(&Record<'_>) -> Option<Color>,
}

/// Where the disc places its own labels.
#[derive(Default)]
pub(super) struct OwnAnchors {
    /// The anchors relative to the frame's corner, by the hash of their text.
    anchors: FxHashMap<u64, Vec<Vec2>>,
    count: usize,
}

impl OwnAnchors {
    pub fn anchors_of(&self, text: &LabelText) -> &[Vec2] {
        self.anchors.get(&text.text_hash).map_or(&[], Vec::as_slice)
    }

    /// The index of the next added label. Those are numbered after the disc's own.
    pub fn next_index(&self, labels: &FrameLabels) -> u32 {
        (self.count + labels.added.len()) as u32
    }
}

impl<'a> Adder<'a> {
    pub(super) fn own_anchors(&self, labels: &FrameLabels) -> OwnAnchors {
        let mut own = OwnAnchors::default();
        for label in labels.all().filter_map(|own| own.shaped(self.labeller)) {
            own.anchors.entry(label.text_hash).or_default().push(label.anchor - self.corner());
            own.count += 1;
        }
        own
    }

    /// The name at `offset`, if it has no label on the disc. An attached name with scale flags is
    /// such a label.
    pub(super) fn unplaced_name(&self, offset: Option<u32>) -> Option<&'a Name<'a>> {
        let name = self.parcel.names.at(offset?)?;
        (name.kind() == NameKind::ATTACHED && name.scales().is_empty() && !name.is_deleted())
            .then_some(name)
    }

    pub(super) fn look(
        &self,
        kind: NameKind,
        type_code: TypeCode,
        scales: ScaleFlags,
    ) -> Option<NameLook> {
        let look = (self.look_of)(NameTraits { kind, type_code, scales })?;
        Some(NameLook { repeat: look.repeat.max(MIN_REPEAT * self.labeller.pixel_ratio), ..look })
    }

    /// Shapes the text of an added label, which has no position yet.
    pub(super) fn label_text(&self, name: &Name<'_>, text: &str, look: &NameLook) -> LabelText {
        let priority =
            Priority { origin: Origin::Added, topic: Topic::Road, rank: [0; 2], index: 0 };
        self.labeller.set(&Wording::of(name, text), look, priority)
    }

    pub(super) fn corner(&self) -> Vec2 {
        Vec2 { x: self.projection.rect.left, y: self.projection.rect.top }
    }

    pub(super) fn frame_rect(&self) -> Rect {
        let rect = self.projection.rect;
        Rect::around(&[Vec2::default(), rounded(Vec2 { x: rect.width(), y: rect.height() })])
    }

    /// Projects a point, relative to the frame's corner.
    pub(super) fn pixel(&self, point: Point) -> Vec2 {
        rounded(self.projection.project(point) - self.corner())
    }
}

/// Rounds to 64ths of a pixel. The arithmetic of a region differs from that of a tile in the last
/// digits, and that must not decide between two equally good places.
fn rounded(point: Vec2) -> Vec2 {
    let [x, y] = [point.x, point.y].map(|pixels| nearest_whole(pixels * 64.0) / 64.0);
    Vec2 { x, y }
}
