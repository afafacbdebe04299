//! Draws any part of a disc in Web Mercator: a web tile, or one picture of a region.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::labels::Squares;
use super::view::ViewKey;
use super::{Detail, MapView};
use crate::cache::{Cache, Weigh};
use crate::kiwi::Fault;
use crate::kiwi::disc::{Disc, Finding, Piece, Place};
use crate::picture::Drawn;
use crate::render::raster::Rect;
use crate::render::scene::{Label, Roads, Sheet, Stage, paint};
use crate::render::{Canvas, RenderError, Settings};

const SQUARE_CACHE_BYTES: u64 = 8 << 20;
const SHEET_CACHE_BYTES: u64 = 24 << 20;
/// The most that one picture holds at once; beyond it, each stage is prepared again by itself.
const MAX_HELD_BYTES: usize = 24 << 20;

/// What was wrong with a part of the disc that a picture needed.
pub enum Report<'a> {
    /// The index is damaged there.
    Index(&'a Finding),
    Frame(&'a Piece<'a>, &'a [Fault]),
}

pub(super) struct Prepared {
    sheet: Sheet,
    pub labels: Vec<Label>,
    faults: Vec<Fault>,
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

/// The settings' identity, the view's, a place, and the bits of its turn of the globe.
type SheetKey = (u128, ViewKey, Place, u64);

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
        let (volume, settings) = (self.disc.volume(), &self.settings);
        canvas.begin(
            view.window,
            settings.ground(volume.outside_parcels),
            settings.options.antialias,
        );
        let (mut held, mut held_bytes, mut stages) = (Vec::new(), 0, BTreeSet::new());
        self.for_each_piece(view, |piece| match piece {
            Err(finding) => report(Report::Index(&finding)),
            Ok((piece, turn)) => {
                let prepared = self.prepared(piece, turn, view);
                if !prepared.faults.is_empty() {
                    report(Report::Frame(&piece, &prepared.faults));
                }
                canvas.set_ground(prepared.sheet.patch, settings.ground(volume.under_parcels));
                if !prepared.sheet.is_empty() {
                    held_bytes += prepared.sheet.bytes();
                    held.push(prepared);
                    if held_bytes > MAX_HELD_BYTES {
                        held.drain(..).for_each(|prepared| stages.extend(prepared.sheet.stages()));
                    }
                }
            }
        });

        if held_bytes <= MAX_HELD_BYTES {
            let sheets: Vec<&Sheet> = held.iter().map(|prepared| &prepared.sheet).collect();
            paint(canvas, &sheets, None);
        } else {
            for stage in stages.into_iter().map(Some) {
                self.for_each_piece(view, |piece| {
                    if let Ok((piece, turn)) = piece {
                        paint(canvas, &[&self.prepare(piece, turn, view, stage).sheet], stage);
                    }
                });
            }
        }
        if let Some(lettering) = &settings.lettering {
            self.visit_labels(view, |label, is_shown| {
                if is_shown {
                    lettering.paint(canvas, label);
                }
            });
        }
        canvas.finish()
    }

    /// Visits each frame whose ink can reach the window, with the degrees between their longitudes.
    pub fn for_each_piece(
        &self,
        view: &MapView<'_>,
        visit: impl FnMut(Result<(Piece<'_>, f64), Finding>),
    ) {
        // A line is drawn up to one reach outside its parcel, and its ink goes one further.
        self.for_each_piece_in(view.window.rect().grown(2.0 * self.settings.reach), view, visit);
    }

    pub fn for_each_piece_in(
        &self,
        near: Rect,
        view: &MapView<'_>,
        mut visit: impl FnMut(Result<(Piece<'_>, f64), Finding>),
    ) {
        let level = view.detail.level;
        for (range, turn) in level.grid.overlapping(view.mercator.bounds(near)) {
            for parcel in self.disc.parcels_in(level, range) {
                match parcel {
                    Err(finding) => visit(Err(finding)),
                    Ok(parcel) => (parcel.pieces(level))
                        .filter(|piece| {
                            !parcel.is_divided()
                                || view.mercator.rect(piece.bounds().shifted(-turn)).meets(near)
                        })
                        .for_each(|piece| visit(Ok((piece, turn)))),
                }
            }
        }
    }

    pub(super) fn prepared(
        &self,
        piece: Piece<'_>,
        turn: f64,
        view: &MapView<'_>,
    ) -> Arc<Prepared> {
        let key = (self.settings.identity, view.key(), piece.place(), turn.to_bits());
        self.sheets.get_or_make(&key, || Arc::new(self.prepare(piece, turn, view, None)))
    }

    /// With `only`, leaves out what other stages draw.
    fn prepare(
        &self,
        piece: Piece<'_>,
        turn: f64,
        view: &MapView<'_>,
        only: Option<Stage>,
    ) -> Prepared {
        let bytes = piece.read();
        let parcel = piece.parse(&bytes, self.settings.options.layers, false);
        let placement = view.placement(&piece, turn);
        if !self.lenient && parcel.first_error().is_some() {
            let sheet = Sheet::new(std::iter::empty(), Roads::default(), &placement);
            return Prepared { sheet, labels: Vec::new(), faults: parcel.faults };
        }
        let sheet = self.settings.sheet(&parcel, view.viewing(), &placement, only);

        let labels = if only.is_none() {
            self.settings.labels(&parcel, view.viewing(), &placement)
        } else {
            Vec::new()
        };
        Prepared { sheet, labels, faults: parcel.faults }
    }
}
