//! Draws any part of a disc in Web Mercator: a web tile, or one picture of a region.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::labels::BucketCache;
use super::prepared::PreparedFrame;
use super::view::ViewKey;
use super::{LevelOfDetail, MapView};
use crate::cache::Cache;
use crate::kiwi::Fault;
#[cfg(feature = "cli")]
use crate::kiwi::ScaleFlags;
#[cfg(feature = "cli")]
use crate::kiwi::disc::DiscParcel;
use crate::kiwi::disc::{Disc, FrameRef, LocatedFault, ParcelId};
use crate::picture::Drawn;
#[cfg(feature = "cli")]
use crate::picture::Rgba;
use crate::render::raster::{ColorProbe, PaintTarget, Rect};
use crate::render::scene::{Stage, paint};
use crate::render::{Canvas, RenderError, Settings};
use crate::style::Color;

const BUCKET_CACHE_BYTES: u64 = 8 << 20;
#[cfg(feature = "cli")]
const MAX_LIGHT_PARCELS: usize = 32;
#[cfg(feature = "cli")]
const MAX_LIGHT_LEN: usize = 4096;
const PROJECTED_CACHE_BYTES: u64 = 24 << 20;
/// The most that one picture holds at once; beyond it, each stage is prepared again by itself.
const MAX_HELD_BYTES: usize = 24 << 20;

/// What was wrong with a part of the disc that a picture needed.
pub enum Damage<'a> {
    /// The index is damaged there.
    Index(&'a LocatedFault),
    Frame(&'a FrameRef<'a>, &'a [Fault]),
}

/// The settings' identity, the view's, a place, and the bits of its turn of the globe.
type FrameKey = (u128, ViewKey, ParcelId, u64);

/// What one level has for a window.
struct Gathered<'d> {
    view: MapView<'d>,
    /// Each frame's pixel rectangle, and the part of it that gets the ground of parcels.
    grounds: Vec<[Rect; 2]>,
    /// How many of the window's pixels the pixel rectangles have.
    covered: usize,
    /// The frames with something to draw, or, if they were too many to hold, their stages.
    held: Vec<Arc<PreparedFrame>>,
    stages: BTreeSet<Stage>,
}

/// A disc in one style. Threads share it, and with it the parcels that any of them has decoded.
pub struct MapRenderer {
    pub disc: Arc<Disc>,
    pub settings: Settings,
    /// Draws what can be read of a damaged parcel, instead of only its ground.
    pub lenient: bool,
    frames: Arc<Cache<FrameKey, Arc<PreparedFrame>>>,
    pub(super) buckets: Arc<BucketCache>,
}

impl MapRenderer {
    pub fn new(disc: Arc<Disc>, settings: Settings, lenient: bool) -> Self {
        Self {
            disc,
            settings,
            lenient,
            frames: Arc::new(Cache::new(PROJECTED_CACHE_BYTES)),
            buckets: Arc::new(Cache::new(BUCKET_CACHE_BYTES)),
        }
    }

    /// The same disc in another style, within the same bound on memory.
    #[cfg(feature = "cli")]
    pub fn restyled(&self, settings: Settings) -> Self {
        Self {
            disc: Arc::clone(&self.disc),
            settings,
            lenient: self.lenient,
            frames: Arc::clone(&self.frames),
            buckets: Arc::clone(&self.buckets),
        }
    }

