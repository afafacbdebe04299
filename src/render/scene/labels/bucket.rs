//! The labels that are anchored in one square of the plane, indexed for the placer.

use std::sync::atomic::AtomicU8;

use super::Labeller;
use super::box_index::BoxIndex;
use super::frame_labels::Candidate;
use super::label::Label;
use crate::render::raster::Rect;

/// A bucket keeps only this many labels, those of the highest precedence. It is far more than can
/// be shown in it.
const MAX_LABELS: usize = 2048;

/// What the threads have found out about a label. Knowledge only grows, so a race between two threads
/// at worst repeats some work.
#[derive(Debug)]
pub(super) struct Memo {
    /// For each of the placer's two goals, the greatest depth that was not enough to prove it.
    pub failed_at: [AtomicU8; 2],
    /// The packed verdict with the least depth. At first it has a depth that no search has.
    pub verdict: AtomicU8,
}

impl Default for Memo {
    fn default() -> Self {
        Self { failed_at: Default::default(), verdict: u8::MAX.into() }
    }
}

#[derive(Debug)]
pub struct LabelBucket {
    /// By precedence. The other fields refer to a label by its index here.
    pub(super) labels: Vec<Label>,
    pub(super) memos: Vec<Memo>,
    by_bounds: BoxIndex,
    /// The hash of each label's text with its index, in rising order.
    by_text: Vec<(u64, usize)>,
}

impl LabelBucket {
    /// Collects the candidates that `gather` offers. Those that can no longer get in are not shaped.
    pub fn new(labeller: &Labeller, gather: impl FnOnce(&mut dyn FnMut(Candidate<'_>))) -> Self {
        let trim = |labels: &mut Vec<Label>| {
            labels.sort_by_cached_key(Label::precedence);
            labels.truncate(MAX_LABELS);
        };
        let (mut labels, mut last_kept) = (Vec::new(), None);
        gather(&mut |candidate| {
            if last_kept.is_none_or(|last| candidate.precedence() < last) {
                labels.extend(candidate.shaped(labeller));
            }
            if labels.len() == 2 * MAX_LABELS {
                trim(&mut labels);
                last_kept = labels.last().map(Label::precedence);
            }
        });
        trim(&mut labels);
        labels.shrink_to_fit();
        let mut by_text: Vec<_> = labels.iter().map(|label| label.text_hash).zip(0..).collect();
        by_text.sort_unstable();
        Self {
            memos: labels.iter().map(|_| Memo::default()).collect(),
            by_bounds: BoxIndex::new(labels.iter().map(|label| label.bounds)),
            by_text,
            labels,
        }
    }

    /// The labels whose bounds meet `rect`, by precedence.
    pub(super) fn meeting(&self, rect: Rect) -> Vec<usize> {
        let near = self.by_bounds.meeting(rect);
        let mut indexes: Vec<usize> =
            near.filter(|&index| self.labels[index].bounds.meets(rect)).collect();
        indexes.sort_unstable();
        indexes
    }

    /// The labels that have this text, by precedence.
    pub(super) fn with_text(&self, text_hash: u64) -> Vec<usize> {
        let from_first = &self.by_text[self.by_text.partition_point(|entry| entry.0 < text_hash)..];
        from_first.iter().take_while(|entry| entry.0 == text_hash).map(|entry| entry.1).collect()
    }

    pub fn bytes(&self) -> usize {
        self.labels.len() * (size_of::<Label>() + size_of::<(u64, usize)>())
            + self.by_bounds.bytes()
    }
}
