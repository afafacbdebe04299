//! Finds the background records that have changed places in the drawing order.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::content::FrameItem;
use super::matching::Couple;
use crate::kiwi::Item;

/// Each of `couples` comes with whether it is otherwise the same. Those that are decide what the order
/// is, so that a record which differs never makes another seem to have moved.
pub fn reordered(
    couples: impl Iterator<Item = (Couple, bool)>,
    items: [&[FrameItem<'_>]; 2],
) -> FxHashSet<Couple> {
    // Only within one frame does a record lie over another.
    let mut by_frames: BTreeMap<[usize; 2], Vec<(Couple, bool)>> = BTreeMap::new();
    for (couple @ [old, new], is_same) in couples {
        let [old, new] = [&items[0][old], &items[1][new]];
        // A record that has gone to another element is reported for that alone.
        if matches!((old.item, new.item), (Item::Record(old), Item::Record(new)) if old.element() == new.element())
        {
            by_frames.entry([old.home.index, new.home.index]).or_default().push((couple, is_same));
        }
    }
    let mut reordered = FxHashSet::default();
    for mut couples in by_frames.into_values() {
        couples.sort_unstable();
        let same: Vec<Couple> =
            couples.iter().filter(|(_, is_same)| *is_same).map(|(couple, _)| *couple).collect();
        let kept = longest_in_order(&same);
        let fits = |couple: &Couple| {
            let (before, after) = kept.split_at(kept.partition_point(|kept| kept < couple));
            before.last().is_none_or(|kept| kept[1] <= couple[1])
                && after.first().is_none_or(|kept| kept[1] >= couple[1])
        };
        reordered
            .extend(couples.into_iter().map(|(couple, _)| couple).filter(|couple| !fits(couple)));
    }
    reordered
}

/// The most couples whose new indexes never fall: a longest increasing subsequence, by patience sorting.
fn longest_in_order(couples: &[Couple]) -> Vec<Couple> {
    // For each length, the couple that ends the best subsequence so far; for each couple, the one before it.
    let (mut ends, mut before) = (Vec::<usize>::new(), vec![None; couples.len()]);
    for (index, couple) in couples.iter().enumerate() {
        let length = ends.partition_point(|&end| couples[end][1] <= couple[1]);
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