    pub fn detail(&self, zoom: u8) -> Result<LevelOfDetail<'_>, RenderError> {
        LevelOfDetail::at_zoom(&self.disc, zoom.into(), &self.settings.options)
    }

    /// Damage goes to `on_damage`, and the rest is drawn.
    pub fn draw<'c>(
        &self,
        view: &MapView<'_>,
        canvas: &'c mut Canvas,
        on_damage: &mut dyn FnMut(Damage<'_>),
    ) -> Result<Drawn<'c>, RenderError> {
        canvas.begin(view.window, self.outer_ground(), self.settings.options.antialias);
        self.paint_levels(view, canvas, on_damage);
        if let Some(labeller) = &self.settings.labeller {
            self.visit_labels(view, |label, is_shown| {
                if is_shown {
                    labeller.paint(canvas, label);
                }
            });
        }
        canvas.finish()
    }

    /// The one colour of the whole window, if the geometry alone shows that it has only one. The
    /// time that this takes follows the number of frames, not of pixels.
    #[cfg(feature = "cli")]
    pub fn only_color(
        &self,
        view: &MapView<'_>,
        on_damage: &mut dyn FnMut(Damage<'_>),
    ) -> Option<Rgba> {
        let mut probe = ColorProbe::new(view.window, self.outer_ground());
        self.paint_levels(view, &mut probe, on_damage);
        let color = probe.only_color()?;
        (!self.may_have_labels(view)).then_some(color)
    }

    /// Whether the window's frames are so few and so small that asking about it costs little.
    #[cfg(feature = "cli")]
    pub fn is_light(&self, view: &MapView<'_>) -> bool {
        let level = view.detail.level;
        let mut parcels =
            self.disc.parcels_within(level, Some(view.mercator.bounds(view.window.rect())));
        let is_light = |parcel: DiscParcel| {
            parcel.frame_refs(level).map(|frame_ref| frame_ref.len()).sum::<usize>()
                <= MAX_LIGHT_LEN
        };
        parcels.by_ref().take(MAX_LIGHT_PARCELS).all(|parcel| parcel.is_ok_and(is_light))
            && parcels.next().is_none()
    }

    fn outer_ground(&self) -> Color {
        self.settings.ground(self.disc.volume().outside_parcels)
    }

    fn paint_levels(
        &self,
        view: &MapView<'_>,
        canvas: &mut dyn PaintTarget,
        on_damage: &mut dyn FnMut(Damage<'_>),
    ) {
        let mut levels = Vec::new();
        for view in self.with_fallback_levels(view) {
            let level = self.gather(view, on_damage);
            let is_whole = level.covered == view.window.area();
            levels.push(level);
            if is_whole {
                break;
            }
        }
        // A finer level's ground replaces whole pixels, so it cuts a coarser one off without a seam.
        levels.iter().rev().for_each(|level| self.paint_level(level, canvas));
    }

    fn gather<'d>(&self, view: MapView<'d>, on_damage: &mut dyn FnMut(Damage<'_>)) -> Gathered<'d> {
        let mut level = Gathered {
            view,
            grounds: Vec::new(),
            covered: 0,
            held: Vec::new(),
            stages: BTreeSet::new(),
        };
        let mut held_bytes = 0;
        self.for_each_frame_ref(&view, |frame_ref| {
            let (frame_ref, lon_shift) = match frame_ref {
                Ok(found) => found,
                Err(finding) => return on_damage(Damage::Index(&finding)),
            };
            let prepared = self.prepared(frame_ref, lon_shift, &view);
            if !prepared.faults.is_empty() {
                on_damage(Damage::Frame(&frame_ref, &prepared.faults));
            }
            if let Some(part) = view.window.cropped(prepared.projected.pixel_rect) {
                level.covered += part.area();
                level.grounds.push([prepared.projected.pixel_rect, prepared.ground]);
            }
            if !prepared.projected.is_empty() {
                held_bytes += prepared.projected.bytes();
                level.held.push(prepared);
                if held_bytes > MAX_HELD_BYTES {
                    level
                        .held
                        .drain(..)
                        .for_each(|prepared| level.stages.extend(prepared.projected.stages()));
                }
            }
        });
        level
    }

    fn paint_level(&self, level: &Gathered<'_>, canvas: &mut dyn PaintTarget) {
        let volume = self.disc.volume();
        for &[pixel_rect, ground] in &level.grounds {
            if ground != pixel_rect {
                canvas.set_ground(pixel_rect, self.settings.ground(volume.outside_parcels));
            }
            canvas.set_ground(ground, self.settings.ground(volume.under_parcels));
        }
        paint(
            canvas,
            &level.held.iter().map(|prepared| &prepared.projected).collect::<Vec<_>>(),
            None,
        );
        for stage in level.stages.iter().copied().map(Some) {
            self.for_each_frame_ref(&level.view, |frame_ref| {
                if let Ok((frame_ref, lon_shift)) = frame_ref {
                    paint(
                        canvas,
                        &[&PreparedFrame::new(self, frame_ref, lon_shift, &level.view, stage)
                            .projected],
                        stage,
                    );
                }
            });
        }
    }

    /// The scale flags in use in the view's frames, if they hide all that the frames hold.
    #[cfg(feature = "cli")]
    pub fn flags_that_hide(&self, view: &MapView<'_>) -> Option<ScaleFlags> {
        let (mut used, scale) = (None, view.detail.scale);
        let hides = |used: &Option<ScaleFlags>| used.is_none_or(|used| !used.permits(scale));
        self.for_each_frame_ref_in(view.window.rect(), view, |frame_ref| {
            if let Some((frame_ref, _)) = frame_ref.ok().filter(|_| hides(&used)) {
                let bytes = frame_ref.read();
                for item in
                    frame_ref.parse(&bytes, self.settings.options.layers, false).live_items()
                {
                    used = Some(item.scales().union(used.unwrap_or_default()));
                }
            }
        });
        used.filter(|_| hides(&used))
    }

    /// Visits each frame whose ink can reach the window, with the degrees between their longitudes.
    fn for_each_frame_ref(
        &self,
        view: &MapView<'_>,
        visit: impl FnMut(Result<(FrameRef<'_>, f64), LocatedFault>),
    ) {
        // A line is drawn up to one reach outside its parcel, and its ink goes one further.
        self.for_each_frame_ref_in(
            view.window.rect().grown(2.0 * self.settings.reach),
            view,
            visit,
        );
    }

    pub fn for_each_frame_ref_in(
        &self,
        near: Rect,
        view: &MapView<'_>,
        mut visit: impl FnMut(Result<(FrameRef<'_>, f64), LocatedFault>),
    ) {
        let level = view.detail.level;
        for (range, lon_shift) in level.grid.overlapping(view.mercator.bounds(near)) {
            for parcel in self.disc.parcels_in(level, range) {
                match parcel {
                    Err(finding) => visit(Err(finding)),
                    Ok(parcel) => (parcel.frame_refs(level))
                        .filter(|frame_ref| {
                            !parcel.is_divided()
                                || view
                                    .mercator
                                    .rect(frame_ref.bounds().shifted(-lon_shift))
                                    .meets(near)
                        })
                        .for_each(|frame_ref| visit(Ok((frame_ref, lon_shift)))),
                }
            }
        }
    }

    pub(super) fn prepared(
        &self,
        frame_ref: FrameRef<'_>,
        lon_shift: f64,
        view: &MapView<'_>,
    ) -> Arc<PreparedFrame> {
        let key = (self.settings.identity, view.key(), frame_ref.parcel_id(), lon_shift.to_bits());
        self.frames.get_or_make(&key, || {
            Arc::new(PreparedFrame::new(self, frame_ref, lon_shift, view, None))
        })
    }

    /// The view, then the same window on each coarser level.
    pub fn with_fallback_levels<'d>(
        &'d self,
        view: &MapView<'d>,
    ) -> impl Iterator<Item = MapView<'d>> {
        // Not `successors`, which would read each level before it is known to be needed.
        let (first, mut last) = (*view, *view);
        std::iter::once(first).chain(std::iter::from_fn(move || {
            last.detail = last.detail.coarser(&self.disc, last.zoom, &self.settings.options)?;
            Some(last)
        }))
    }
}
