//! Labels for the streets and areas that have a name, but no label on the disc.
//!
//! They follow from the frame and the zoom alone, never from the window, so tiles agree on them.

mod baselines;
mod pole;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use self::baselines::Street;
use self::pole::Area;
use super::label::{Label, LabelText, Origin, Priority, Wording, nearest_whole};
use super::{FrameLabels, Labeller};
use crate::kiwi::rings;
use crate::kiwi::{
    Item, Name, NameKind, Parcel, Point, Record, ScaleFlags, Shape, Topic, TypeCode,
};
use crate::render::raster::{Rect, Vec2, stroke};
use crate::render::scene::Projection;
use crate::style::{NameLook, NameTraits};

/// What a pressed disc's own road labels have, whatever the road's type.
const ROAD_LABEL: TypeCode = TypeCode(0x210);
const OPEN_WATER: TypeCode = TypeCode(0x120);
const SEA_OR_LAKE: TypeCode = TypeCode(0x121);
/// Labels of one text keep at least this far apart, in pixels before the pixel ratio.
const MIN_REPEAT: f64 = 256.0;
/// A label on the disc does for its street up to so many times that distance, about a screen.
const OWN_LABEL_REACH: f64 = 4.0;
/// Where a frame's streets are so long that they would have more labels, those stand farther apart.
const MAX_REPEATS_IN_A_FRAME: f64 = 2048.0;
/// A street that is shorter than so many widths of its name has little choice, and chooses first.
const SHORT_STREET: f64 = 3.0;
/// In the units of the limit of drawing work: setting one letter, and offering one label.
const LETTER_WORK: usize = 100;
const LABEL_WORK: usize = 1000;

/// All roads of one name and look.
struct NamedRoads<'a> {
    name: &'a Name<'a>,
    look: NameLook,
    pieces: Vec<Vec<Point>>,
}

pub struct Adder<'a> {
    pub labeller: &'a Labeller,
    /// With every layer decoded.
    pub parcel: &'a Parcel<'a>,
    pub projection: &'a Projection,
    /// Whether the flags and the filters show a road or a record.
    pub is_shown: &'a dyn Fn(Item<'_>) -> bool,
    pub look_of: &'a dyn Fn(NameTraits) -> Option<NameLook>,
}

/// Where the disc places its own labels.
#[derive(Default)]
struct OwnAnchors {
    /// From the frame's corner, by the hash of their text.
    anchors: FxHashMap<u64, Vec<Vec2>>,
    count: usize,
}

impl OwnAnchors {
    fn anchors_of(&self, text: &LabelText) -> &[Vec2] {
        self.anchors.get(&text.text_hash).map_or(&[], Vec::as_slice)
    }

    /// Added labels are numbered on from these.
    fn next_index(&self, labels: &FrameLabels) -> u32 {
        (self.count + labels.added.len()) as u32
    }
}

impl<'a> Adder<'a> {
    pub fn add_to(&self, labels: &mut FrameLabels) {
        let mut own = OwnAnchors::default();
        for label in labels.all().filter_map(|own| own.shaped(self.labeller)) {
            own.anchors.entry(label.text_hash).or_default().push(label.anchor - self.corner());
            own.count += 1;
        }
        self.add_streets(&own, labels);
        self.add_areas(&own, labels);
    }

    fn add_streets(&self, own: &OwnAnchors, labels: &mut FrameLabels) {
        let mut streets = Vec::new();
        for (text, NamedRoads { name, look, pieces }) in self.named_roads() {
            let lines = baselines::join(&pieces, self.parcel.unit_shape()).into_iter();
            let lines = lines
                .map(|line| Street::new(line.into_iter().map(|point| self.pixel(point)).collect()));
            // No letter is narrower than this, so most names need not be set at low zooms.
            let least = text.chars().count().min(8) as f64 * look.size / 8.0;
            let lines: Vec<Street> = lines.filter(|street| street.length() >= least).collect();
            if !lines.is_empty() {
                labels.work += LETTER_WORK * text.len();
                streets.push((self.label_text(name, &text, &look), look, lines));
            }
        }
        let total: f64 = streets.iter().flat_map(|(.., lines)| lines).map(Street::length).sum();
        for (text, look, lines) in &streets {
            let spacing = (2.0 * look.repeat).max(total / MAX_REPEATS_IN_A_FRAME);
            for street in lines {
                self.add_street(street, text, look, spacing, own, labels);
            }
        }
    }

    fn add_street(
        &self,
        street: &Street,
        text: &LabelText,
        look: &NameLook,
        spacing: f64,
        own: &OwnAnchors,
        labels: &mut FrameLabels,
    ) {
        let anchors = own.anchors_of(text);
        let width = 2.0 * f64::from(text.line.half_width) * look.size;
        let is_on_street = |anchor: &Vec2| {
            let around = Rect::around(&[*anchor]).grown(look.size);
            street.line.windows(2).any(|edge| stroke::inside(edge[0], edge[1], around).is_some())
        };
        let has_own_label = anchors.iter().any(is_on_street);
        labels.work += anchors.len() * street.line.len();
        for baseline in street.baselines(width, look.size, spacing) {
            labels.work += LABEL_WORK + anchors.len();
            // Near a label of its own, a street gets only stand-ins, which that label hides if it is shown.
            let distances = anchors.iter().map(|&anchor| (anchor - baseline.middle).length());
            let is_served = (look.repeat - 2.0..OWN_LABEL_REACH * look.repeat)
                .contains(&distances.fold(f64::MAX, f64::min));
            if (has_own_label && is_served) || !self.frame_rect().holds(baseline.middle) {
                continue;
            }
            let is_long = street.length() > SHORT_STREET * width;
            let priority = Priority {
                rank: [is_long.into(), baseline.choice],
                index: own.next_index(labels),
                ..text.priority
            };
            let text =
                LabelText { priority, point: self.corner() + baseline.middle, ..text.clone() };
            let points = baseline.points.iter().map(|&point| point - baseline.middle).collect();
            labels.added.extend(Label::along(text, *look, points));
        }
    }

