//! Styles the roads of a frame link by link, and projects them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::decks::{self, Deck, Junctions, Pens, Stretch};
use super::projection::Projection;
use crate::kiwi::{Link, OneWay, Point, Road};
use crate::render::raster::{Rect, Vec2, cut_line};
use crate::style::RoadLook;

/// An arrow nearer than this many widths to a higher deck would be covered by that deck's cap.
const ARROW_CLEARANCE: f64 = 1.5;

/// A part of one road, under one rule and on one deck.
#[derive(Clone, Debug)]
pub struct RoadSection {
    points: Range<u32>,
    pub bounds: Rect,
    /// Whether the road goes on at its start and its end: in the next parcel, or on another deck.
    pub is_cut: [bool; 2],
    pub pens: Pens,
    /// How far along the road it starts, which is where its dashes are counted from.
    pub start: f64,
}

/// Links that are driven one way. Their arrows are spread over all of them.
#[derive(Debug)]
pub struct OneWaySection {
    pub line: RoadSection,
    pub way: OneWay,
    /// The distances along the line at which the arrows belong to this group's deck.
    pub span: Range<f64>,
}

/// Orders the groups of roads for painting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub deck: Deck,
    pub list: u8,
    /// Within a list, a style's earlier rules lie on top.
    rule: Reverse<usize>,
}

/// All sections of one rank.
#[derive(Debug)]
pub struct RoadGroup {
    pub rank: Rank,
    pub look: RoadLook,
    pub bounds: Rect,
    pub sections: Vec<RoadSection>,
    pub one_ways: Vec<OneWaySection>,
}

impl RoadGroup {
    /// The bounding box of its ink.
    pub fn ink(&self) -> Rect {
        self.bounds.grown(self.look.reach())
    }
}

#[derive(Debug, Default)]
pub struct Roads {
    pub points: Vec<Vec2>,
    pub groups: Vec<RoadGroup>,
}

impl Roads {
    /// With `only_list`, only the roads of that list are projected. The others still count for the
    /// widths of junctions.
    pub fn new(
        roads: &[Road<'_>],
        only_list: Option<u8>,
        rule_of: impl Fn(&Road<'_>, &Link<'_>) -> Option<usize>,
        look_of: impl Fn(usize) -> Option<RoadLook>,
        projection: &Projection,
    ) -> Self {
        let mut looks = BTreeMap::new();
        let mut look_of = |rule| *looks.entry(rule).or_insert_with(|| look_of(rule));
        let junctions = Junctions::new(roads.iter().flat_map(Road::links), || {
            let links = roads.iter().flat_map(|road| road.links().map(move |link| (road, link)));
            links.filter_map(|(road, link)| Some((link, look_of(rule_of(road, &link)?)?)))
        });
        let mut tracer =
            Tracer { projection, junctions, points: Vec::new(), groups: BTreeMap::new() };
        let (mut ruled, mut links) = (Vec::new(), Vec::new());
        for road in roads.iter().filter(|road| only_list.is_none_or(|list| list == road.list())) {
            ruled.clear();
            ruled.extend(road.links().map(|link| (rule_of(road, &link), link)));
            for chain in ruled.chunk_by(|a, b| a.0 == b.0) {
                let Some(rule) = chain[0].0 else { continue };
                let Some(look) = look_of(rule) else { continue };
                // A translucent road stays one shape for as long as it keeps its look, because
                // overlapping parts would show.
                let is_one_shape =
                    !look.is_opaque() && rule_of(road, &chain[0].1.on_the_ground()) == Some(rule);
                links.clear();
                links.extend(
                    chain
                        .iter()
                        .map(|(_, link)| if is_one_shape { link.on_the_ground() } else { *link }),
                );
                tracer.add(
                    &links,
                    Rank { deck: Deck::Ground, list: road.list(), rule: Reverse(rule) },
                    look,
                );
            }
        }
        Self { points: tracer.points, groups: tracer.groups.into_values().collect() }
    }

    pub fn group_at(&self, rank: Rank) -> Option<&RoadGroup> {
        self.groups.get(self.groups.binary_search_by_key(&rank, |group| group.rank).ok()?)
    }

    pub fn points_of(&self, section: &RoadSection) -> &[Vec2] {
        &self.points[section.points.start as usize..section.points.end as usize]
    }

    pub fn bytes(&self) -> usize {
        let group = |group: &RoadGroup| {
            size_of::<RoadGroup>()
                + group.sections.capacity() * size_of::<RoadSection>()
                + group.one_ways.capacity() * size_of::<OneWaySection>()
        };
        self.points.capacity() * size_of::<Vec2>() + self.groups.iter().map(group).sum::<usize>()
    }
}

struct Tracer<'a> {
    projection: &'a Projection,
    junctions: Junctions,
    points: Vec<Vec2>,
    groups: BTreeMap<Rank, RoadGroup>,
}

