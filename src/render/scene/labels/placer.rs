//! Decides which labels are shown, in a way that no window, shard or order of work can change.
//!
//! The model is one greedy pass over the whole map: a label is shown unless a clashing label of
//! higher precedence is shown. That definition is recursive, and is evaluated here on demand, with
//! memoization, to a fixed depth. A label that is decided within that depth has the answer of the
//! greedy pass, and any other is hidden.
//!
//! The search is one of an AND/OR tree. To prove a label shown, all of its rivals must be proved hidden,
//! so the first that cannot be ends the attempt. To prove it hidden, one rival that is shown is enough.
//! The order in which rivals are tried changes no answer. Those nearest the window come first, since a
//! search that strays has to decode all the parcels where it goes.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::{Label, LabelBucket, Labeller};
use crate::render::raster::{Rect, Vec2};

const MAX_DEPTH: u8 = 12;
/// The side of a bucket in pixels, before the pixel ratio.
const SIDE: f64 = 512.0;

/// The column and the row of a bucket. A label belongs to the bucket that holds its anchor.
pub type BucketId = [i64; 2];

/// Whether a label is shown, and how many steps of the recursion it takes to find that out.
#[derive(Clone, Copy, Debug)]
struct Verdict {
    is_shown: bool,
    depth: u8,
}

impl Verdict {
    /// One byte, which threads can share without a lock. A lesser depth gives a lesser byte.
    fn packed(self) -> u8 {
        self.depth << 1 | u8::from(self.is_shown)
    }

    fn unpacked(byte: u8) -> Self {
        Self { is_shown: byte & 1 == 1, depth: byte >> 1 }
    }
}

/// What a search tries to prove of a label. It may happen to prove the opposite.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Shown,
    Hidden,
}

impl Goal {
    fn for_rivals(self) -> Self {
        if self == Self::Shown { Self::Hidden } else { Self::Shown }
    }
}

/// The two ways in which labels clash. A bucket has an index for each.
#[derive(Clone, Copy)]
enum Clash {
    Overlap,
    /// They have the same text, and are too near each other.
    Repeat,
}

pub struct Placer<'a> {
    labeller: &'a Labeller,
    /// Where the corner of bucket (0, 0) lies, on a whole pixel.
    origin: Vec2,
    load: &'a dyn Fn(BucketId, Rect) -> Arc<LabelBucket>,
    /// The middle of the window that is being visited.
    home: Vec2,
    buckets: FxHashMap<BucketId, Arc<LabelBucket>>,
}

impl<'a> Placer<'a> {
    pub fn new(
        labeller: &'a Labeller,
        origin: Vec2,
        load: &'a dyn Fn(BucketId, Rect) -> Arc<LabelBucket>,
    ) -> Self {
        Self { labeller, origin, load, home: origin, buckets: FxHashMap::default() }
    }

    /// Visits each label that would reach into `view`, with whether it is shown.
    pub fn visit(&mut self, view: Rect, mut visit: impl FnMut(&Label, bool)) {
        self.home = Vec2 { x: view.left.midpoint(view.right), y: view.top.midpoint(view.bottom) };
        for id in self.ids_in(view.grown(self.labeller.reach)) {
            let bucket = self.bucket(id);
            for index in bucket.meeting(view) {
                let verdict = self.settle(&bucket, index, Goal::Shown, MAX_DEPTH);
                visit(&bucket.labels[index], verdict.is_some_and(|verdict| verdict.is_shown));
            }
        }
    }

    /// A verdict on a label. It is `None` only if `depth` steps are not enough to prove the `goal`.
    fn settle(
        &mut self,
        bucket: &LabelBucket,
        index: usize,
        goal: Goal,
        depth: u8,
    ) -> Option<Verdict> {
        let (label, memo) = (&bucket.labels[index], &bucket.memos[index]);
        let known = Verdict::unpacked(memo.verdict.load(Ordering::Relaxed));
        if known.depth <= depth {
            return Some(known);
        }
        let failed_at = &memo.failed_at[goal as usize];
        if depth <= failed_at.load(Ordering::Relaxed) {
            return None;
        }
        let found = self.weigh_rivals(label, index, goal, depth);
        match found {
            Some(verdict) => memo.verdict.fetch_min(verdict.packed(), Ordering::Relaxed),
            None => failed_at.fetch_max(depth, Ordering::Relaxed),
        };
        found
    }

