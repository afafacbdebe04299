//! The labels that a frame of a disc offers at one zoom.
//!
//! Whether a label is shown can depend on frames far outside the window. So labels are kept apart from
//! the projected shapes, which those frames never need.

use std::sync::Arc;

use super::{MapView, ShiftedFrame};
use crate::base::cache::Weigh;
use crate::kiwi::Checks;
use crate::render::SceneBuilder;
use crate::render::raster::Rect;
use crate::render::scene::FrameLabels;

pub struct LabelledFrame {
    /// The pixels that the frame covers, and on which it hides the labels of coarser levels.
    pub pixel_rect: Rect,
    pub labels: FrameLabels,
    bytes: usize,
}

impl Weigh for Arc<LabelledFrame> {
    const MIN_BYTES: usize = 512;

    fn bytes(&self) -> usize {
        self.bytes
    }
}

impl LabelledFrame {
    pub fn new(
        scenes: &SceneBuilder,
        lenient: bool,
        frame: ShiftedFrame<'_>,
        view: &MapView<'_>,
    ) -> Self {
        let (bytes, projection) = (frame.frame_ref.read(), view.projection(frame));
        // Damage in any layer that is drawn leaves the whole frame blank.
        let parcel =
            frame.frame_ref.parse(&bytes, scenes.settings.options.layers, Checks::ForDrawing);
        let labels = if lenient || parcel.first_error().is_none() {
            scenes.labels(&parcel, view.context(), &projection)
        } else {
            FrameLabels::default()
        };
        Self { pixel_rect: projection.rect.snapped(), bytes: labels.bytes(), labels }
    }
}
