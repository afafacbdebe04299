//! Draws any part of a disc in Web Mercator: a web tile, or one picture of a region.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::labels::Squares;
use super::prepared::Prepared;
use super::view::ViewKey;
use super::{Detail, MapView};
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
use crate::render::raster::Rect;
use crate::render::scene::{Stage, paint};
use crate::render::{Canvas, RenderError, Settings};

const SQUARE_CACHE_BYTES: u64 = 8 << 20;
#[cfg(feature = "cli")]
const MAX_LIGHT_PARCELS: usize = 32;
#[cfg(feature = "cli")]
const MAX_LIGHT_LEN: usize = 4096;
const SHEET_CACHE_BYTES: u64 = 24 << 20;
/// The most that one picture holds at once; beyond it, each stage is prepared again by itself.
const MAX_HELD_BYTES: usize = 24 << 20;

/// What was wrong with a part of the disc that a picture needed.
pub enum Report<'a> {
    /// The index is damaged there.
    Index(&'a LocatedFault),
    Frame(&'a FrameRef<'a>, &'a [Fault]),
}

/// The settings' identity, the view's, a place, and the bits of its turn of the globe.
type SheetKey = (u128, ViewKey, ParcelId, u64);

/// What one level has for a window.
struct Gathered<'d> {
    view: MapView<'d>,
    /// Each frame's patch, and the part of it that gets the ground of parcels.
    grounds: Vec<[Rect; 2]>,
    /// How many of the window's pixels the patches have.
    covered: usize,
    /// The frames with something to draw, or, if they were too many to hold, their stages.
    held: Vec<Arc<Prepared>>,
    stages: BTreeSet<Stage>,
}

/// A disc in one style. Threads share it, and with it the parcels that any of them has decoded.
pub struct Atlas {
    pub disc: Arc<Disc>,
    pub settings: Settings,
    /// Draws what can be read of a damaged parcel, instead of only its ground.
    pub lenient: bool,
    sheets: Arc<Cache<SheetKey, Arc<Prepared>>>,
    pub(super) squares: Arc<Squares>,
}

impl Atlas {
    pub fn new(disc: Arc<Disc>, settings: Settings, lenient: bool) -> Self {
        Self {
            disc,
            settings,
            lenient,
            sheets: Arc::new(Cache::new(SHEET_CACHE_BYTES)),
            squares: Arc::new(Cache::new(SQUARE_CACHE_BYTES)),
        }
    }

    /// The same disc in another style, within the same bound on memory.
    #[cfg(feature = "cli")]
    pub fn restyled(&self, settings: Settings) -> Self {
        Self {
            disc: Arc::clone(&self.disc),
            settings,
            lenient: self.lenient,
            sheets: Arc::clone(&self.sheets),
            squares: Arc::clone(&self.squares),
        }
    }

    pub fn detail(&self, zoom: u8) -> Result<Detail<'_>, RenderError> {
        Detail::at_zoom(&self.disc, zoom.into(), &self.settings.options)
    }

    /// Damage goes to `report`, and the rest is drawn.
    pub fn draw<'c>(
        &self,
        view: &MapView<'_>,
        canvas: &'c mut Canvas,
        report: &mut dyn FnMut(Report<'_>),
    ) -> Result<Drawn<'c>, RenderError> {
        self.begin(view, canvas);
        self.paint_levels(view, canvas, report);
        if let Some(lettering) = &self.settings.lettering {
            self.visit_labels(view, |label, is_shown| {
                if is_shown {
                    lettering.paint(canvas, label);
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
        canvas: &mut Canvas,
        report: &mut dyn FnMut(Report<'_>),
    ) -> Option<Rgba> {
        self.begin(view, canvas);
        canvas.only_ask();
        self.paint_levels(view, canvas, report);
        canvas.only_color().filter(|_| !self.may_have_labels(view))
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

    fn begin(&self, view: &MapView<'_>, canvas: &mut Canvas) {
        let ground = self.settings.ground(self.disc.volume().outside_parcels);
        canvas.begin(view.window, ground, self.settings.options.antialias);
    }

    fn paint_levels(
        &self,
        view: &MapView<'_>,
        canvas: &mut Canvas,
        report: &mut dyn FnMut(Report<'_>),
    ) {
        let mut levels = Vec::new();
        for view in self.with_stand_ins(view) {
            let level = self.gather(view, report);
            let is_whole = level.covered == view.window.area();
            levels.push(level);
            if is_whole {
                break;
            }
        }
        // A finer level's ground replaces whole pixels, so it cuts a coarser one off without a seam.
        levels.iter().rev().for_each(|level| self.paint_level(level, canvas));
    }

    fn gather<'d>(&self, view: MapView<'d>, report: &mut dyn FnMut(Report<'_>)) -> Gathered<'d> {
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
                Err(finding) => return report(Report::Index(&finding)),
            };
            let prepared = self.prepared(frame_ref, lon_shift, &view);
            if !prepared.faults.is_empty() {
                report(Report::Frame(&frame_ref, &prepared.faults));
            }
            if let Some(part) = view.window.cropped(prepared.sheet.patch) {
                level.covered += part.area();
                level.grounds.push([prepared.sheet.patch, prepared.ground]);
            }
            if !prepared.sheet.is_empty() {
                held_bytes += prepared.sheet.bytes();
                level.held.push(prepared);
                if held_bytes > MAX_HELD_BYTES {
                    level
                        .held
                        .drain(..)
                        .for_each(|prepared| level.stages.extend(prepared.sheet.stages()));
                }
            }
        });
        level
    }

    fn paint_level(&self, level: &Gathered<'_>, canvas: &mut Canvas) {
        let volume = self.disc.volume();
        for &[patch, ground] in &level.grounds {
            if ground != patch {
                canvas.set_ground(patch, self.settings.ground(volume.outside_parcels));
            }
            canvas.set_ground(ground, self.settings.ground(volume.under_parcels));
        }
        paint(canvas, &level.held.iter().map(|prepared| &prepared.sheet).collect::<Vec<_>>(), None);
        for stage in level.stages.iter().copied().map(Some) {
            self.for_each_frame_ref(&level.view, |frame_ref| {
                if let Ok((frame_ref, lon_shift)) = frame_ref {
                    paint(
                        canvas,
                        &[&Prepared::new(self, frame_ref, lon_shift, &level.view, stage).sheet],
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
    ) -> Arc<Prepared> {
        let key = (self.settings.identity, view.key(), frame_ref.parcel_id(), lon_shift.to_bits());
        self.sheets
            .get_or_make(&key, || Arc::new(Prepared::new(self, frame_ref, lon_shift, view, None)))
    }

    /// The view, then the same window on each coarser level.
    pub fn with_stand_ins<'d>(&'d self, view: &MapView<'d>) -> impl Iterator<Item = MapView<'d>> {
        // Not `successors`, which would read each level before it is known to be needed.
        let (first, mut last) = (*view, *view);
        std::iter::once(first).chain(std::iter::from_fn(move || {
            last.detail = last.detail.coarser(&self.disc, last.zoom, &self.settings.options)?;
            Some(last)
        }))
    }
}
