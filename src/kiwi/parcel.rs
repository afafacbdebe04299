//! A parcel: a map frame or a bare background frame, with the layers that were asked for decoded.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::background::{self, lint};
use super::cursor::{Cursor, Scope};
use super::fault::Log;
use super::map_frame::{self, Entry, Layout, MapHeader};
use super::name::{self, Names};
use super::{
    CELL_UNITS, Cells, Checks, ClassCode, Encoding, Extent, Fault, Grounds, Item, Layers,
    MAX_ELEMENTS, Name, Point, Record, Road, Rule, ScaleFlags, road, sniff,
};

/// How far a bare frame's points may overshoot the cells that it is taken to span.
const EXTENT_SLACK: i32 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    Background,
    MapFrame,
}

/// What is known about a frame from outside it.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions<'a> {
    /// Where the bytes lie in their file.
    pub offset: u64,
    /// The cells that the parcel spans.
    pub cells: Option<Cells>,
    /// The share of them that this frame covers.
    pub share: Option<Extent>,
    /// The class of each element, from the disc's level record.
    pub classes: Option<&'a [ClassCode]>,
    /// The flags that the disc's level has a scale for.
    pub level_scales: Option<ScaleFlags>,
    pub layers: Layers,
    pub encoding: Encoding,
    /// A cell's width over its height, in degrees.
    pub cell_shape: Option<f64>,
    pub grounds: Grounds,
    pub checks: Checks,
}

/// One decoded frame, borrowed from its bytes: a whole parcel, one part of a divided parcel, or a
/// bare background frame. Parsing decodes its background; its roads and names are decoded when they
/// are asked for or drawn.
#[derive(Clone, Debug)]
pub struct Parcel<'a> {
    pub(crate) header: Option<MapHeader>,
    pub(crate) cells: Cells,
    /// The part of the cells that the frame covers; areas are cut at its border.
    pub(crate) share: Extent,
    bytes: &'a [u8],
    kind: FrameKind,
    options: ReadOptions<'a>,
    is_strict: bool,
    records: Vec<Record<'a>>,
    pub(crate) roads: Vec<Road<'a>>,
    pub(crate) names: Names<'a>,
    pub(crate) faults: Vec<Fault>,
    /// The bytes of each layer that belong to no item, by their offsets in the file.
    pub(super) undecoded: Vec<(Layers, Range<u64>)>,
    /// The text of each name by its offset, decoded on first use.
    name_texts: OnceLock<FxHashMap<u32, String>>,
}

