//! Hands the painter the frames of a window. Those that did not fit in the memory of one picture are
//! prepared again when their turn comes, or by other threads just before.

use std::cell::Cell;
use std::sync::Arc;

use rayon::{ScopeFifo, Yield};

use super::map_renderer::MAX_BATCH_BYTES;
use super::view::KeptFrame;
use super::{MapRenderer, MapView};
use crate::base::threads::Threads;
use crate::render::scene::{FramePart, FrameSupply, ProjectedFrame};

/// Other threads get at most so many frames ahead of the painter.
const MAX_AHEAD: usize = 32;

pub enum FrameToPaint<'d> {
    Held(Arc<ProjectedFrame>),
    OnDisc { frame: KeptFrame<'d>, parts: Vec<FramePart> },
}

pub struct Supply<'a> {
    pub renderer: &'a MapRenderer,
    pub view: &'a MapView<'a>,
    pub frames: &'a [FrameToPaint<'a>],
}

/// The painter asks for one part of frame after frame. This is how far that has been foreseen.
#[derive(Clone, Copy)]
struct Foreseen {
    part: FramePart,
    asked: usize,
    end: usize,
}

impl Supply<'_> {
    pub fn lend(&self, paint: impl FnOnce(&FrameSupply<'_>)) {
        if self.renderer.threads == Threads::One || rayon::current_num_threads() == 1 {
            return paint(&|number, part| self.get(number, part));
        }
        rayon::in_place_scope_fifo(|scope| {
            let foreseen = Cell::new(None);
            paint(&|number, part| {
                if let FrameToPaint::OnDisc { frame, .. } = &self.frames[number] {
                    foreseen.set(Some(self.prepare_ahead(scope, number, part, foreseen.get())));
                    // Rather than wait for the thread that has this frame, the painter takes a later one.
                    while !self.renderer.is_prepared(frame.get(), self.view, part)
                        && rayon::yield_local() == Some(Yield::Executed)
                    {}
                }
                self.get(number, part)
            });
        });
    }

    fn get(&self, number: usize, part: FramePart) -> Option<Arc<ProjectedFrame>> {
        match &self.frames[number] {
            _ if (self.view.is_stopped)() => None,
            FrameToPaint::Held(projected) => Some(Arc::clone(projected)),
            FrameToPaint::OnDisc { frame, .. } => {
                let prepared = self.renderer.prepared(frame.get(), self.view, Some(part));
                Some(Arc::clone(&prepared.projected))
            }
        }
    }

    /// Has the threads put `part` of the frames from `asked` on into the cache.
    fn prepare_ahead<'s>(
        &'s self,
        scope: &ScopeFifo<'s>,
        asked: usize,
        part: FramePart,
        last: Option<Foreseen>,
    ) -> Foreseen {
        let goes_on = |last: &Foreseen| last.part == part && last.asked <= asked;
        let (mut end, mut bytes) = (last.filter(goes_on).map_or(asked, |last| last.end), 0);
        for (number, frame) in self.frames.iter().enumerate().skip(asked).take(MAX_AHEAD) {
            let FrameToPaint::OnDisc { frame, parts } = frame else { continue };
            bytes += frame.get().frame_ref.len();
            if bytes > MAX_BATCH_BYTES {
                break;
            }
            let is_needed = || {
                parts.contains(&part) && !self.renderer.is_prepared(frame.get(), self.view, part)
            };
            if number >= end && is_needed() {
                scope.spawn_fifo(move |_| drop(self.get(number, part)));
                end = number + 1;
            }
        }
        Foreseen { part, asked, end }
    }
}
