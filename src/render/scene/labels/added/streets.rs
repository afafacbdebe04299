//! Adds labels along the streets that have a name.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::adder::{Adder, LETTER_WORK, OwnAnchors};
use super::baselines::{self, Baseline, Street};
use super::tunnels::{RoadEdge, RoadEdges};
use crate::kiwi::{Item, Link, Name, NameKind, Point, Road, TypeCode};
use crate::render::raster::{Rect, Vec2, stroke};
use crate::render::scene::labels::FrameLabels;
use crate::render::scene::labels::label::{Label, LabelText, Priority};
use crate::style::NameLook;

/// The type code of a pressed disc's own road labels, whatever the type of the road.
const ROAD_LABEL: TypeCode = TypeCode(0x210);
/// A label on the disc makes added ones needless along its street, up to this many times the repeat
/// distance. That is about one screen.
const OWN_LABEL_REACH: f64 = 4.0;
/// If a frame's streets are so long that they would have more labels than this, the labels are
/// spaced more widely.
const MAX_REPEATS_IN_A_FRAME: f64 = 2048.0;
/// A street that is shorter than this many widths of its name has few places for it, and so takes
/// precedence.
const SHORT_STREET: f64 = 3.0;
/// The work of offering one label, in the units of the drawing budget.
const LABEL_WORK: usize = 1000;

/// All roads of one name and look.
struct NamedRoads<'a> {
    name: &'a Name<'a>,
    look: NameLook,
    pieces: Vec<Vec<Point>>,
    has_tunnel: bool,
}

/// The same, joined to lines and with the name shaped.
struct NamedStreets {
    name: String,
    text: LabelText,
    look: NameLook,
    lines: Vec<Street>,
    has_tunnel: bool,
}

impl<'a> Adder<'a> {
    pub(super) fn add_streets(&self, own: &OwnAnchors, labels: &mut FrameLabels) {
        let streets = self.named_streets(&mut labels.work);
        let lines = streets.iter().flat_map(|named| &named.lines);
        let total: f64 = lines.map(Street::length).sum();
        let edges = streets.iter().any(|named| named.has_tunnel).then(|| self.road_edges());
        for named in &streets {
            let (em, spacing) =
                (named.look.size, (2.0 * named.look.repeat).max(total / MAX_REPEATS_IN_A_FRAME));
            let edges = edges.as_ref().filter(|_| named.has_tunnel);
            for street in &named.lines {
                let is_allowed = |baseline: &[Vec2]| {
                    !edges.is_some_and(|edges| {
                        edges.hide(&named.name, baseline, em, &mut labels.work)
                    })
                };
                let baselines = street.baselines(named.width(), em, spacing, is_allowed);
                self.add_street(street, baselines, named, own, labels);
            }
        }
    }

    fn named_streets(&self, work: &mut usize) -> Vec<NamedStreets> {
        let mut streets = Vec::new();
        for (name, NamedRoads { name: record, look, pieces, has_tunnel }) in self.named_roads() {
            let lines = baselines::join(&pieces, self.parcel.unit_shape()).into_iter();
            let lines = lines
                .map(|line| Street::new(line.into_iter().map(|point| self.pixel(point)).collect()));
            // No letter is narrower than an eighth of an em. So at low zooms, most names are ruled
            // out without being shaped.
            let least = name.chars().count().min(8) as f64 * look.size / 8.0;
            let lines: Vec<Street> = lines.filter(|street| street.length() >= least).collect();
            if !lines.is_empty() {
                *work += LETTER_WORK * name.len();
                let text = self.label_text(record, &name, &look);
                streets.push(NamedStreets { name, text, look, lines, has_tunnel });
            }
        }
        streets
    }

    fn add_street(
        &self,
        street: &Street,
        baselines: Vec<Baseline>,
        named @ NamedStreets { text, look, .. }: &NamedStreets,
        own: &OwnAnchors,
        labels: &mut FrameLabels,
    ) {
        let anchors = own.anchors_of(text);
        let is_on_street = |anchor: &Vec2| {
            let around = Rect::around(&[*anchor]).grown(look.size);
            street.line.windows(2).any(|edge| stroke::inside(edge[0], edge[1], around).is_some())
        };
        let has_own_label = anchors.iter().any(is_on_street);
        labels.work += anchors.len() * street.line.len();
        for baseline in baselines {
            labels.work += LABEL_WORK + anchors.len();
            // Close to a label of the disc, a street gets only substitutes, which that label hides
            // if it is shown.
            let distances = anchors.iter().map(|&anchor| (anchor - baseline.middle).length());
            let is_served = (look.repeat - 2.0..OWN_LABEL_REACH * look.repeat)
                .contains(&distances.fold(f64::MAX, f64::min));
            if (has_own_label && is_served) || !self.frame_rect().holds(baseline.middle) {
                continue;
            }
            let is_long = street.length() > SHORT_STREET * named.width();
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
        for road in self.shown_roads() {
            let Some(name) = self.unplaced_name(road.name_offset()) else { continue };
            let Some(text) = name.street_name() else { continue };
            let Some(look) = self.look(NameKind::TURNED, ROAD_LABEL, road.scales()) else {
                continue;
            };
            let links: Vec<Link<'_>> = road.links().collect();
            let is_drawn =
                |link: &Link<'_>| self.link_width.is_none_or(|width| width(road, link).is_some());
            let none_yet = NamedRoads { name, look, pieces: Vec::new(), has_tunnel: false };
            let roads = named.entry(text).or_insert(none_yet);
            for drawn in links.split(|link| !is_drawn(link)).filter(|drawn| !drawn.is_empty()) {
                let mut piece: Vec<Point> = drawn.iter().flat_map(Link::points).collect();
                piece.dedup();
                roads.pieces.push(piece);
                roads.has_tunnel |= drawn.iter().any(Link::is_tunnel);
            }
        }
        named
    }

    fn shown_roads(&self) -> impl Iterator<Item = &'a Road<'a>> {
        self.parcel.roads.iter().filter(|road| (self.is_shown)(Item::Road(road)))
    }

    /// The edges of all links that are drawn.
    fn road_edges(&self) -> RoadEdges {
        let mut edges = Vec::new();
        for road in self.shown_roads() {
            let name =
                road.name_offset().and_then(|offset| self.parcel.names.at(offset)?.street_name());
            let name: Option<Rc<str>> = name.map(Into::into);
            for link in road.links() {
                let Some(width) = self.link_width.and_then(|width| width(road, &link)) else {
                    continue;
                };
                let points: Vec<Vec2> = link.points().map(|point| self.pixel(point)).collect();
                edges.extend(points.windows(2).map(|ends| RoadEdge {
                    ends: [ends[0], ends[1]],
                    half_width: width / 2.0,
                    is_tunnel: link.is_tunnel(),
                    name: name.clone(),
                }));
            }
        }
        RoadEdges::new(edges)
    }
}

impl NamedStreets {
    /// That of its text, in pixels.
    fn width(&self) -> f64 {
        2.0 * f64::from(self.text.line.half_width) * self.look.size
    }
}
