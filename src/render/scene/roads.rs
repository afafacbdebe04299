//! A frame's roads, styled link by link and projected.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::projection::Projection;
use crate::kiwi::{Link, OneWay, Point, Road};
use crate::render::raster::{Rect, Vec2};
use crate::style::RoadLook;

/// Consecutive links of one road under one rule.
#[derive(Clone, Debug)]
pub struct RoadSection {
    points: Range<u32>,
    pub bounds: Rect,
    /// Whether its start and its end lie on the parcel's border, where the road goes on.
    pub is_cut: [bool; 2],
}

/// When a group is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub list: u8,
    /// Within a list, a style's earlier rules lie on top.
    rule: Reverse<usize>,
}

/// All sections of one list under one rule.
#[derive(Debug)]
pub struct RoadGroup {
    pub rank: Rank,
    pub look: RoadLook,
    pub bounds: Rect,
    pub sections: Vec<RoadSection>,
    /// The parts that get arrows, each with the way that they point.
    pub one_ways: Vec<(RoadSection, OneWay)>,
}

impl RoadGroup {
    /// Around all of its ink.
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
    pub fn new<'r>(
        roads: impl Iterator<Item = &'r Road<'r>>,
        rule_of: impl Fn(&Road<'_>, &Link<'_>) -> Option<usize>,
        look_of: impl Fn(usize) -> Option<RoadLook>,
        projection: &Projection,
    ) -> Self {
        let (mut traced, mut links) = (Self::default(), Vec::new());
        let mut groups: BTreeMap<Rank, Option<RoadGroup>> = BTreeMap::new();
        for road in roads {
            links.clear();
            links.extend(road.links().map(|link| (rule_of(road, &link), link)));
            for chain in links.chunk_by(|a, b| a.0 == b.0) {
                let Some(rule) = chain[0].0 else { continue };
                let rank = Rank { list: road.list(), rule: Reverse(rule) };
                let empty = |look| RoadGroup {
                    rank,
                    look,
                    bounds: Rect::NOWHERE,
                    sections: Vec::new(),
                    one_ways: Vec::new(),
                };
                if let Some(group) = groups.entry(rank).or_insert_with(|| look_of(rule).map(empty))
                {
                    traced.add(chain, group, projection);
                }
            }
        }
        traced.groups = groups.into_values().flatten().collect();
        traced
    }

    fn add(
        &mut self,
        chain: &[(Option<usize>, Link<'_>)],
        group: &mut RoadGroup,
        projection: &Projection,
    ) {
        let Some(section) = self.trace(chain, projection) else { return };
        group.bounds = group.bounds.union(section.bounds);
        group.sections.push(section);
        if group.look.arrows.is_none() {
            return;
        }
        for part in chain.chunk_by(|a, b| a.1.one_way() == b.1.one_way()) {
            if let way @ (OneWay::Forward | OneWay::Backward) = part[0].1.one_way() {
                group.one_ways.extend(self.trace(part, projection).map(|part| (part, way)));
            }
        }
    }

    /// `None` if the links have no length.
    fn trace(
        &mut self,
        links: &[(Option<usize>, Link<'_>)],
        projection: &Projection,
    ) -> Option<RoadSection> {
        let start = self.points.len();
        let first = links.first()?.1.points().next()?;
        let mut last = first;
        self.points.push(projection.project(first));
        for point in links.iter().flat_map(|(_, link)| link.points()) {
            if std::mem::replace(&mut last, point) != point {
                self.points.push(projection.project(point));
            }
        }
        let is_cut = |end: Point| !projection.share.sides_at(end).is_empty();
        (self.points.len() > start + 1).then(|| RoadSection {
            points: start as u32..self.points.len() as u32,
            bounds: Rect::around(&self.points[start..]),
            is_cut: [first, last].map(is_cut),
        })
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
                + (group.sections.capacity() + group.one_ways.capacity()) * size_of::<RoadSection>()
        };
        self.points.capacity() * size_of::<Vec2>() + self.groups.iter().map(group).sum::<usize>()
    }
}
