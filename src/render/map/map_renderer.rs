//! A disc in one style, with the caches of what has been decoded and projected of it.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::bucket_cache::BucketCache;
use super::labelled::LabelledFrame;
use super::prepared::PreparedFrame;
use super::view::{KeptFrame, ViewKey};
use super::{LevelOfDetail, MapView, ShiftedFrame};
use crate::base::cache::Cache;
use crate::base::threads::Threads;
use crate::kiwi::disc::{Disc, LocatedFault, ParcelId};
use crate::render::raster::Rect;
use crate::render::scene::FramePart;
use crate::render::{RenderError, SceneBuilder, Settings};

const BUCKET_CACHE_BYTES: u64 = 8 << 20;
const LABEL_CACHE_BYTES: u64 = 12 << 20;
const FRAME_CACHE_BYTES: u64 = 24 << 20;
/// One picture holds at most this many bytes of frames. Further frames are prepared again as they
/// are needed.
const MAX_HELD_BYTES: usize = 24 << 20;
/// Threads share out so many frames at a time, or frames of so many stored bytes.
const MAX_BATCH_FRAMES: usize = 256;
pub(super) const MAX_BATCH_BYTES: usize = 1 << 20;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct FrameKey {
    settings: u128,
    view: ViewKey,
    parcel_id: ParcelId,
    lon_shift_bits: u64,
    /// `None` for the whole frame.
    part: Option<FramePart>,
}

/// A frame with what has been made of it, or the damage that hides some frames.
type MadeFrame<'a, Made> = Result<(ShiftedFrame<'a>, Made), LocatedFault>;

/// A disc in one style. Threads share it, and with it the parcels that any of them has decoded.
pub struct MapRenderer {
    pub disc: Arc<Disc>,
    pub scenes: SceneBuilder,
    /// Draws what can be read of a damaged parcel, instead of only its ground.
    pub lenient: bool,
    pub threads: Threads,
    pub(super) max_held_bytes: usize,
    pub(super) frames: Arc<Cache<FrameKey, Arc<PreparedFrame>>>,
    pub(super) labels: Arc<Cache<FrameKey, Arc<LabelledFrame>>>,
    pub(super) buckets: Arc<BucketCache>,
}

impl MapRenderer {
    pub fn new(disc: Arc<Disc>, scenes: SceneBuilder, lenient: bool) -> Self {
        Self {
            disc,
            scenes,
            lenient,
            threads: Threads::One,
            max_held_bytes: MAX_HELD_BYTES,
            frames: Arc::new(Cache::new(FRAME_CACHE_BYTES)),
            labels: Arc::new(Cache::new(LABEL_CACHE_BYTES)),
            buckets: Arc::new(Cache::new(BUCKET_CACHE_BYTES)),
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.scenes.settings
    }

    pub fn detail(&self, zoom: u8) -> Result<LevelOfDetail<'_>, RenderError> {
        LevelOfDetail::at_zoom(&self.disc, zoom.into(), &self.settings().options)
    }

