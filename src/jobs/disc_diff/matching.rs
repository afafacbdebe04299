//! Finds the counterpart of each item of a parcel in the other version of it.
//!
//! Items are paired in passes, from the most alike to the least. Each pass is a hash join on one key,
//! over the items that are still single, so the time grows in step with the number of items.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::content::{Digest, FrameItem};
use crate::kiwi::{Item, Point};

/// The index of an old item and that of its new counterpart.
pub type Couple = [usize; 2];

pub struct Matching {
    /// The couples whose content differs, or that have changed places in the drawing order.
    pub changed: Vec<Changed>,
    /// The old items that have no counterpart, and the new ones.
    pub single: [Vec<usize>; 2],
}

pub struct Changed {
    pub couple: Couple,
    pub is_reordered: bool,
}

pub fn match_items(items: [&[FrameItem<'_>]; 2]) -> Matching {
    let digests = items.map(|items| items.iter().map(|item| item.digest()).collect::<Vec<_>>());
    let (mut couples, single) = equal_records_at_the_ends(items, &digests);
    let mut join = Join { single, couples: &mut couples };
    join.on(|side, index| Some((digests[side][index].geometry, digests[side][index].attributes)));
    // The order of roads and names is storage, and must not decide who is paired with whom.
    for (single, digests) in join.single.iter_mut().zip(&digests) {
        single.sort_by_key(|&index| (digests[index].geometry, digests[index].attributes));
    }
    join.on(|side, index| Some((digests[side][index].geometry, items[side][index].kind_hash())));
    join.on(|side, index| Some(digests[side][index].geometry));

    // What is left has moved, if it has kept its kind and one of its ends...
    let movable =
        |side: usize, index: usize| Some(items[side][index]).filter(|item| !item.is_referred_to);
    for end in [<[_]>::first, <[_]>::last] {
        join.on(|side, index| {
            let item = movable(side, index)?;
            Some((item.kind_hash(), *end(&item.item.points())?))
        });
    }
    // ...or if no other item of its kind is left on either side.
    join.on_unique(
        |side, index| Some(movable(side, index)?.kind_hash()),
        |[old, new]| {
            is_near(items[0][old].item, items[1][new].item) || items[0][old].name().is_some()
        },
    );

    let mut single = join.single;
    single.iter_mut().for_each(|single| single.sort_unstable());
    couples.sort_unstable();
    let differs = |[old, new]: Couple| digests[0][old] != digests[1][new];
    let reordered = out_of_order(&couples, items, differs);
    let changed = couples.into_iter().zip(reordered).filter_map(|(couple, is_reordered)| {
        (is_reordered || differs(couple)).then_some(Changed { couple, is_reordered })
    });
    Matching { changed: changed.collect(), single }
}

/// Pairs the equal records at the start and at the end of both drawing orders, and returns all other
/// items as single. Without this, removing the first of two equal records would seem to move the
/// second.
fn equal_records_at_the_ends(
    items: [&[FrameItem<'_>]; 2],
    digests: &[Vec<Digest>; 2],
) -> (Vec<Couple>, [Vec<usize>; 2]) {
    let [(old, old_others), (new, new_others)] = items.map(|items| -> (Vec<usize>, Vec<usize>) {
        (0..items.len()).partition(|&index| matches!(items[index].item, Item::Record(_)))
    });
    let if_equal =
        |(&old, &new): (&usize, &usize)| (digests[0][old] == digests[1][new]).then_some([old, new]);
    let mut couples: Vec<Couple> = old.iter().zip(&new).map_while(if_equal).collect();
    let start = couples.len();
    couples.extend(old[start..].iter().rev().zip(new[start..].iter().rev()).map_while(if_equal));
    let end = couples.len() - start;
    let single = [(old, old_others), (new, new_others)]
        .map(|(records, others)| [&records[start..records.len() - end], &others].concat());
    (couples, single)
}

struct Join<'c> {
    single: [Vec<usize>; 2],
    couples: &'c mut Vec<Couple>,
}

impl Join<'_> {
    /// Pairs the single items that have equal keys, the first with the first. `key` takes the side, 0
    /// for old or 1 for new, and an index.
    fn on<Key: Hash + Eq>(&mut self, key: impl Fn(usize, usize) -> Option<Key>) {
        let groups = self.groups(key);
        self.pair(
            groups
                .iter()
                .flat_map(|[old, new]| old.iter().zip(new).map(|(&old, &new)| [old, new]))
                .collect(),
        );
    }

    /// Like [`on`](Self::on), for the keys that just one item has on each side.
    fn on_unique(
        &mut self,
        key: impl Fn(usize, usize) -> Option<u64>,
        accepts: impl Fn(Couple) -> bool,
    ) {
        let unique =
            self.groups(key).into_iter().filter_map(|[old, new]| match (&old[..], &new[..]) {
                (&[old], &[new]) => Some([old, new]),
                _ => None,
            });
        self.pair(unique.filter(|&couple| accepts(couple)).collect());
    }

    fn groups<Key: Hash + Eq>(
        &self,
        key: impl Fn(usize, usize) -> Option<Key>,
    ) -> Vec<[Vec<usize>; 2]> {
        let mut groups: FxHashMap<Key, [Vec<usize>; 2]> = FxHashMap::default();
        if self.single.iter().all(|single| !single.is_empty()) {
            for (side, single) in self.single.iter().enumerate() {
                for (key, index) in
                    single.iter().filter_map(|&index| Some((key(side, index)?, index)))
                {
                    groups.entry(key).or_default()[side].push(index);
                }
            }
        }
        groups.into_values().collect()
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

/// Whether the boxes around two items meet.
fn is_near(first: Item<'_>, second: Item<'_>) -> bool {
    let points = [first.points(), second.points()];
    let overlaps = |coordinate: fn(&Point) -> i32| {
        let [least, greatest] = [Iterator::min, Iterator::max]
            .map(|end| points.each_ref().map(|points| end(points.iter().map(coordinate))));
        least[0] <= greatest[1] && least[1] <= greatest[0]
    };
    overlaps(|point| point.x) && overlaps(|point| point.y)
}

/// For each of the `couples`, which are in the old order, whether it is a background record that has
/// changed its place in the drawing order. The records that are otherwise the same decide what the
/// order is, so that a record which `differs` never makes another seem to have moved.
fn out_of_order(
    couples: &[Couple],
    items: [&[FrameItem<'_>]; 2],
    differs: impl Fn(Couple) -> bool,
) -> Vec<bool> {
    // A record that has gone to another element is reported for that alone.
    let is_ordered = |[old, new]: Couple| match (items[0][old].item, items[1][new].item) {
        (Item::Record(old), Item::Record(new)) => old.element() == new.element(),
        _ => false,
    };
    let same = couples.iter().copied().filter(|&couple| is_ordered(couple) && !differs(couple));
    let kept = longest_in_order(&same.collect::<Vec<_>>());
    let fits = |[old, new]: Couple| {
        let (before, after) = kept.split_at(kept.partition_point(|kept| kept[0] < old));
        before.last().is_none_or(|kept| kept[1] < new)
            && after.first().is_none_or(|kept| kept[1] >= new)
    };
    couples.iter().map(|&couple| is_ordered(couple) && !fits(couple)).collect()
}

/// The most couples whose new indexes rise too: a longest increasing subsequence, by patience sorting.
fn longest_in_order(couples: &[Couple]) -> Vec<Couple> {
    // For each length, the couple that ends the best subsequence so far; for each couple, the one before it.
    let (mut ends, mut before) = (Vec::<usize>::new(), vec![None; couples.len()]);
    for (index, couple) in couples.iter().enumerate() {
        let length = ends.partition_point(|&end| couples[end][1] < couple[1]);
        before[index] = length.checked_sub(1).map(|shorter| ends[shorter]);
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    let backwards = std::iter::successors(ends.last().copied(), |&index| before[index]);
    let mut longest: Vec<Couple> = backwards.map(|index| couples[index]).collect();
    longest.reverse();
    longest
}
