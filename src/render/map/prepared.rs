//! A frame of a disc that has been decoded, styled and projected, ready for every window at its
//! zoom.

use std::sync::Arc;

use super::{MapView, ShiftedFrame};
use crate::base::cache::Weigh;
use crate::base::geo::Bounds;
use crate::kiwi::disc::{Disc, FrameRef};
use crate::kiwi::{Checks, Fault, Layers, Parcel};
use crate::render::SceneBuilder;
use crate::render::raster::Rect;
use crate::render::scene::{FramePart, ProjectedFrame, Roads, Visibility};

pub struct PreparedFrame {
    pub projected: Arc<ProjectedFrame>,
    /// The part of the frame's pixel rectangle that gets the ground of parcels.
    pub ground: Rect,
    pub faults: Vec<Fault>,
    pub visibility: Visibility,
    /// The memory that it holds. This is counted once, since walking the frame again when the cache
    /// evicts it would be slow.
    bytes: usize,
}

impl Weigh for Arc<PreparedFrame> {
    const MIN_BYTES: usize = 8 << 10;

    fn bytes(&self) -> usize {
        self.bytes
    }
}

impl PreparedFrame {
    pub fn new(
        disc: &Disc,
        scenes: &SceneBuilder,
        lenient: bool,
        frame: ShiftedFrame<'_>,
        view: &MapView<'_>,
    ) -> Self {
        let ShiftedFrame { frame_ref, lon_shift } = frame;
        let bytes = frame_ref.read();
        let parcel = frame_ref.parse(&bytes, scenes.settings.options.layers, Checks::ForDrawing);
        let (projection, context) = (view.projection(frame), view.context());
        let projected = if lenient || parcel.first_error().is_none() {
            scenes.projected(&parcel, context, &projection, None)
        } else {
            ProjectedFrame::new(std::iter::empty(), Roads::default(), &projection)
        };
        let ground = match land_limit(disc, &frame_ref, &parcel) {
            Some(limit) => within(
                projected.pixel_rect,
                projected.rect,
                view.mercator.rect(limit.shifted(-lon_shift)),
            ),
            None => projected.pixel_rect,
        };
        let visibility = scenes.visibility(&parcel, context, &projection);
        Self { visibility, ..Self::of(projected, ground, parcel.faults) }
    }

    /// Prepares only what painting one part of the frame needs, and so no faults.
    pub fn of_part(
        scenes: &SceneBuilder,
        frame: ShiftedFrame<'_>,
        view: &MapView<'_>,
        part: FramePart,
    ) -> Self {
        let layer = match part {
            FramePart::Element(_) => Layers::BACKGROUND,
            FramePart::RoadList(_) => Layers::ROADS,
        };
        let bytes = frame.frame_ref.read();
        let parcel = frame.frame_ref.parse(&bytes, layer, Checks::ForDrawing);
        let projected =
            scenes.projected(&parcel, view.context(), &view.projection(frame), Some(part));
        let ground = projected.pixel_rect;
        Self::of(projected, ground, Vec::new())
    }

    fn of(projected: ProjectedFrame, ground: Rect, faults: Vec<Fault>) -> Self {
        let bytes = projected.bytes()
            + faults.iter().map(|fault| size_of::<Fault>() + fault.message.len()).sum::<usize>();
        Self { projected: projected.into(), ground, faults, visibility: Visibility::Bare, bytes }
    }
}

/// The box outside which an overview frame shows sea and not land, or `None` if that box does not
/// cut the frame. The box is widened to hold the frame's own records.
fn land_limit(disc: &Disc, frame_ref: &FrameRef<'_>, parcel: &Parcel<'_>) -> Option<Bounds> {
    let is_finest =
        disc.levels().last().is_some_and(|finest| finest.number == frame_ref.level.number);
    if is_finest {
        return None;
    }
    let limit = disc.land_limit().filter(|limit| !limit.encloses(frame_ref.bounds()))?;
    Some(frame_ref.bounds_of_background(&parcel.whole()).map_or(limit, |own| limit.union(own)))
}

/// The pixels of `pixel_rect` that `limit` covers entirely, so that a sea which ends at the limit
/// leaves no rim of land. `exact` is the rectangle that `pixel_rect` was rounded from.
fn within(pixel_rect: Rect, exact: Rect, limit: Rect) -> Rect {
    const TOUCH: f64 = 1e-3;
    let start = |pixel_rect: f64, exact: f64, limit: f64| {
        if limit <= exact + TOUCH { pixel_rect } else { limit.ceil() }
    };
    let end = |pixel_rect: f64, exact: f64, limit: f64| {
        if limit >= exact - TOUCH { pixel_rect } else { limit.floor() }
    };
    Rect {
        left: start(pixel_rect.left, exact.left, limit.left),
        top: start(pixel_rect.top, exact.top, limit.top),
        right: end(pixel_rect.right, exact.right, limit.right),
        bottom: end(pixel_rect.bottom, exact.bottom, limit.bottom),
    }
}
