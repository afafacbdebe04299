//! One frame of a disc, ready for every window of a view.

use std::sync::Arc;

use super::{Atlas, MapView};
use crate::cache::Weigh;
use crate::geo::Bounds;
use crate::kiwi::disc::FrameRef;
use crate::kiwi::{Fault, Parcel};
use crate::render::raster::Rect;
use crate::render::scene::{Label, Roads, Sheet, Stage};

pub struct Prepared {
    pub sheet: Sheet,
    /// The part of the sheet's patch that gets the ground of parcels.
    pub ground: Rect,
    pub labels: Vec<Label>,
    pub faults: Vec<Fault>,
}

impl Weigh for Arc<Prepared> {
    fn bytes(&self) -> usize {
        self.sheet.bytes()
            + size_of_val(&self.labels[..])
            + self
                .faults
                .iter()
                .map(|fault| size_of::<Fault>() + fault.message.len())
                .sum::<usize>()
    }
}

impl Prepared {
    /// With `only`, leaves out what other stages draw.
    pub fn new(
        atlas: &Atlas,
        frame_ref: FrameRef<'_>,
        lon_shift: f64,
        view: &MapView<'_>,
        only: Option<Stage>,
    ) -> Self {
        let (settings, bytes) = (&atlas.settings, frame_ref.read());
        let parcel = frame_ref.parse(&bytes, settings.options.layers, false);
        let (placement, viewing) = (view.placement(&frame_ref, lon_shift), view.viewing());
        let is_usable = atlas.lenient || parcel.first_error().is_none();
        let sheet = match is_usable {
            true => settings.sheet(&parcel, viewing, &placement, only),
            false => Sheet::new(std::iter::empty(), Roads::default(), &placement),
        };
        let labels = match is_usable && only.is_none() {
            true => settings.labels(&parcel, viewing, &placement),
            false => Vec::new(),
        };
        let ground = match land_limit(atlas, &frame_ref, &parcel) {
            Some(limit) => {
                within(sheet.patch, sheet.rect, view.mercator.rect(limit.shifted(-lon_shift)))
            }
            None => sheet.patch,
        };
        Self { sheet, ground, labels, faults: parcel.faults }
    }
}

/// The disc's limit, if it cuts the frame. Land also reaches as far as the frame's own records.
fn land_limit(atlas: &Atlas, frame_ref: &FrameRef<'_>, parcel: &Parcel<'_>) -> Option<Bounds> {
    let is_finest =
        atlas.disc.levels().last().is_some_and(|finest| finest.number == frame_ref.level.number);
    let limit = if is_finest { None } else { atlas.disc.land_limit() }
        .filter(|limit| !limit.encloses(frame_ref.bounds()))?;
    let own = frame_ref.bounds_of_background(&parcel.whole());
    Some(own.into_iter().fold(limit, Bounds::union))
}

/// The pixels of `patch` that `limit` covers whole, so that a sea that ends there leaves no rim.
/// `exact` is what the patch was snapped from.
fn within(patch: Rect, exact: Rect, limit: Rect) -> Rect {
    const TOUCH: f64 = 1e-3;
    let start = |patch: f64, exact: f64, limit: f64| {
        if limit <= exact + TOUCH { patch } else { limit.ceil() }
    };
    let end = |patch: f64, exact: f64, limit: f64| {
        if limit >= exact - TOUCH { patch } else { limit.floor() }
    };
    Rect {
        left: start(patch.left, exact.left, limit.left),
        top: start(patch.top, exact.top, limit.top),
        right: end(patch.right, exact.right, limit.right),
        bottom: end(patch.bottom, exact.bottom, limit.bottom),
    }
}
