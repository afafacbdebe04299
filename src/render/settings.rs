//! Options that have been checked, and what they draw.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::options::MAX_SIDE;
use super::raster::Window;
#[cfg(feature = "cli")]
use super::raster::as_drawn;
use super::scene::{FramePart, Label, Labeller, ProjectedFrame, Projection, Roads, StyledRecord};
use super::{RenderError, RenderOptions, Size};
use crate::geo::TILE_SIZE;
use crate::kiwi::disc::Ground;
use crate::kiwi::{Item, Layers, Link, Name, NameKind, Parcel, Record, Road};
#[cfg(feature = "cli")]
use crate::picture::Rgba;
#[cfg(feature = "cli")]
use crate::style::RoadLook;
use crate::style::{Color, Look, NameLook, Style, StyleContext};

const MAX_PIXELS: u64 = 1 << 26;
const PIXEL_RATIOS: RangeInclusive<f64> = 0.25..=8.0;

/// Options that have been checked, with the style in device pixels.
#[derive(Clone, Debug)]
pub struct Settings {
    pub options: RenderOptions,
    style: Style,
    /// Of the style as it was given.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub style_fingerprint: u128,
    /// How far any ink can lie from its geometry.
    pub(super) reach: f64,
    /// Present if names are drawn.
    pub(super) labeller: Option<Arc<Labeller>>,
    /// Equal for settings that draw the same tiles. It is stored with tiles for resuming, so what
    /// is hashed for existing options must never change.
    pub identity: u128,
}

impl Settings {
    pub fn new(style: &Style, options: &RenderOptions) -> Result<Self, RenderError> {
        let ratio = options.pixel_ratio;
        if !PIXEL_RATIOS.contains(&ratio) {
            let (least, most) = PIXEL_RATIOS.into_inner();
            return Err(RenderError(format!(
                "expected a pixel ratio from {least} to {most}, found {ratio}"
            )));
        }
        let style_fingerprint = style.fingerprint(options.layers);
        let identity = options.identity(style_fingerprint);
        let style = style.scaled(ratio);
        let labeller = options
            .layers
            .contains(Layers::NAMES)
            .then(|| Labeller::new(&options.fonts, style.largest_name_looks(), ratio).into());
        Ok(Self {
            labeller,
            options: options.clone(),
            reach: style.reach(options.layers),
            style,
            style_fingerprint,
            identity,
        })
    }

    /// The window of a parcel's picture.
    pub fn window(&self) -> Result<Window, RenderError> {
        self.window_shaped(1.0)
    }