impl<'a> Parcel<'a> {
    /// Decodes a map frame or a bare background frame, told apart by content.
    ///
    /// # Errors
    /// If the bytes are neither, are cut short or contradict their own sizes.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Fault> {
        Self::parse_lenient(bytes)?.strictly()
    }

    /// Decodes what it can, and lists what it skipped under [`faults`](Self::faults).
    ///
    /// # Errors
    /// If the bytes are not a frame at all.
    pub fn parse_lenient(bytes: &'a [u8]) -> Result<Self, Fault> {
        Ok(Self::read(bytes, sniff::frame_kind(bytes)?, ReadOptions::default()))
    }

    pub(crate) fn read(bytes: &'a [u8], kind: FrameKind, options: ReadOptions<'a>) -> Self {
        let mut log = Log { level_scales: options.level_scales, ..Log::new(options.checks) };
        let outer = Cursor::new(bytes, options.offset, map_frame::FRAME);
        let header = match kind {
            FrameKind::MapFrame => log.or_skip(MapHeader::read(outer)),
            FrameKind::Background => None,
        };
        if let Some(header) = &header
            && log.checks_all()
        {
            header.lint(outer, options.layers, &mut log);
        }
        let frame_of =
            |layer, entry: fn(&MapHeader) -> Option<Entry>, scope: Scope, log: &mut Log| {
                if !options.layers.contains(layer) {
                    return None;
                }
                let header = header.as_ref()?;
                header.follow(entry(header)?, scope, outer, log)
            };

        let frame = match kind {
            FrameKind::Background if options.layers.contains(Layers::BACKGROUND) => {
                Some(Cursor::new(bytes, options.offset, background::FRAME))
            }
            _ => frame_of(
                Layers::BACKGROUND,
                |header| Some(header.background),
                background::FRAME,
                &mut log,
            ),
        };
        let max_elements = options.classes.map_or(MAX_ELEMENTS, <[_]>::len);
        let mut undecoded = Vec::new();
        let mut end_layer = |layer, log: &mut Log| {
            undecoded.extend(log.undecoded.drain(..).map(|span| (layer, span)));
        };
        let records =
            frame.map_or_else(Vec::new, |frame| background::read(frame, max_elements, &mut log));
        end_layer(Layers::BACKGROUND, &mut log);
        let roads = frame_of(Layers::ROADS, |header| Some(header.roads), road::FRAME, &mut log)
            .map_or_else(Vec::new, |frame| road::read(frame, &mut log));
        end_layer(Layers::ROADS, &mut log);
        let main = frame_of(Layers::NAMES, |header| header.names, name::FRAME, &mut log);
        // Another maker may keep anything in that entry, so a fault there only rules it out.
        let mut trial = Log::default();
        let more = frame_of(Layers::NAMES, |header| header.more_names, name::FRAME, &mut trial);
        let more = if trial.faults.is_empty() { more } else { None };
        let names = Names::read(main, more, options.encoding, &mut log);
        end_layer(Layers::NAMES, &mut log);

        let layout = header.as_ref().map(MapHeader::layout);
        let cells = options
            .cells
            .or(layout.map(Layout::cells))
            .unwrap_or_else(|| smallest_square(&records));
        let points = records.iter().flat_map(Record::vertices).map(|vertex| vertex.point);
        let points = points.chain(roads.iter().flat_map(Road::points));
        let share =
            options.share.or_else(|| usual_share(layout?, points)).unwrap_or(cells.extent());
        let faults = Vec::new();
        let parcel = Self {
            header,
            cells,
            share,
            bytes,
            kind,
            options,
            is_strict: false,
            name_texts: OnceLock::new(),
            records,
            roads,
            names,
            faults,
            undecoded,
        };
        parcel.lint(&mut log);
        Self { faults: log.faults, ..parcel }
    }

    fn lint(&self, log: &mut Log) {
        // The delete flag marks an item as invalid, so nothing is expected of it.
        for item in self.live_items() {
            match item {
                Item::Record(record) => lint::check(record, self.share, log),
                Item::Road(road) if log.checks_all() => road.lint(self.share, log),
                Item::Name(name) if log.checks_all() => name.lint(self.share, log),
                _ => return,
            }
            // A bare background frame has come without its name frame.
            if !log.checks_all() || self.header.is_none() || !self.layers().contains(Layers::NAMES)
            {
                continue;
            }
            for offset in item.name_offsets().into_iter().flatten() {
                if self.names.at(offset).is_none() {
                    let message = format_args!("no name starts at byte {offset} of the name frame");
                    log.add(Rule::NameReference, item.offset(), message);
                }
            }
        }
    }

    pub(crate) fn strictly(self) -> Result<Self, Fault> {
        match self.first_error() {
            Some(fault) => Err(fault.clone()),
            None => Ok(Self { is_strict: true, ..self }),
        }
    }

    /// The same bytes with other layers decoded, as strictly as before.
    pub(crate) fn with_layers(&self, layers: Layers) -> Result<Self, Fault> {
        let parcel = Self::read(self.bytes, self.kind, ReadOptions { layers, ..self.options });
        if self.is_strict { parcel.strictly() } else { Ok(parcel) }
    }

    /// A unit's width over its height, on the ground.
    pub(crate) fn unit_shape(&self) -> f64 {
        // What the known disc has, which is the guess for a loose parcel.
        const USUAL_CELL_SHAPE: f64 = 1.5;
        let lat = self.header.as_ref().map_or(0.0, |header| header.corner.lat.clamp(-89.0, 89.0));
        self.options.cell_shape.unwrap_or(USUAL_CELL_SHAPE) * libm::cos(lat.to_radians())
    }

    pub(crate) fn grounds(&self) -> Grounds {
        self.options.grounds
    }

    /// How many bytes the frame takes. On a disc that includes its padding.
    pub(crate) fn stored_len(&self) -> usize {
        self.bytes.len()
    }

    /// The frame's bytes at these offsets of its file.
    pub(super) fn stored(&self, span: Range<u64>) -> Cursor<'a> {
        let frame = Cursor::new(self.bytes, self.options.offset, map_frame::FRAME);
        frame.at(span.start.saturating_sub(frame.offset()) as usize).before(span.end)
    }

    pub(crate) fn layers(&self) -> Layers {
        self.options.layers
    }

    /// Decodes its roads, in drawing order, deleted ones included.
    ///
    /// # Errors
    /// If the road frame is damaged. A parcel that was parsed leniently skips the damage.
    pub fn roads(&self) -> Result<Vec<Road<'a>>, Fault> {
        Ok(self.with_layers(Layers::ROADS)?.roads)
    }

    /// Decodes its names: those of the name frame, then those of the maker's extension, which
    /// repeats many of them. Deleted ones are included.
    ///
    /// # Errors
    /// If the name frame is damaged. A parcel that was parsed leniently skips the damage.
    pub fn names(&self) -> Result<Vec<Name<'a>>, Fault> {
        Ok(self.with_layers(Layers::NAMES)?.names.all)
    }

    /// The name of one of its [`roads`](Self::roads). It is `None` if the road has none, or if that
    /// cannot be read.
    ///
    /// ```
    /// let bytes = std::fs::read("tests/data/streets.bin")?;
    /// let parcel = bgrender::Parcel::parse(&bytes)?;
    /// let roads = parcel.roads()?;
    /// assert!(roads.iter().any(|road| parcel.road_name(road) == Some("LÖNNROTINKATU")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn road_name(&self, road: &Road<'_>) -> Option<&str> {
        let texts = self.name_texts.get_or_init(|| {
            let names = self.whole().names.all;
            let live = names.iter().filter(|name| name.entry() == 2 && !name.is_deleted());
            live.filter_map(|name| Some((name.name_offset(), name.text()?.into_owned()))).collect()
        });
        texts.get(&road.name_offset()?).map(String::as_str).filter(|text| !text.is_empty())
    }

    /// Sets the character code of its names.
    #[must_use]
    pub fn with_encoding(mut self, encoding: Encoding) -> Self {
        self.options.encoding = encoding;
        self.name_texts = OnceLock::new();
        self
    }

    /// The texts of the item's own name and of its district's, if names were decoded.
    pub(crate) fn names_of(&self, item: Item<'_>) -> [Option<String>; 2] {
        let text = |offset| {
            Some(self.names.at(offset?).filter(|name| !name.is_deleted())?.text()?.into_owned())
        };
        item.name_offsets().map(|offset| text(offset).filter(|text| !text.is_empty()))
    }

    /// The same bytes with all that can be read of every layer.
    pub(crate) fn whole(&self) -> Self {
        Self::read(
            self.bytes,
            self.kind,
            ReadOptions { layers: Layers::ALL, checks: Checks::ForDrawing, ..self.options },
        )
    }

    /// Every background record in drawing order, deleted ones included.
    pub fn records(&self) -> &[Record<'a>] {
        &self.records
    }

    /// What was odd about the bytes, such as an open ring, and what lenient parsing skipped.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    pub(crate) fn first_error(&self) -> Option<&Fault> {
        self.faults.iter().find(|fault| fault.is_error())
    }

    pub(crate) fn class_of(&self, record: &Record<'_>) -> Option<ClassCode> {
        self.options.classes?.get(usize::from(record.element())).copied()
    }

    /// All that was decoded, in drawing order.
    pub(crate) fn items(&self) -> impl DoubleEndedIterator<Item = Item<'_>> {
        self.records
            .iter()
            .map(Item::Record)
            .chain(self.roads.iter().map(Item::Road))
            .chain(self.names.all.iter().map(Item::Name))
    }

    pub(crate) fn live_items(&self) -> impl Iterator<Item = Item<'_>> {
        self.items().filter(|item| !item.is_deleted())
    }

    pub(crate) fn live_roads(&self) -> impl Iterator<Item = &Road<'a>> {
        self.roads.iter().filter(|road| !road.is_deleted())
    }

    pub(crate) fn scales_in_use(&self) -> ScaleFlags {
        self.live_items().fold(ScaleFlags::default(), |all, item| all.union(item.scales()))
    }

    /// The layers that the directory has a frame for, decoded or not.
    pub(crate) fn stored_layers(&self) -> Layers {
        let Some(header) = &self.header else { return Layers::BACKGROUND };
        let entries = [
            (Layers::BACKGROUND, Some(header.background)),
            (Layers::ROADS, Some(header.roads)),
            (Layers::NAMES, header.names),
        ];
        let stored = entries
            .into_iter()
            .filter_map(|(layer, entry)| entry?.present_start().and(Some(layer)));
        stored.fold(Layers::NONE, |all, layer| all | layer)
    }
}

/// A bare frame does not state its extent.
fn smallest_square(records: &[Record<'_>]) -> Cells {
    let points = records.iter().flat_map(Record::vertices);
    let reach = points.map(|vertex| vertex.point.x.max(vertex.point.y)).max().unwrap_or(0);
    let side = (reach - EXTENT_SLACK).max(1).unsigned_abs().div_ceil(CELL_UNITS.unsigned_abs());
    Cells::square(side.min(Cells::MAX_INTEGRATED))
}

/// Only its disc knows a part's share; the known discs' divisions serve if the records fit them.
fn usual_share(layout: Layout, mut points: impl Iterator<Item = Point>) -> Option<Extent> {
    let Layout::Divided { division_type: kind @ (1 | 2), column, row } = layout else {
        return None;
    };
    let share = Extent::of_part(column, row, Cells::square(1 << kind));
    points.all(|point| share.contains(point)).then_some(share)
}
