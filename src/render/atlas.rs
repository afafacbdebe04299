//! Draws any part of a disc in Web Mercator: a web tile, or one picture of a region.

use std::sync::Arc;

use super::canvas::Canvas;
use super::layer::Layer;
use super::options::{RenderError, RenderOptions, Settings};
use super::paint;
use super::plane::{Vec2, Window};
use super::projection::{Mercator, Placement};
use super::sheet::Sheet;
use crate::cache::{Cache, Weigh};
use crate::geo::{self, Bounds, MAX_ZOOM, Tile};
use crate::kiwi::disc::{Disc, Finding, Piece, Place};
use crate::kiwi::{Fault, MAX_ELEMENTS, Scale};
use crate::picture::{Drawn, Picture};
use crate::style::Style;

const SHEET_CACHE_BYTES: u64 = 24 << 20;
/// The most that one picture holds at once; beyond it, each element is prepared again by itself.
const MAX_HELD_BYTES: usize = 24 << 20;

/// A window onto one layer of the map.
#[derive(Clone, Copy, Debug)]
pub struct MapView<'d> {
    pub layer: Layer<'d>,
    pub(super) mercator: Mercator,
    pub window: Window,
}

impl<'d> MapView<'d> {
    pub fn of_tile(tile: Tile, layer: Layer<'d>, settings: &Settings) -> Self {
        let size = settings.tile_size();
        let corner = |index: u32| i64::from(index) * i64::from(size);
        let window = Window::at(corner(tile.x), corner(tile.y), size, size);
        Self { layer, mercator: Mercator::of_zoom(tile.zoom, size), window }
    }

    /// The few pixels around a place, as the tiles of `zoom` show them.
    pub fn around(
        place: geo::LonLat,
        zoom: u8,
        radius: u32,
        layer: Layer<'d>,
        settings: &Settings,
    ) -> Self {
        let mercator = Mercator::of_zoom(zoom, settings.tile_size());
        let corner = |middle: f64| middle.floor() as i64 - i64::from(radius);
        let side = 2 * radius + 1;
        Self {
            layer,
            mercator,
            window: Window::at(
                corner(mercator.x(place.lon)),
                corner(mercator.y(place.lat)),
                side,
                side,
            ),
        }
    }

    pub fn of_region(
        disc: &'d Disc,
        bounds: Bounds,
        settings: &Settings,
    ) -> Result<Self, RenderError> {
        let bounds = Bounds {
            south: bounds.south.max(-geo::MAX_LATITUDE),
            north: bounds.north.min(geo::MAX_LATITUDE),
            ..bounds
        };
        let corner = Vec2 { x: geo::mercator_x(bounds.west), y: geo::mercator_y(bounds.north) };
        let span =
            Vec2 { x: geo::mercator_x(bounds.east), y: geo::mercator_y(bounds.south) } - corner;
        if span.x.min(span.y) < 1e-9 {
            return Err(RenderError(
                "the box is under 4 cm across, or lies beyond 85 degrees of latitude".into(),
            ));
        }
        let window = settings.window_shaped(span.x / span.y)?;
        let size =
            Vec2 { x: f64::from(window.width) / span.x, y: f64::from(window.height) / span.y };
        let mercator =
            Mercator { size, origin: Vec2 { x: corner.x * size.x, y: corner.y * size.y } };
        let zoom = libm::log2((size.x * size.y).sqrt() / f64::from(settings.tile_size()));
        Ok(Self { layer: Layer::at_zoom(disc, zoom, &settings.options)?, mercator, window })
    }
}

