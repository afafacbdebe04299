//! The one order in which the frames of a window are painted: the background element by element,
//! across all frames, then the roads deck by deck.
//!
//! The order holds no geometry. The painters ask for each frame when its turn comes, so a window
//! with more frames than fit in memory is painted just like any other.

use std::sync::Arc;

use super::frame_supply::FrameSupply;
use super::paint_background::{self, BackgroundStep};
use super::paint_roads::{self, IsUnderLabel, RoadStep};
use super::projected::ProjectedFrame;
use crate::render::raster::{PaintTarget, Rect};

pub struct PaintOrder {
    view: Rect,
    background: Vec<BackgroundStep>,
    background_points: usize,
    roads: Vec<RoadStep>,
    road_points: usize,
}

impl PaintOrder {
    pub fn new(view: Rect) -> Self {
        Self {
            view,
            background: Vec::new(),
            background_points: 0,
            roads: Vec::new(),
            road_points: 0,
        }
    }

    /// Adds the steps of a frame, which the painters will ask for by `number`. Returns whether it
    /// has any.
    pub fn add(&mut self, number: usize, frame: &ProjectedFrame) -> bool {
        let steps_before = self.background.len() + self.roads.len();
        self.background.extend(BackgroundStep::all_of(frame, number, self.view));
        self.background_points += frame.geometry.points.len();
        self.roads.extend(RoadStep::all_of(frame, number, self.view));
        self.road_points += frame.roads.points.len();
        self.background.len() + self.roads.len() > steps_before
    }

    pub fn paint(
        self,
        target: &mut dyn PaintTarget,
        frames: &FrameSupply<'_>,
        is_under_label: &IsUnderLabel<'_>,
    ) {
        target.allow_for(self.background_points);
        paint_background::paint(target, self.background, frames);
        target.allow_for(self.road_points);
        paint_roads::paint(target, self.roads, frames, is_under_label);
    }
}

/// Paints frames that are all in memory.
pub fn paint(
    target: &mut dyn PaintTarget,
    frames: &[Arc<ProjectedFrame>],
    is_under_label: &IsUnderLabel<'_>,
) {
    let mut order = PaintOrder::new(target.window().rect());
    for (number, frame) in frames.iter().enumerate() {
        order.add(number, frame);
    }
    order.paint(target, &|number, _| frames.get(number).cloned(), is_under_label);
}