    fn named_roads(&self) -> BTreeMap<String, NamedRoads<'a>> {
        let mut named = BTreeMap::new();
        for road in self.parcel.roads.iter().filter(|road| (self.is_shown)(Item::Road(road))) {
            let Some(name) = self.unplaced_name(road.name_offset()) else { continue };
            let Some(text) = name.street_name() else { continue };
            let Some(look) = self.look(NameKind::TURNED, ROAD_LABEL, road.scales()) else {
                continue;
            };
            let mut piece: Vec<Point> = road.points().collect();
            piece.dedup();
            named
                .entry(text)
                .or_insert(NamedRoads { name, look, pieces: Vec::new() })
                .pieces
                .push(piece);
        }
        named
    }

    fn add_areas(&self, own: &OwnAnchors, labels: &mut FrameLabels) {
        let mut areas = Vec::new();
        for record in self.parcel.records() {
            if record.shape() == Shape::Area
                && let Some(name) = self.unplaced_name(record.name_offset())
                && (self.is_shown)(Item::Record(record))
                && let Some(look) = self.look(NameKind::ATTACHED, record.type_code(), record.scales)
            {
                let points: Vec<Vec2> =
                    record.vertices().map(|vertex| self.pixel(vertex.point)).collect();
                let bounds = Rect::around(&points).intersection(self.frame_rect());
                if bounds.height() >= look.size
                    && bounds.width() >= look.size
                    && !self.is_open_sea(record, bounds)
                {
                    areas.push((record, name, look, bounds));
                }
            }
        }
        // A large area may be stored in several records. The largest that has room gets the name.
        let size = |bounds: &Rect| bounds.width() * bounds.height();
        areas.sort_by(|a, b| size(&b.3).total_cmp(&size(&a.3)));
        let mut labelled: FxHashMap<u64, Vec<Rect>> = FxHashMap::default();
        for (record, name, look, bounds) in areas {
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
                && let Some(middle) = self.area(record, bounds).place_for(half, &mut labels.work)
            {
                others.push(bounds);
                labels
                    .added
                    .extend(Label::new(LabelText { point: self.corner() + middle, ..text }, look));
            }
        }
    }

    fn area(&self, record: &Record<'_>, bounds: Rect) -> Area {
        let mut walk = Vec::new();
        rings::trace_area(record, &mut walk);
        let rings = rings::without_bridges(&walk);
        let edges = rings
            .iter()
            .flat_map(|ring| rings::edges(ring))
            .map(|(a, b)| [self.pixel(a), self.pixel(b)]);
        Area { edges: edges.filter(|[a, b]| a != b).collect(), bounds }
    }

    /// The sea has its name in every parcel. A bay or a lake reaches at most two of the parcel's sides.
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
            OPEN_WATER => sides > 0,
            SEA_OR_LAKE => sides > 2,
            _ => false,
        }
    }

    /// An attached name that has scale flags is one of the disc's own labels.
    fn unplaced_name(&self, offset: Option<u32>) -> Option<&'a Name<'a>> {
        let name = self.parcel.names.at(offset?)?;
        (name.kind() == NameKind::ATTACHED && name.scales().is_empty() && !name.is_deleted())
            .then_some(name)
    }

    fn look(&self, kind: NameKind, type_code: TypeCode, scales: ScaleFlags) -> Option<NameLook> {
        let look = (self.look_of)(NameTraits { kind, type_code, scales })?;
        Some(NameLook { repeat: look.repeat.max(MIN_REPEAT * self.labeller.pixel_ratio), ..look })
    }

    /// It has no place yet.
    fn label_text(&self, name: &Name<'_>, text: &str, look: &NameLook) -> LabelText {
        let priority =
            Priority { origin: Origin::Added, topic: Topic::Road, rank: [0; 2], index: 0 };
        self.labeller.set(&Wording::of(name, text), look, priority)
    }

    fn corner(&self) -> Vec2 {
        Vec2 { x: self.projection.rect.left, y: self.projection.rect.top }
    }

    fn frame_rect(&self) -> Rect {
        let rect = self.projection.rect;
        Rect::around(&[Vec2::default(), rounded(Vec2 { x: rect.width(), y: rect.height() })])
    }

    /// From the frame's corner.
    fn pixel(&self, point: Point) -> Vec2 {
        rounded(self.projection.project(point) - self.corner())
    }
}

/// To 64ths of a pixel. A region's arithmetic differs from a tile's in the last digits, and that must
/// not decide between two equal places.
fn rounded(point: Vec2) -> Vec2 {
    let [x, y] = [point.x, point.y].map(|pixels| nearest_whole(pixels * 64.0) / 64.0);
    Vec2 { x, y }
}