    /// The window for something `aspect` times as wide as it is high.
    pub(super) fn window_shaped(&self, aspect: f64) -> Result<Window, RenderError> {
        let (width, height) = match self.options.size {
            Size::Exact(width, height) => (f64::from(width), f64::from(height)),
            Size::Side(side) => {
                (f64::from(side) * aspect.min(1.0), f64::from(side) / aspect.max(1.0))
            }
        };
        let pixels = |side: f64| {
            if side > 0.0 { (side * self.options.pixel_ratio).round().max(1.0) as u32 } else { 0 }
        };
        let (width, height) = (pixels(width), pixels(height));
        if width.max(height) > MAX_SIDE
            || !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height)))
        {
            return Err(RenderError(format!(
                "a picture of {width} x {height} pixels is outside the limit: 1 to {MAX_SIDE} \
                 pixels a side, and {MAX_PIXELS} in all"
            )));
        }
        Ok(Window::at(0, 0, width, height))
    }

    pub fn tile_size(&self) -> u32 {
        (f64::from(TILE_SIZE) * self.options.pixel_ratio).round() as u32
    }

    /// Whether a picture of this one colour shows nothing but land or sea.
    #[cfg(feature = "cli")]
    pub fn is_ground(&self, color: Rgba) -> bool {
        [Ground::Land, Ground::Sea].into_iter().any(|ground| as_drawn(self.ground(ground)) == color)
    }

    pub(super) fn ground(&self, ground: Ground) -> Color {
        match ground {
            _ if self.options.transparent => Color::CLEAR,
            Ground::Land => self.style.land,
            Ground::Sea => self.style.sea,
        }
    }

    /// Styles and projects a frame: all of it, or what the painting of one part needs.
    pub(super) fn projected(
        &self,
        parcel: &Parcel<'_>,
        context: StyleContext,
        projection: &Projection,
        part: Option<FramePart>,
    ) -> ProjectedFrame {
        let styled = || {
            parcel.records().iter().filter_map(|record| {
                let (rule, look) = self.look(parcel, record, context)?;
                Some(StyledRecord { record, rule, look, is_needed: true })
            })
        };
        let is_in_part = |record: &Record<'_>| {
            part.is_none_or(|part| part == FramePart::Element(record.element()))
        };
        // Areas of one colour are sealed together, whatever their elements.
        let mut fills = FxHashSet::default();
        if part.is_some() {
            fills.extend(
                styled()
                    .filter(|styled| is_in_part(styled.record))
                    .flat_map(|styled| styled.look.fill),
            );
        }
        let records = styled().map(|styled| StyledRecord {
            is_needed: is_in_part(styled.record)
                || styled.look.fill.is_some_and(|fill| fills.contains(&fill)),
            ..styled
        });
        let roads = Roads::new(
            parcel
                .roads
                .iter()
                .filter(|road| part.is_none_or(|part| part == FramePart::RoadList(road.list()))),
            |road, link| self.road_rule(road, link, context),
            |rule| self.style.road_look(rule, context.zoom),
            projection,
        );
        ProjectedFrame::new(records, roads, projection)
    }

    /// The frame's candidates for a place on the map.
    pub(super) fn labels(
        &self,
        parcel: &Parcel<'_>,
        context: StyleContext,
        projection: &Projection,
    ) -> Vec<Label> {
        let labels = |labeller: &Labeller| {
            labeller.labels(parcel, |name| self.name_look(name, context), projection)
        };
        self.labeller.as_deref().map(labels).unwrap_or_default()
    }

    /// The first character so far that no font had.
    #[cfg(feature = "cli")]
    pub fn missing_glyph(&self) -> Option<char> {
        self.labeller.as_ref()?.missing.get().copied()
    }

    fn name_look(&self, name: &Name<'_>, context: StyleContext) -> Option<NameLook> {
        // An attached name with no flag is only there to be referred to, even at `--scale all`.
        let has_a_place = name.point().is_some()
            || (name.kind() == NameKind::ATTACHED && !name.scales().is_empty());
        (has_a_place && self.admits(Item::Name(name), context))
            .then(|| self.style.name_look(name, context))?
    }

    /// Whether the delete flag, the scale flags and the filters let it be drawn.
    fn admits(&self, item: Item<'_>, context: StyleContext) -> bool {
        !item.is_deleted()
            && item.scales().permits(context.scale)
            && self.options.passes_filters(item)
    }

    /// The number of the style's rule and its look, if the record is drawn at all.
    pub(super) fn look(
        &self,
        parcel: &Parcel<'_>,
        record: &Record<'_>,
        context: StyleContext,
    ) -> Option<(usize, Look)> {
        self.admits(Item::Record(record), context)
            .then(|| self.style.look(record, parcel.class_of(record), context))?
    }

    fn road_rule(&self, road: &Road<'_>, link: &Link<'_>, context: StyleContext) -> Option<usize> {
        self.admits(Item::Road(road), context).then(|| self.style.road_rule(road, link, context))?
    }

    /// The looks of those of its links that are drawn.
    #[cfg(feature = "cli")]
    pub(super) fn road_looks(
        &self,
        road: &Road<'_>,
        context: StyleContext,
    ) -> impl Iterator<Item = RoadLook> {
        road.links().filter_map(move |link| {
            self.style.road_look(self.road_rule(road, &link, context)?, context.zoom)
        })
    }

    #[cfg(feature = "cli")]
    pub(super) fn draws(&self, parcel: &Parcel<'_>, item: Item<'_>, context: StyleContext) -> bool {
        match item {
            Item::Record(record) => self.look(parcel, record, context).is_some(),
            Item::Road(road) => self.road_looks(road, context).next().is_some(),
            Item::Name(name) => self.name_look(name, context).is_some(),
        }
    }
}
