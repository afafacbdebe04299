//! Gathers and paints the frames that one level of a disc has in a window.

use std::sync::Arc;

use super::{MapRenderer, MapView, Notice, ShiftedFrame};
use crate::kiwi::disc::KeptFrameRef;
use crate::render::raster::{Budget, PaintTarget, Rect};
use crate::render::scene::{IsUnderLabel, PaintOrder, ProjectedFrame};

/// The pixels on which one frame lays its ground.
struct GroundRects {
    whole: Rect,
    /// The part that gets the ground colour of parcels. The rest gets that of places without a
    /// parcel.
    under_parcel: Rect,
}

enum FrameToPaint<'d> {
    Held(Arc<ProjectedFrame>),
    /// The frame did not fit in the memory of one picture, and is prepared again when its turn
    /// comes.
    OnDisc {
        frame_ref: KeptFrameRef<'d>,
        lon_shift: f64,
    },
}

pub struct LevelInView<'d> {
    renderer: &'d MapRenderer,
    view: MapView<'d>,
    grounds: Vec<GroundRects>,
    /// How many of the window's pixels lie on a frame.
    covered: usize,
    order: PaintOrder,
    frames: Vec<FrameToPaint<'d>>,
    held_bytes: usize,
    /// Limits the work of finding places for added labels.
    budget: Budget,
}

impl<'d> LevelInView<'d> {
    pub fn gather(
        renderer: &'d MapRenderer,
        view: MapView<'d>,
        notify: &mut dyn FnMut(Notice<'_>),
    ) -> Self {
        let mut level = Self {
            renderer,
            view,
            grounds: Vec::new(),
            covered: 0,
            order: PaintOrder::new(view.window.rect()),
            frames: Vec::new(),
            held_bytes: 0,
            budget: Budget::for_window(view.window),
        };
        // Lines are clipped one reach outside their parcel, and their ink goes one reach further.
        let near = view.window.rect().grown(2.0 * renderer.scenes.reach);
        renderer.for_each_frame_in(near, &view, |frame| match frame {
            Ok(frame) => level.add(frame, notify),
            Err(fault) => notify(Notice::DamagedIndex(&fault)),
        });
        level
    }

    fn add(&mut self, frame: ShiftedFrame<'_>, notify: &mut dyn FnMut(Notice<'_>)) {
        if self.budget.is_spent() {
            return;
        }
        let prepared = self.renderer.prepared(frame, &self.view, None);
        if self.renderer.settings().options.adds_labels() {
            self.budget.spend(self.renderer.labelled(frame, &self.view).labels.work as f64);
        }
        if !prepared.faults.is_empty() {
            notify(Notice::Faults(&frame.frame_ref, &prepared.faults));
        }
        let chosen_scale =
            self.renderer.settings().options.scale.filter(|&scale| scale == self.view.detail.scale);
        notify(Notice::Visibility(&frame.frame_ref, chosen_scale, prepared.visibility));
        let projected = &prepared.projected;
        if let Some(part) = self.view.window.cropped(projected.pixel_rect) {
            self.covered += part.area();
            self.grounds
                .push(GroundRects { whole: projected.pixel_rect, under_parcel: prepared.ground });
        }
        if !self.order.add(self.frames.len(), projected) {
            return;
        }
        self.held_bytes += projected.bytes();
        self.frames.push(if self.held_bytes <= self.renderer.max_held_bytes {
            FrameToPaint::Held(Arc::clone(projected))
        } else {
            let frame_ref = KeptFrameRef::new(self.view.detail.level, frame.frame_ref);
            FrameToPaint::OnDisc { frame_ref, lon_shift: frame.lon_shift }
        });
    }

    pub fn fills_window(&self) -> bool {
        self.covered == self.view.window.area()
    }

    pub fn paint(self, target: &mut dyn PaintTarget, is_under_label: &IsUnderLabel<'_>) {
        if self.budget.is_spent() {
            return target.give_up();
        }
        let (scenes, volume) = (&self.renderer.scenes, self.renderer.disc.volume());
        for GroundRects { whole, under_parcel } in self.grounds {
            if under_parcel != whole {
                target.set_ground(whole, scenes.ground(volume.grounds.outside_parcels));
            }
            target.set_ground(under_parcel, scenes.ground(volume.grounds.under_parcels));
        }
        let frames = |number: usize, part| match &self.frames[number] {
            _ if (self.view.is_stopped)() => None,
            FrameToPaint::Held(projected) => Some(Arc::clone(projected)),
            FrameToPaint::OnDisc { frame_ref, lon_shift } => {
                let frame = ShiftedFrame { frame_ref: frame_ref.get(), lon_shift: *lon_shift };
                Some(Arc::clone(&self.renderer.prepared(frame, &self.view, Some(part)).projected))
            }
        };
        self.order.paint(target, &frames, is_under_label);
    }
}