/// What was wrong with a part of the disc that a picture needed.
pub enum Report<'a> {
    /// The index is damaged there.
    Index(&'a Finding),
    Frame(&'a Piece<'a>, &'a [Fault]),
}

struct Prepared {
    sheet: Sheet,
    faults: Vec<Fault>,
}

impl Weigh for Arc<Prepared> {
    fn bytes(&self) -> usize {
        self.sheet.bytes()
            + self
                .faults
                .iter()
                .map(|fault| size_of::<Fault>() + fault.message.len())
                .sum::<usize>()
    }
}

/// The settings' identity, a place, a scale, and the bits of the projection's numbers.
type SheetKey = (u128, Place, Scale, [u64; 5]);

/// A disc in one style. Threads share it, and with it the parcels that any of them has decoded.
pub struct Atlas {
    pub disc: Arc<Disc>,
    pub settings: Settings,
    /// Draws what can be read of a damaged parcel, instead of only its ground.
    pub lenient: bool,
    sheets: Arc<Cache<SheetKey, Arc<Prepared>>>,
}

impl Atlas {
    pub fn new(disc: Arc<Disc>, settings: Settings, lenient: bool) -> Self {
        Self { disc, settings, lenient, sheets: Arc::new(Cache::new(SHEET_CACHE_BYTES)) }
    }

    /// The same disc in another style, within the same bound on memory.
    pub fn restyled(&self, settings: Settings) -> Self {
        Self {
            disc: Arc::clone(&self.disc),
            settings,
            lenient: self.lenient,
            sheets: Arc::clone(&self.sheets),
        }
    }

    pub fn layer(&self, zoom: u8) -> Result<Layer<'_>, RenderError> {
        Layer::at_zoom(&self.disc, zoom.into(), &self.settings.options)
    }

    /// Damage goes to `report`, and the rest is drawn.
    pub fn draw<'c>(
        &self,
        view: &MapView<'_>,
        canvas: &'c mut Canvas,
        report: &mut dyn FnMut(Report<'_>),
    ) -> Result<Drawn<'c>, RenderError> {
        let (volume, settings) = (&self.disc.volume, &self.settings);
        canvas.begin(
            view.window,
            settings.ground(volume.outside_parcels),
            settings.options.antialias,
        );
        let (mut held, mut held_bytes, mut elements) = (Vec::new(), 0, 0);
        self.for_each_piece(view, |piece| match piece {
            Err(finding) => report(Report::Index(&finding)),
            Ok((piece, turn)) => {
                let prepared = self.prepared(piece, turn, view);
                if !prepared.faults.is_empty() {
                    report(Report::Frame(&piece, &prepared.faults));
                }
                canvas.set_ground(prepared.sheet.patch, settings.ground(volume.under_parcels));
                if !prepared.sheet.runs.is_empty() {
                    elements |= prepared.sheet.elements();
                    held_bytes += prepared.sheet.bytes();
                    held.extend((held_bytes <= MAX_HELD_BYTES).then_some(prepared));
                }
            }
        });

        if held_bytes <= MAX_HELD_BYTES {
            let sheets: Vec<&Sheet> = held.iter().map(|prepared| &prepared.sheet).collect();
            paint::sheets(canvas, &sheets);
        } else {
            drop(held);
            let present =
                (0..=u8::MAX).take(MAX_ELEMENTS).filter(|index| elements >> index & 1 == 1);
            for element in present {
                self.for_each_piece(view, |piece| {
                    if let Ok((piece, turn)) = piece {
                        paint::sheets(
                            canvas,
                            &[&self.prepare(piece, turn, view, Some(element)).sheet],
                        );
                    }
                });
            }
        }
        canvas.finish()
    }

    /// Visits each frame whose ink can reach the window, with the degrees between their longitudes.
    pub(super) fn for_each_piece(
        &self,
        view: &MapView<'_>,
        mut visit: impl FnMut(Result<(Piece<'_>, f64), Finding>),
    ) {
        // A line is drawn up to one reach outside its parcel, and its ink goes one further.
        let near = view.window.rect().grown(2.0 * self.settings.reach);
        let level = view.layer.level;
        for (range, turn) in level.grid.overlapping(view.mercator.bounds(near)) {
            for parcel in self.disc.parcels(level, range) {
                match parcel {
                    Err(finding) => visit(Err(finding)),
                    Ok(parcel) => (parcel.pieces(level))
                        .filter(|piece| {
                            !parcel.is_divided() || view.mercator.rect(piece, turn).meets(near)
                        })
                        .for_each(|piece| visit(Ok((piece, turn)))),
                }
            }
        }
    }

    fn prepared(&self, piece: Piece<'_>, turn: f64, view: &MapView<'_>) -> Arc<Prepared> {
        let Mercator { size, origin } = view.mercator;
        let key = (
            self.settings.identity,
            piece.place(),
            view.layer.scale,
            [size.x, size.y, origin.x, origin.y, turn].map(f64::to_bits),
        );
        self.sheets.get_or_make(&key, || Arc::new(self.prepare(piece, turn, view, None)))
    }

    /// With `only`, leaves the other elements out.
    fn prepare(
        &self,
        piece: Piece<'_>,
        turn: f64,
        view: &MapView<'_>,
        only: Option<u8>,
    ) -> Prepared {
        let bytes = piece.read();
        let parcel = piece.parse(&bytes, false);
        let is_usable = self.lenient || parcel.first_error().is_none();
        let styled = self.settings.styled(&parcel, view.layer.scale, |record| {
            is_usable && only.is_none_or(|only| only == record.element())
        });
        Prepared {
            sheet: Sheet::new(styled, &Placement::on_map(piece, view.mercator, turn)),
            faults: parcel.faults,
        }
    }
}

/// Draws the Web Mercator tiles of a disc. Threads can share one, and its cache of parcels.
pub struct TileRenderer(Atlas);

impl TileRenderer {
    /// Takes a [`Disc`], or an `Arc` of one to share it between styles.
    ///
    /// # Errors
    /// If the options are out of range.
    pub fn new(
        disc: impl Into<Arc<Disc>>,
        style: &Style,
        options: &RenderOptions,
    ) -> Result<Self, RenderError> {
        Ok(Self(Atlas::new(disc.into(), Settings::new(style, options)?, false)))
    }

    /// Draws a tile; rows count from the north. A tile with no parcel is plain ground.
    ///
    /// # Errors
    /// If there is no such tile or level, or a parcel that the tile needs is damaged.
    pub fn render(&self, zoom: u8, x: u32, y: u32) -> Result<Picture, RenderError> {
        let tile = Tile::new(zoom, x, y).ok_or_else(|| {
            RenderError(format!("there is no tile {zoom}/{x}/{y} (zooms end at {MAX_ZOOM})"))
        })?;
        let view = MapView::of_tile(tile, self.0.layer(zoom)?, &self.0.settings);
        let (mut canvas, mut damage) = (Canvas::default(), None);
        let drawn = self.0.draw(&view, &mut canvas, &mut |report| {
            damage = damage.take().or_else(|| report.first_error());
        });
        damage.map_or_else(|| Ok(drawn?.to_picture()), |finding| Err(finding.into()))
    }
}

impl Report<'_> {
    fn first_error(&self) -> Option<Finding> {
        match self {
            Self::Index(finding) => Some(Finding::clone(finding)),
            Self::Frame(piece, faults) => faults
                .iter()
                .find(|fault| fault.is_error())
                .map(|fault| piece.locate(fault.clone())),
        }
    }
}

impl std::fmt::Debug for TileRenderer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("TileRenderer").field(&self.0.disc).finish()
    }
}
