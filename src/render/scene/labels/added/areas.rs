//! Adds labels inside the areas that have a name.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::adder::{Adder, LETTER_WORK, OwnAnchors};
use super::pole::{Area, Edges};
use crate::kiwi::{Item, NameKind, Record, Shape, Topic, TypeCode, rings};
use crate::render::raster::{Rect, Vec2};
use crate::render::scene::labels::FrameLabels;
use crate::render::scene::labels::box_index::BoxIndex;
use crate::render::scene::labels::label::{Label, LabelText, Priority};

/// The bounding box of each of a frame's records, in drawing order, or none for what is not a filled area.
struct FilledAreas {
    bounds: Vec<Rect>,
    index: BoxIndex,
}

impl Adder<'_> {
    pub(super) fn add_areas(&self, own: &OwnAnchors, labels: &mut FrameLabels) {
        let mut areas = Vec::new();
        for (number, record) in self.parcel.records().iter().enumerate() {
            if record.shape() == Shape::Area
                && let Some(name) = self.unplaced_name(record.name_offset())
                && (self.is_shown)(Item::Record(record))
                && let Some(look) = self.look(NameKind::ATTACHED, record.type_code(), record.scales)
            {
                let bounds = self.bounds_of(record);
                if bounds.height() >= look.size
                    && bounds.width() >= look.size
                    && !self.is_open_sea(record, bounds)
                {
                    areas.push((number, name, look, bounds));
                }
            }
        }
        // A large area may be stored in several records. The largest that has room gets the name.
        let size = |bounds: &Rect| bounds.width() * bounds.height();
        areas.sort_by(|a, b| size(&b.3).total_cmp(&size(&a.3)));
        let mut labelled: FxHashMap<u64, Vec<Rect>> = FxHashMap::default();
        let filled = LazyCell::new(|| self.filled_areas());
        for (number, name, look, bounds) in areas {
            let text = name.text().unwrap_or_default();
            labels.work += LETTER_WORK * text.len();
            let mut text = self.label_text(name, &text, &look);
            let anchors = own.anchors_of(&text);
            let others = labelled.entry(text.text_hash).or_default();
            labels.work += anchors.len() + others.len();
            if anchors.iter().any(|&anchor| bounds.holds(anchor))
                || others.iter().any(|other| other.grown(1.0).meets(bounds))
            {
                continue;
            }
            text.priority =
                Priority { topic: Topic::Area, index: own.next_index(labels), ..text.priority };
            let Some(half) = Label::new(text.clone(), look).map(|label| label.half_size()) else {
                continue;
            };
            if 2.0 * half.x <= bounds.width()
                && let Some(middle) =
                    self.place_in(number, bounds, half, || &filled, &mut labels.work)
            {
                others.push(bounds);
                labels
                    .added
                    .extend(Label::new(LabelText { point: self.corner() + middle, ..text }, look));
            }
        }
    }

    /// The middle of a label in the area of record `number`. It keeps off other areas that are drawn
    /// over this one, such as a lake in a park, if there is room beside them.
    fn place_in<'f>(
        &self,
        number: usize,
        bounds: Rect,
        half: Vec2,
        filled: impl FnOnce() -> &'f FilledAreas,
        work: &mut usize,
    ) -> Option<Vec2> {
        let records = self.parcel.records();
        let mut area = Area { edges: self.edges_of(&records[number]), covers: Vec::new(), bounds };
        let middle = area.place_for(half, work)?;
        let (filled, fill) = (filled(), (self.fill_of)(&records[number]));
        // A label would not be taken for the name of an area that is much smaller than itself.
        let could_bear_it = |&other: &usize| {
            let size = filled.bounds[other];
            other > number
                && size.width() >= half.x
                && size.height() >= 2.0 * half.y
                && (self.fill_of)(&records[other]) != fill
        };
        let covers = filled.index.meeting(bounds).inspect(|_| *work += 1).filter(could_bear_it);
        area.covers = covers.map(|other| self.edges_of(&records[other])).collect();
        *work += area.covers.iter().map(Vec::len).sum::<usize>();
        if area.has_room_at(middle, half) {
            return Some(middle);
        }
        area.place_for(half, work).or(Some(middle).filter(|&middle| !area.is_covered_at(middle)))
    }

    fn filled_areas(&self) -> FilledAreas {
        let bounds_if_filled = |record: &Record<'_>| {
            let is_filled = record.shape() == Shape::Area && (self.fill_of)(record).is_some();
            if is_filled { self.bounds_of(record) } else { Rect::NOWHERE }
        };
        let bounds: Vec<Rect> = self.parcel.records().iter().map(bounds_if_filled).collect();
        FilledAreas { index: BoxIndex::new(bounds.iter().copied()), bounds }
    }

    fn bounds_of(&self, record: &Record<'_>) -> Rect {
        let points: Vec<Vec2> = record.vertices().map(|vertex| self.pixel(vertex.point)).collect();
        Rect::around(&points).intersection(self.frame_rect())
    }

    fn edges_of(&self, record: &Record<'_>) -> Edges {
        let mut walk = Vec::new();
        rings::trace_area(record, &mut walk);
        let rings = rings::without_bridges(&walk);
        let edges = rings
            .iter()
            .flat_map(|ring| rings::edges(ring))
            .map(|(a, b)| [self.pixel(a), self.pixel(b)]);
        edges.filter(|[a, b]| a != b).collect()
    }

    /// Whether the area is open sea, which has its name in every parcel and gets no label. A bay or
    /// a lake reaches at most two of the parcel's sides.
    fn is_open_sea(&self, record: &Record<'_>, bounds: Rect) -> bool {
        let frame = self.frame_rect();
        let gaps = [
            bounds.left - frame.left,
            bounds.top - frame.top,
            frame.right - bounds.right,
            frame.bottom - bounds.bottom,
        ];
        let sides = gaps.into_iter().filter(|&gap| gap < 1.0).count();
        match record.type_code() {
            TypeCode::OPEN_WATER => sides > 0,
            TypeCode::SEA_OR_LAKE => sides > 2,
            _ => false,
        }
    }
}
