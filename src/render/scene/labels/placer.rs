//! Decides which labels are shown, in a way that no window, shard or order of work can change.
//!
//! One greedy pass over a whole map shows a label unless a label of higher precedence that
//! clashes with it is shown. That is a recursion, and here it is followed only so many steps
//! deep. A label that is settled by then has the greedy pass's answer; any other is hidden.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use rustc_hash::FxHashMap;

use super::{Label, Labeller};
use crate::render::raster::{Rect, Vec2};

const MAX_DEPTH: u8 = 12;
/// The side of a bucket in pixels, before the pixel ratio.
const SIDE: f64 = 512.0;
/// Far more than fit in a bucket. Those of least precedence beyond it are dropped unseen.
const MAX_LABELS: usize = 2048;

/// The column and the row of a bucket. A label belongs to the bucket that holds its anchor.
pub type BucketId = [i64; 2];

/// What the threads have found out about a label. Knowledge only grows, so a race only repeats work,
/// and no label is weighed twice at one depth.
#[derive(Debug)]
struct Memo {
    /// The greatest depth that was not enough to settle it.
    open_at: AtomicU8,
    /// Twice the least depth that was, and one more if it is shown.
    settled_at: AtomicU8,
}

impl Default for Memo {
    fn default() -> Self {
        Self { open_at: 0.into(), settled_at: u8::MAX.into() }
    }
}

/// The labels whose anchors lie in one bucket, by precedence.
#[derive(Debug)]
pub struct LabelBucket {
    pub labels: Vec<Label>,
    memos: Vec<Memo>,
}

impl LabelBucket {
    /// `gather` offers labels; those anchored outside `rect` are passed over.
    pub fn new(rect: Rect, gather: impl FnOnce(&mut dyn FnMut(&Label))) -> Self {
        let trim = |labels: &mut Vec<Label>| {
            labels.sort_by_key(Label::precedence);
            labels.truncate(MAX_LABELS);
        };
        let mut labels = Vec::new();
        gather(&mut |label| {
            if rect.holds(label.anchor) {
                labels.push(label.clone());
            }
            if labels.len() == 2 * MAX_LABELS {
                trim(&mut labels);
            }
        });
        trim(&mut labels);
        Self { memos: labels.iter().map(|_| Memo::default()).collect(), labels }
    }
}

pub struct Placer<'a> {
    labeller: &'a Labeller,
    /// Where the corner of bucket (0, 0) lies, on a whole pixel.
    origin: Vec2,
    load: &'a dyn Fn(BucketId, Rect) -> Arc<LabelBucket>,
    buckets: FxHashMap<BucketId, Arc<LabelBucket>>,
}

impl<'a> Placer<'a> {
    pub fn new(
        labeller: &'a Labeller,
        origin: Vec2,
        load: &'a dyn Fn(BucketId, Rect) -> Arc<LabelBucket>,
    ) -> Self {
        Self { labeller, origin, load, buckets: FxHashMap::default() }
    }

    /// Visits each label that would reach into `view`, with whether it is shown.
    pub fn visit(&mut self, view: Rect, mut visit: impl FnMut(&Label, bool)) {
        for id in self.ids_in(view.grown(self.labeller.reach)) {
            let bucket = self.bucket(id);
            for (index, label) in
                bucket.labels.iter().enumerate().filter(|(_, label)| label.bounds.meets(view))
            {
                visit(label, matches!(self.settle(&bucket, index, MAX_DEPTH), Some((true, _))));
            }
        }
    }

    /// Whether the label is shown and a depth that shows it, if `depth` is enough to tell.
    fn settle(&mut self, bucket: &LabelBucket, index: usize, depth: u8) -> Option<(bool, u8)> {
        let (label, memo) = (&bucket.labels[index], &bucket.memos[index]);
        let settled_at = memo.settled_at.load(Ordering::Relaxed);
        if settled_at / 2 <= depth {
            return Some((settled_at % 2 == 1, settled_at / 2));
        }
        if depth <= memo.open_at.load(Ordering::Relaxed) {
            return None;
        }
        let found = self.weigh_rivals(label, index, depth);
        match found {
            Some((is_shown, enough)) => {
                memo.settled_at.fetch_min(2 * enough + u8::from(is_shown), Ordering::Relaxed)
            }
            None => memo.open_at.fetch_max(depth, Ordering::Relaxed),
        };
        found
    }

    fn weigh_rivals(&mut self, label: &Label, index: usize, depth: u8) -> Option<(bool, u8)> {
        let near = label.bounds.grown(self.labeller.reach).union(
            Rect::around(&[label.anchor]).grown(self.labeller.repeat.max(label.look.repeat)),
        );
        // Equal precedence means an equal anchor, so one bucket, whose order then decides.
        let own = (label.precedence(), index);
        let mut needed = Some(1);
        for id in self.ids_in(near) {
            let bucket = self.bucket(id);
            for (at, rival) in bucket
                .labels
                .iter()
                .enumerate()
                .take_while(|(at, rival)| (rival.precedence(), *at) < own)
            {
                if !label.clashes(rival) {
                    continue;
                }
                match self.settle(&bucket, at, depth - 1) {
                    Some((true, enough)) => return Some((false, enough + 1)),
                    Some((false, enough)) => {
                        needed = needed.map(|needed: u8| needed.max(enough + 1))
                    }
                    None => needed = None,
                }
            }
        }
        needed.map(|needed| (true, needed))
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
        let corner = |step: i64| {
            self.origin + Vec2 { x: (id[0] + step) as f64, y: (id[1] + step) as f64 } * self.side()
        };
        let rect = Rect::around(&[corner(0), corner(1)]);
        Arc::clone(self.buckets.entry(id).or_insert_with(|| (self.load)(id, rect)))
    }
}
