//! Finds the counterpart of each item of a site in the other version of it.
//!
//! Items are paired in passes, from the most alike to the least. Each pass is a hash join on one key,
//! over the items that are still single, so the time grows in step with the number of items.

use std::hash::Hash;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::{FxHashMap, FxHashSet};

use super::content::FrameItem;
use super::recut::{self, Recut};
use crate::kiwi::{Item, Shape};

/// Rounding in another way moves a point by up to so many units.
pub const NUDGE: u32 = 2;
/// An item is sought so many units around its old place, among so many of its kind.
const REACH: u32 = 32;
const MAX_CANDIDATES: usize = 8;

/// The index of an old item and that of its new counterpart.
pub type Couple = [usize; 2];

pub struct Matching {
    /// The couples that are the same, or nearly so.
    pub alike: Vec<Couple>,
    pub others: Vec<Couple>,
    pub recuts: Vec<Recut>,
    /// The old items that have no counterpart, and the new ones.
    pub single: [Vec<usize>; 2],
}

pub fn match_items(items: [&[FrameItem<'_>]; 2], tolerance: u32, is_relaid: bool) -> Matching {
    // A piece that ends on a new border is a little shorter than the whole, but has not moved.
    let may_be_cut = |own: &FrameItem<'_>| {
        is_relaid
            && own.item.shape() != Shape::Point
            && own.course.points.iter().any(|&point| !own.share.sides_at(point).is_empty())
    };
    let is_nudged = |[old, new]: [&FrameItem<'_>; 2]| {
        let is_near = || {
            new.course.aligned_with(&old.course).1.is_some_and(|units| units <= tolerance.max(1))
        };
        old.agrees_with(new) && !may_be_cut(old) && !may_be_cut(new) && is_near()
    };
    let (couples, single) = records_alike_at_the_ends(items, |both| {
        both[0].digest.whole == both[1].digest.whole || is_nudged(both)
    });
    let mut join = Join { items, single, couples };
    join.on(|own| Some(own.digest.whole));
    // The order of roads and names is storage, and must not decide who is paired with whom.
    for (single, items) in join.single.iter_mut().zip(items) {
        single.sort_by_key(|&index| {
            (!matches!(items[index].item, Item::Record(_))).then_some(items[index].digest)
        });
    }
    join.on_nearness(NUDGE.max(tolerance), |own| (!may_be_cut(own)).then_some(own.digest.fields));
    let alike = std::mem::take(&mut join.couples);
    join.on(|own| Some((own.digest.geometry, own.digest.kind)));
    join.on(|own| Some((own.digest.geometry, own.digest.sort)));
    join.on(|own| Some(own.digest.geometry));
    let recuts = join.take_recuts(tolerance, is_relaid);

    // What is left has moved, if it has kept its kind and is still near, or has kept one of its ends...
    let kind = |own: &FrameItem<'_>| (!own.is_referred_to).then_some(own.digest.kind);
    join.on_nearness(REACH.max(tolerance), kind);
    for end in [Ord::min, Ord::max] {
        join.on(|own| {
            Some((kind(own)?, end(*own.course.points.first()?, *own.course.points.last()?)))
        });
    }
    // ...or if no other item of its kind is left on either side.
    join.on_unique(kind, |[old, new]| boxes_meet(old, new) || old.name().is_some());

    let Join { mut single, couples: others, .. } = join;
    single.iter_mut().for_each(|single| single.sort_unstable());
    Matching { alike, others, recuts, single }
}

/// Pairs the records that are alike at the start and at the end of both drawing orders, and returns all
/// other items as single. Without this, removing the first of two equal records would seem to move the
/// second, and a record that is nudged onto its neighbour's old place would be taken for that one.
fn records_alike_at_the_ends(
    items: [&[FrameItem<'_>]; 2],
    are_alike: impl Fn([&FrameItem<'_>; 2]) -> bool,
) -> (Vec<Couple>, [Vec<usize>; 2]) {
    let [(old, old_others), (new, new_others)] = items.map(|items| -> (Vec<usize>, Vec<usize>) {
        (0..items.len()).partition(|&index| matches!(items[index].item, Item::Record(_)))
    });
    let if_alike = |(&old, &new): (&usize, &usize)| {
        are_alike([&items[0][old], &items[1][new]]).then_some([old, new])
    };
    let mut couples: Vec<Couple> = old.iter().zip(&new).map_while(if_alike).collect();
    let start = couples.len();
    couples.extend(old[start..].iter().rev().zip(new[start..].iter().rev()).map_while(if_alike));
    let end = couples.len() - start;
    let single = [(old, old_others), (new, new_others)]
        .map(|(records, others)| [&records[start..records.len() - end], &others].concat());
    (couples, single)
}

struct Join<'a> {
    items: [&'a [FrameItem<'a>]; 2],
    single: [Vec<usize>; 2],
    couples: Vec<Couple>,
}

impl Join<'_> {
    /// Pairs the single items that have equal keys, the first with the first.
    fn on<Key: Hash + Eq>(&mut self, key: impl Fn(&FrameItem<'_>) -> Option<Key>) {
        let groups = self.groups(key);
        self.pair(
            groups
                .into_iter()
                .flat_map(|[old, new]| old.into_iter().zip(new).map(Couple::from))
                .collect(),
        );
    }

    /// Like [`on`](Self::on), for the keys that just one item has on each side.
    fn on_unique(
        &mut self,
        key: impl Fn(&FrameItem<'_>) -> Option<u64>,
        accepts: impl Fn([&FrameItem<'_>; 2]) -> bool,
    ) {
        let unique =
            self.groups(key).into_iter().filter_map(|[old, new]| match (&old[..], &new[..]) {
                (&[old], &[new]) => {
                    accepts([&self.items[0][old], &self.items[1][new]]).then_some([old, new])
                }
                _ => None,
            });
        self.pair(unique.collect());
    }

    /// Among the items with equal keys and as many points, pairs each new one with the nearest old one
    /// whose points all lie within `reach` of its own.
    fn on_nearness(&mut self, reach: u32, key: impl Fn(&FrameItem<'_>) -> Option<u64>) {
        let ([old_items, new_items], mut couples) = (self.items, Vec::new());
        let corners = |own: &FrameItem<'_>| own.course.bounds().map(f64::from);
        let counted = |own: &FrameItem<'_>| {
            Some((key(own)?, own.course.points.len())).filter(|(_, points)| *points > 0)
        };
        for [old, new] in self.groups(counted) {
            // Items in one place stand in a queue, in their order.
            let mut queues: FxHashMap<[i32; 4], Vec<usize>> = FxHashMap::default();
            old.into_iter().rev().for_each(|index| {
                queues.entry(old_items[index].course.bounds()).or_default().push(index)
            });
            let mut queues: Vec<Vec<usize>> = queues.into_values().collect();
            let boxes = queues
                .iter()
                .zip(0..)
                .map(|(queue, number)| GeomWithData::new(corners(&old_items[queue[0]]), number));
            let boxes: RTree<GeomWithData<[f64; 4], usize>> = RTree::bulk_load(boxes.collect());
            for index in new {
                let own = &new_items[index];
                let near =
                    boxes.nearest_neighbor_iter_with_distance_2(&corners(own)).take(MAX_CANDIDATES);
                let near =
                    near.take_while(|&(_, squared)| squared <= 4.0 * f64::from(reach).powi(2));
                let candidates = near.flat_map(|(found, _)| {
                    queues[found.data]
                        .iter()
                        .rev()
                        .take(MAX_CANDIDATES)
                        .map(|&old| (found.data, old))
                });
                let misfit = |(queue, old): (usize, usize)| {
                    let (aligned, distance) = own.course.aligned_with(&old_items[old].course);
                    let is_unlike = !own.agrees_with(&old_items[old])
                        || aligned.edges != old_items[old].course.edges;
                    Some(((is_unlike, distance.filter(|&distance| distance <= reach)?), queue, old))
                };
                if let Some((_, queue, old)) =
                    candidates.filter_map(misfit).min_by_key(|&(misfit, _, old)| {
                        (misfit, matches!(own.item, Item::Record(_)).then_some(old))
                    })
                {
                    let place = queues[queue].iter().rposition(|&other| other == old);
                    couples.extend(place.map(|place| [queues[queue].remove(place), index]));
                }
            }
        }
        self.pair(couples);
    }

    fn take_recuts(&mut self, tolerance: u32, is_relaid: bool) -> Vec<Recut> {
        // Heights belong to single points, and cannot be compared along a line.
        let is_level =
            |own: &FrameItem<'_>| own.course.altitudes.windows(2).all(|pair| pair[0] == pair[1]);
        let kinds = self.groups(|own| {
            (!own.course.edges.is_empty() && is_level(own)).then_some(own.digest.kind)
        });
        let (mut gone, mut all) = ([FxHashSet::default(), FxHashSet::default()], Vec::new());
        for single in kinds {
            let (explained, recuts) = recut::find(self.items, &single, tolerance, is_relaid);
            gone.iter_mut().zip(explained).for_each(|(gone, explained)| gone.extend(explained));
            all.extend(recuts);
        }
        self.single
            .iter_mut()
            .zip(gone)
            .for_each(|(single, gone)| single.retain(|index| !gone.contains(index)));
        all
    }

    /// The old and the new single items of each key that both sides have.
    fn groups<Key: Hash + Eq>(
        &self,
        key: impl Fn(&FrameItem<'_>) -> Option<Key>,
    ) -> Vec<[Vec<usize>; 2]> {
        let mut groups: FxHashMap<Key, [Vec<usize>; 2]> = FxHashMap::default();
        for side in (0..2).filter(|side| !self.single[1 - side].is_empty()) {
            for &index in &self.single[side] {
                if let Some(key) = key(&self.items[side][index]) {
                    groups.entry(key).or_default()[side].push(index);
                }
            }
        }
        groups.into_values().filter(|sides| sides.iter().all(|own| !own.is_empty())).collect()
    }

    fn pair(&mut self, mut couples: Vec<Couple>) {
        for (side, single) in self.single.iter_mut().enumerate() {
            couples.sort_unstable_by_key(|couple| couple[side]);
            single.retain(|index| {
                couples.binary_search_by_key(index, |couple| couple[side]).is_err()
            });
        }
        self.couples.append(&mut couples);
    }
}

fn boxes_meet(first: &FrameItem<'_>, second: &FrameItem<'_>) -> bool {
    let [first, second] = [first, second].map(|own| own.course.bounds());
    (0..2).all(|axis| first[axis] <= second[axis + 2] && second[axis] <= first[axis + 2])
}