impl Tracer<'_> {
    /// Adds consecutive links that match one rule. `rank` is the one that they would have on the
    /// ground.
    fn add(&mut self, links: &[Link<'_>], rank: Rank, look: RoadLook) {
        let Some(whole) = self.trace(links) else { return };
        if links.iter().all(|link| Deck::of(link) == Deck::Ground) {
            self.group(rank, look, whole.bounds).sections.push(whole);
        } else {
            self.add_parts(&whole, &self.stretches(links), rank, look);
        }
        if let Some((_, width)) = look.arrows {
            for links in links.chunk_by(|a, b| a.one_way() == b.one_way()) {
                self.add_arrows(links, rank, look, ARROW_CLEARANCE * width);
            }
        }
    }

    fn add_parts(
        &mut self,
        whole: &RoadSection,
        stretches: &[Stretch],
        rank: Rank,
        look: RoadLook,
    ) {
        let line = self.points.split_off(whole.points.start as usize);
        let distances = cut_line::distances(&line);
        let length = stretches.last().map_or(0.0, |last| last.span.end);
        for part in decks::parts(stretches, &look) {
            let first = self.points.len();
            self.points.extend(cut_line::between(&line, &distances, part.span.clone()));
            let is_cut = [
                whole.is_cut[0] || part.span.start > 0.0,
                whole.is_cut[1] || part.span.end < length,
            ];
            if let Some(section) = self.section_from(first, is_cut) {
                let section = RoadSection { pens: part.pens, start: part.span.start, ..section };
                self.group(Rank { deck: part.deck, ..rank }, look, section.bounds)
                    .sections
                    .push(section);
            }
        }
    }

    fn add_arrows(&mut self, links: &[Link<'_>], rank: Rank, look: RoadLook, clearance: f64) {
        let way @ (OneWay::Forward | OneWay::Backward) = links[0].one_way() else { return };
        let Some(line) = self.trace(links) else { return };
        let (stretches, mut start) = (self.stretches(links), 0.0);
        for (index, stretch) in stretches.iter().enumerate() {
            let end = match stretches.get(index + 1) {
                None => f64::INFINITY,
                Some(next) if next.deck > stretch.deck => stretch.span.end - clearance,
                Some(_) => stretch.span.end + clearance,
            };
            let span = start..end.max(start);
            start = span.end;
            let group = self.group(Rank { deck: stretch.deck, ..rank }, look, line.bounds);
            group.one_ways.push(OneWaySection { line: line.clone(), way, span });
        }
    }

    fn stretches(&self, links: &[Link<'_>]) -> Vec<Stretch> {
        let mut walked = 0.0;
        let stretch = |links: &[Link<'_>]| {
            let start = walked;
            let mut points =
                links.iter().flat_map(Link::points).map(|point| self.projection.project(point));
            let mut last = points.next().unwrap_or_default();
            for point in points {
                walked += (point - std::mem::replace(&mut last, point)).length();
            }
            let ends = [links[0].ends()[0], links[links.len() - 1].ends()[1]];
            Stretch {
                deck: Deck::of(&links[0]),
                span: start..walked,
                ends: ends.map(|end| self.junctions.at(end)),
            }
        };
        links.chunk_by(|a, b| Deck::of(a) == Deck::of(b)).map(stretch).collect()
    }

    /// The group of that rank, widened to hold `bounds`.
    fn group(&mut self, rank: Rank, look: RoadLook, bounds: Rect) -> &mut RoadGroup {
        let empty = || RoadGroup { rank, look, bounds, sections: Vec::new(), one_ways: Vec::new() };
        let group = self.groups.entry(rank).or_insert_with(empty);
        group.bounds = group.bounds.union(bounds);
        group
    }

    /// Projects consecutive links as one section. Returns `None` if they have no length.
    fn trace(&mut self, links: &[Link<'_>]) -> Option<RoadSection> {
        let (start, [first, _]) = (self.points.len(), links.first()?.ends());
        let mut last = first;
        self.points.push(self.projection.project(first));
        for point in links.iter().flat_map(Link::points) {
            if std::mem::replace(&mut last, point) != point {
                self.points.push(self.projection.project(point));
            }
        }
        let is_cut = |end: Point| !self.projection.share.sides_at(end).is_empty();
        self.section_from(start, [first, last].map(is_cut))
    }

    /// Makes a section of the points from index `first` on, if there are at least two.
    fn section_from(&self, first: usize, is_cut: [bool; 2]) -> Option<RoadSection> {
        (self.points.len() > first + 1).then(|| RoadSection {
            points: first as u32..self.points.len() as u32,
            bounds: Rect::around(&self.points[first..]),
            is_cut,
            pens: Pens::Both,
            start: 0.0,
        })
    }
}
