//! Applies a style and the options' filters to a frame: what of it is drawn, and in which look.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;

use super::labels::{Adder, GlyphCache, LinkWidth};
use super::{FrameLabels, FramePart, Labeller, ProjectedFrame, Projection, Roads, StyledRecord};
use crate::kiwi::{Ground, Item, Layers, Link, Name, Parcel, Record, Road};
use crate::picture::Rgba;
use crate::render::raster::as_drawn;
use crate::render::{RenderError, RenderOptions, Settings};
use crate::style::{Color, Look, NameLook, NameTraits, RoadLook, Style, StyleContext};

pub struct SceneBuilder {
    pub settings: Settings,
    /// The style, with its lengths multiplied by the pixel ratio.
    style: Style,
    /// How many pixels the ink of a record or a road can lie from its geometry.
    pub reach: f64,
    pub labeller: Labeller,
}

impl SceneBuilder {
    pub fn new(style: &Style, options: &RenderOptions) -> Result<Self, RenderError> {
        Self::sharing(GlyphCache::new(&options.fonts).into(), style, options)
    }

    /// Like [`new`](Self::new), with a cache of glyphs that another builder has made for the same
    /// fonts.
    pub fn sharing(
        glyphs: Arc<GlyphCache>,
        style: &Style,
        options: &RenderOptions,
    ) -> Result<Self, RenderError> {
        let settings = Settings::new(style, options)?;
        let style = style.scaled(options.pixel_ratio);
        let labeller = Labeller::new(glyphs, &style, options.pixel_ratio);
        Ok(Self { settings, reach: style.reach(options.layers), style, labeller })
    }

    pub fn draws_names(&self) -> bool {
        self.settings.options.layers.contains(Layers::NAMES)
    }

    /// How far outside a window a label can be that lies on an arrow which reaches into it.
    pub fn arrow_reach(&self) -> u32 {
        (2.0 * self.reach).ceil() as u32
    }

    /// Whether a picture of this one colour shows nothing but land or sea.
    pub fn is_ground(&self, color: Rgba) -> bool {
        [Ground::Land, Ground::Sea].into_iter().any(|ground| as_drawn(self.ground(ground)) == color)
    }

    pub fn ground(&self, ground: Ground) -> Color {
        match ground {
            _ if self.settings.options.transparent => Color::CLEAR,
            Ground::Land => self.style.land,
            Ground::Sea => self.style.sea,
        }
    }

    /// Styles and projects a frame: all of it, or what the painting of one part needs.
    pub fn projected(
        &self,
        parcel: &Parcel<'_>,
        context: StyleContext,
        projection: &Projection,
        part: Option<FramePart>,
    ) -> ProjectedFrame {
        let styled = || {
            // Records lie in long runs of one kind, and the rules are searched once for each run.
            let kind = |record: &Record<'_>| {
                let flags = (record.scales, record.is_underground(), record.is_deleted());
                (record.element(), record.shape(), record.type_code(), flags)
            };
            let runs = parcel.records().chunk_by(move |a, b| kind(a) == kind(b));
            let runs = runs.filter_map(|run| Some((run, self.look(parcel, &run[0], context)?)));
            runs.flat_map(|(run, (rule, look))| {
                run.iter().map(move |record| StyledRecord { record, rule, look, is_needed: true })
            })
        };
        let is_in_part = |record: &Record<'_>| {
            part.is_none_or(|part| part == FramePart::Element(record.element()))
        };
        // Areas of one colour are sealed together across elements, so a part also needs the areas
        // that share its colours.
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
        let only_list = match part {
            Some(FramePart::RoadList(list)) => Some(list),
            _ => None,
        };
        let roads = Roads::new(
            &parcel.roads,
            only_list,
            |road, link| self.road_rule(road, link, context),
            |rule| self.style.road_look(rule, context.zoom),
            projection,
        );
        ProjectedFrame::new(records, roads, projection)
    }

    pub fn labels(
        &self,
        parcel: &Parcel<'_>,
        context: StyleContext,
        projection: &Projection,
    ) -> FrameLabels {
        if !self.draws_names() {
            return FrameLabels::default();
        }
        let mut labels = FrameLabels::of(parcel, |name| self.name_look(name, context), projection);
        if self.settings.options.adds_labels() && !parcel.names.all.is_empty() {
            let whole = (parcel.layers() != Layers::ALL).then(|| parcel.whole());
            let (parcel, layers) = (whole.as_ref().unwrap_or(parcel), self.settings.options.layers);
            let link_width: &LinkWidth<'_> = &|road, link| {
                let look =
                    self.style.road_look(self.road_rule(road, link, context)?, context.zoom)?;
                look.casing.or(look.stroke).map(|pen| pen.width)
            };
            let adder = Adder {
                labeller: &self.labeller,
                parcel,
                link_width: layers.contains(Layers::ROADS).then_some(link_width),
                fill_of: &|record| {
                    self.look(parcel, record, context)
                        .filter(|_| layers.contains(Layers::BACKGROUND))?
                        .1
                        .fill
                },
                projection,
                is_shown: &|item| self.admits(item, context),
                look_of: &|traits| self.style.name_look(traits, context),
            };
            adder.add_to(&mut labels);
        }
        labels
    }

    /// The lowest of the characters that no font has, among those drawn so far.
    pub fn missing_glyph(&self) -> Option<char> {
        char::from_u32(self.labeller.lowest_missing.load(Ordering::Relaxed))
    }

    fn name_look(&self, name: &Name<'_>, context: StyleContext) -> Option<NameLook> {
        if !name.has_a_place() || !self.admits(Item::Name(name), context) {
            return None;
        }
        self.style.name_look(
            NameTraits { kind: name.kind(), type_code: name.type_code(), scales: name.scales() },
            context,
        )
    }

    /// Whether the delete flag, the scale flags and the filters let it be drawn.
    fn admits(&self, item: Item<'_>, context: StyleContext) -> bool {
        !item.is_deleted()
            && item.scales().permits(context.scale)
            && self.settings.options.passes_filters(item)
    }

    /// The number of the style's rule and its look, if the record is drawn at all.
    pub fn look(
        &self,
        parcel: &Parcel<'_>,
        record: &Record<'_>,
        context: StyleContext,
    ) -> Option<(usize, Look)> {
        if !self.admits(Item::Record(record), context) {
            return None;
        }
        self.style.look(record, parcel.class_of(record), context)
    }

    fn road_rule(&self, road: &Road<'_>, link: &Link<'_>, context: StyleContext) -> Option<usize> {
        if !self.admits(Item::Road(road), context) {
            return None;
        }
        self.style.road_rule(road, link, context)
    }

    /// The looks of those links of the road that are drawn.
    pub fn road_looks(
        &self,
        road: &Road<'_>,
        context: StyleContext,
    ) -> impl Iterator<Item = RoadLook> {
        road.links().filter_map(move |link| {
            self.style.road_look(self.road_rule(road, &link, context)?, context.zoom)
        })
    }

    pub fn draws(&self, parcel: &Parcel<'_>, item: Item<'_>, context: StyleContext) -> bool {
        match item {
            Item::Record(record) => self.look(parcel, record, context).is_some(),
            Item::Road(road) => self.road_looks(road, context).next().is_some(),
            Item::Name(name) => self.name_look(name, context).is_some(),
        }
    }
}