    /// A rival is a label of higher precedence that clashes with this one. The label is hidden if any
    /// rival is shown, and shown if all of them are hidden.
    fn weigh_rivals(
        &mut self,
        label: &Label,
        index: usize,
        goal: Goal,
        depth: u8,
    ) -> Option<Verdict> {
        let (reach, repeat) = (self.labeller.reach, self.labeller.repeat.max(label.look.repeat));
        let overlapping = self.ids_in(label.bounds.grown(reach)).map(|id| (id, Clash::Overlap));
        let mut repeating =
            Vec::from_iter(self.ids_in(Rect::around(&[label.anchor]).grown(repeat)));
        repeating.sort_by_key(|&id| self.remoteness(self.on_diagonal(id, 0.5)));
        let repeating = repeating.into_iter().map(|id| (id, Clash::Repeat));
        // Labels of equal precedence have the same anchor and so the same bucket, whose order then
        // decides.
        let own = (label.precedence(), index);
        let mut needed = Some(1);
        for (id, clash) in repeating.chain(overlapping) {
            let bucket = self.bucket(id);
            let mut suspects = match clash {
                Clash::Overlap => bucket.meeting(label.bounds.grown(1.0)),
                Clash::Repeat => bucket.with_text(label.text_hash),
            };
            suspects.truncate(
                suspects.partition_point(|&at| (bucket.labels[at].precedence(), at) < own),
            );
            let clashes = |at: &usize| label.clashes(&bucket.labels[*at]);
            if let (Clash::Repeat, Goal::Shown) = (clash, goal) {
                let remoteness = |at: &&usize| self.remoteness(bucket.labels[**at].anchor);
                let nearest =
                    suspects.iter().filter(|at| clashes(at)).min_by_key(remoteness).copied();
                suspects.splice(..0, nearest);
            }
            for at in suspects.into_iter().filter(clashes) {
                match self.settle(&bucket, at, goal.for_rivals(), depth - 1) {
                    Some(Verdict { is_shown: true, depth }) => {
                        return Some(Verdict { is_shown: false, depth: depth + 1 });
                    }
                    Some(hidden) => needed = needed.map(|needed: u8| needed.max(hidden.depth + 1)),
                    None if goal == Goal::Shown => return None,
                    None => needed = None,
                }
            }
        }
        needed.map(|depth| Verdict { is_shown: true, depth })
    }

    /// Grows with the distance from the window.
    fn remoteness(&self, point: Vec2) -> i64 {
        (point - self.home).dot(point - self.home) as i64
    }

    /// The point that lies `share` of the way along a bucket's diagonal.
    fn on_diagonal(&self, [column, row]: BucketId, share: f64) -> Vec2 {
        self.origin + Vec2 { x: column as f64 + share, y: row as f64 + share } * self.side()
    }

    fn side(&self) -> f64 {
        (SIDE * self.labeller.pixel_ratio).round()
    }

    fn ids_in(&self, rect: Rect) -> impl Iterator<Item = BucketId> + use<> {
        let number = |pixel: f64, origin: f64| ((pixel - origin) / self.side()).floor() as i64;
        let columns = number(rect.left, self.origin.x)..=number(rect.right, self.origin.x);
        let rows = number(rect.top, self.origin.y)..=number(rect.bottom, self.origin.y);
        rows.flat_map(move |row| columns.clone().map(move |column| [column, row]))
    }

    fn bucket(&mut self, id: BucketId) -> Arc<LabelBucket> {
        let rect = Rect::around(&[self.on_diagonal(id, 0.0), self.on_diagonal(id, 1.0)]);
        Arc::clone(self.buckets.entry(id).or_insert_with(|| (self.load)(id, rect)))
    }
}
