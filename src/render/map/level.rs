//! Gathers and paints the frames that one level of a disc has in a window.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::prepared::PreparedFrame;
use super::supply::{FrameToPaint, Supply};
use super::view::KeptFrame;
use super::{MapRenderer, MapView, Notice, ShiftedFrame};
use crate::render::raster::{Budget, PaintTarget, Rect};
use crate::render::scene::{IsUnderLabel, PaintOrder};

/// The pixels on which one frame lays its ground.
struct GroundRects {
    whole: Rect,
    /// The part that gets the ground colour of parcels. The rest gets that of places without a
    /// parcel.
    under_parcel: Rect,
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
        let make = |frame: ShiftedFrame<'_>| {
            let adds_labels = renderer.settings().options.adds_labels();
            let label_work =
                if adds_labels { renderer.labelled(frame, &view).labels.work } else { 0 };
            (renderer.prepared(frame, &view, None), label_work)
        };
        renderer.for_each_made_in(near, &view, make, |frame| {
            match frame {
                Ok((frame, (prepared, label_work))) => {
                    level.budget.spend(label_work as f64);
                    level.add(frame, &prepared, notify);
                }
                Err(fault) => notify(Notice::DamagedIndex(&fault)),
            }
            if level.budget.is_spent() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        level
    }

    fn add(
        &mut self,
        frame: ShiftedFrame<'_>,
        prepared: &PreparedFrame,
        notify: &mut dyn FnMut(Notice<'_>),
    ) {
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
            FrameToPaint::OnDisc {
                frame: KeptFrame::new(&self.view, frame),
                parts: projected.parts(),
            }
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
        let supply = Supply { renderer: self.renderer, view: &self.view, frames: &self.frames };
        supply.lend(|frames| self.order.paint(target, frames, is_under_label));
    }
}
