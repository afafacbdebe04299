//! A frame's roads, styled link by link and projected.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::projection::Placement;
use crate::kiwi::{Link, OneWay, Point, Road};
use crate::render::raster::{Rect, Vec2};
use crate::style::RoadLook;

/// Consecutive links of one road under one rule.
#[derive(Clone, Debug)]
pub struct Stretch {
    points: Range<u32>,
    pub bounds: Rect,
    /// Whether its start and its end lie on the parcel's border, where the road goes on.
    pub is_cut: [bool; 2],
}

/// When a bundle is drawn. Within a list, a style's earlier rules lie on top.
pub type Rank = (u8, Reverse<usize>);

/// All stretches of one list under one rule.
#[derive(Debug)]
pub struct Bundle {
    pub rank: Rank,
    pub look: RoadLook,
    pub bounds: Rect,
    pub stretches: Vec<Stretch>,
    /// The parts that get arrows, each with whether they point backward.
    pub one_ways: Vec<(Stretch, bool)>,
}

#[derive(Debug, Default)]
pub struct Roads {
    pub points: Vec<Vec2>,
    pub bundles: Vec<Bundle>,
}

impl Roads {
    pub fn new<'r>(
        roads: impl Iterator<Item = &'r Road<'r>>,
        rule_of: impl Fn(&Road<'_>, &Link<'_>) -> Option<usize>,
        look_of: impl Fn(usize) -> Option<RoadLook>,
        placement: &Placement,
    ) -> Self {
        let (mut traced, mut links) = (Self::default(), Vec::new());
        let mut bundles: BTreeMap<Rank, Option<Bundle>> = BTreeMap::new();
        for road in roads {
            links.clear();
            links.extend(road.links().map(|link| (rule_of(road, &link), link)));
            for chain in links.chunk_by(|a, b| a.0 == b.0) {
                let Some(rule) = chain[0].0 else { continue };
                let rank = (road.list(), Reverse(rule));
                let empty = |look| Bundle {
                    rank,
                    look,
                    bounds: Rect::NOWHERE,
                    stretches: Vec::new(),
                    one_ways: Vec::new(),
                };
                if let Some(bundle) =
                    bundles.entry(rank).or_insert_with(|| look_of(rule).map(empty))
                {
                    traced.add(chain, bundle, placement);
                }
            }
        }
        traced.bundles = bundles.into_values().flatten().collect();
        traced
    }

    fn add(
        &mut self,
        chain: &[(Option<usize>, Link<'_>)],
        bundle: &mut Bundle,
        placement: &Placement,
    ) {
        let Some(stretch) = self.trace(chain, placement) else { return };
        bundle.bounds = bundle.bounds.union(stretch.bounds);
        bundle.stretches.push(stretch);
        if bundle.look.arrows.is_none() {
            return;
        }
        for part in chain.chunk_by(|a, b| a.1.one_way() == b.1.one_way()) {
            if let way @ (OneWay::Forward | OneWay::Backward) = part[0].1.one_way() {
                bundle.one_ways.extend(
                    self.trace(part, placement).map(|part| (part, way == OneWay::Backward)),
                );
            }
        }
    }

    /// `None` if the links have no length.
    fn trace(
        &mut self,
        links: &[(Option<usize>, Link<'_>)],
        placement: &Placement,
    ) -> Option<Stretch> {
        let start = self.points.len();
        let first = links.first()?.1.points().next()?;
        let mut last = first;
        self.points.push(placement.project(first));
        for point in links.iter().flat_map(|(_, link)| link.points()) {
            if std::mem::replace(&mut last, point) != point {
                self.points.push(placement.project(point));
            }
        }
        let is_cut = |end: Point| !placement.share.sides_at(end).is_empty();
        (self.points.len() > start + 1).then(|| Stretch {
            points: start as u32..self.points.len() as u32,
            bounds: Rect::around(&self.points[start..]),
            is_cut: [first, last].map(is_cut),
        })
    }

    pub fn points_of(&self, stretch: &Stretch) -> &[Vec2] {
        &self.points[stretch.points.start as usize..stretch.points.end as usize]
    }

    pub fn bytes(&self) -> usize {
        let bundle = |bundle: &Bundle| {
            size_of::<Bundle>()
                + (bundle.stretches.capacity() + bundle.one_ways.capacity()) * size_of::<Stretch>()
        };
        self.points.capacity() * size_of::<Vec2>() + self.bundles.iter().map(bundle).sum::<usize>()
    }
}