    /// Visits each frame of the view's level that lies in `rect`, and the damage that hides others.
    pub fn for_each_frame_in(
        &self,
        rect: Rect,
        view: &MapView<'_>,
        mut visit: impl FnMut(Result<ShiftedFrame<'_>, LocatedFault>),
    ) {
        let level = view.detail.level;
        for (range, lon_shift) in level.grid.overlapping(view.mercator.bounds(rect)) {
            for parcel in self.disc.parcels_in(level, range).take_while(|_| !(view.is_stopped)()) {
                let parcel = match parcel {
                    Ok(parcel) => parcel,
                    Err(fault) => {
                        visit(Err(fault));
                        continue;
                    }
                };
                for frame_ref in parcel.frame_refs(level) {
                    let own_rect = || view.mercator.rect(frame_ref.bounds().shifted(-lon_shift));
                    if !parcel.is_divided() || own_rect().meets(rect) {
                        visit(Ok(ShiftedFrame { frame_ref, lon_shift }));
                    }
                }
            }
        }
    }

    /// Like [`for_each_frame_in`](Self::for_each_frame_in), with what `make` has made of each frame, until
    /// `visit` breaks off. The frames are visited in order, whichever threads have made them.
    pub(super) fn for_each_made_in<'d, Made: Send>(
        &self,
        rect: Rect,
        view: &MapView<'d>,
        make: impl Fn(ShiftedFrame<'_>) -> Made + Sync,
        mut visit: impl FnMut(MadeFrame<'_, Made>) -> ControlFlow<()>,
    ) {
        let (mut batch, mut bytes, mut flow) = (Vec::new(), 0, ControlFlow::Continue(()));
        let finish =
            |batch: Vec<KeptFrame<'d>>,
             visit: &mut dyn FnMut(MadeFrame<'_, Made>) -> ControlFlow<()>| {
                let made = self.threads.map(batch.iter().collect(), |frame| make(frame.get()));
                batch.iter().zip(made).try_for_each(|(frame, made)| visit(Ok((frame.get(), made))))
            };
        self.for_each_frame_in(rect, view, |frame| match frame {
            _ if flow.is_break() => {}
            Err(fault) => flow = visit(Err(fault)),
            Ok(frame) if self.threads == Threads::One => flow = visit(Ok((frame, make(frame)))),
            Ok(frame) => {
                batch.push(KeptFrame::new(view, frame));
                bytes += frame.frame_ref.len();
                if batch.len() == MAX_BATCH_FRAMES || bytes >= MAX_BATCH_BYTES {
                    (flow, bytes) = (finish(std::mem::take(&mut batch), &mut visit), 0);
                }
            }
        });
        if flow.is_continue() {
            let _ = finish(batch, &mut visit);
        }
    }

    /// The frame, decoded and projected for `view`, from the cache if it is there. With `part`, it
    /// has only what the painting of that part needs.
    pub(super) fn prepared(
        &self,
        frame: ShiftedFrame<'_>,
        view: &MapView<'_>,
        part: Option<FramePart>,
    ) -> Arc<PreparedFrame> {
        self.frames.get_or_make(&self.key(frame, view, part), || {
            Arc::new(match part {
                None => PreparedFrame::new(&self.disc, &self.scenes, self.lenient, frame, view),
                Some(part) => PreparedFrame::of_part(&self.scenes, frame, view, part),
            })
        })
    }

    pub(super) fn is_prepared(
        &self,
        frame: ShiftedFrame<'_>,
        view: &MapView<'_>,
        part: FramePart,
    ) -> bool {
        self.frames.has(&self.key(frame, view, Some(part)))
    }

    /// The frame's labels for `view`, from the cache if they are there.
    pub(super) fn labelled(
        &self,
        frame: ShiftedFrame<'_>,
        view: &MapView<'_>,
    ) -> Arc<LabelledFrame> {
        let make = || Arc::new(LabelledFrame::new(&self.scenes, self.lenient, frame, view));
        self.labels.get_or_make(&self.key(frame, view, None), make)
    }

    fn key(
        &self,
        frame: ShiftedFrame<'_>,
        view: &MapView<'_>,
        part: Option<FramePart>,
    ) -> FrameKey {
        FrameKey {
            settings: self.settings().identity,
            view: view.key(),
            parcel_id: frame.frame_ref.parcel_id(),
            lon_shift_bits: frame.lon_shift.to_bits(),
            part,
        }
    }

    /// Yields the view, and then the same window on each coarser level.
    pub fn with_fallback_levels<'d>(
        &'d self,
        view: &MapView<'d>,
    ) -> impl Iterator<Item = MapView<'d>> {
        // `successors` is not used, because it would read each level before that is known to be
        // needed.
        let (first, mut last) = (*view, *view);
        std::iter::once(first).chain(std::iter::from_fn(move || {
            last.detail = last.detail.coarser(&self.disc, last.zoom, &self.settings().options)?;
            Some(last)
        }))
    }
}
