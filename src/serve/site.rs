//! What the server knows and can answer, apart from HTTP.

use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use axum::body::Bytes;
use serde_json::{Value, json};

use super::offered::{OfferedStyle, StyleSource};
use crate::attributes::Located;
use crate::cache::{Cache, Weigh};
use crate::encode::Compression;
use crate::export::matches_to_json;
use crate::files::Input;
use crate::geo::{Bounds, LonLat, MAX_ZOOM, Tile};
use crate::job::{Diagnostics, Monitor};
use crate::kiwi::Layers;
use crate::render::{MapRenderer, MapView};
use crate::search::{Search, SearchResults};
use crate::tiles::{Plan, TileMaker, TileSetMetadata};

const TILE_CACHE_BYTES: u64 = 32 << 20;
/// How near, in pixels, a click must be.
const CLICK_RADIUS: u32 = 3;
const MAX_RECORDS: usize = 100;
const MAX_MATCHES: usize = 50;
const MAX_OUTLINES: usize = 4096;

type Made = Result<Bytes, String>;

impl Weigh for Made {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, Bytes::len)
    }
}

pub struct Site {
    input: Input,
    pub(super) base: MapRenderer,
    /// The first is the default.
    styles: Vec<OfferedStyle>,
    pub(super) metadata: TileSetMetadata,
    compression: Compression,
    pub diagnostics: Diagnostics,
    /// By the identity of their settings.
    tiles: Cache<(u128, Tile), Made>,
    idle_makers: Mutex<Vec<TileMaker>>,
}

impl Site {
    pub fn new(
        input: Input,
        base: MapRenderer,
        styles: Vec<StyleSource>,
        compression: Compression,
        url: Option<String>,
    ) -> Result<Self> {
        let diagnostics = Diagnostics::new(base.lenient);
        let plan = Plan::new(&base, &input.path, &diagnostics, Some(0..=MAX_ZOOM), None)?;
        let mut metadata = TileSetMetadata::of(&plan);
        metadata.url = url;
        let styles = styles
            .into_iter()
            .map(|source| OfferedStyle::new(source, &base))
            .collect::<Result<_>>()?;
        Ok(Self {
            input,
            base,
            styles,
            metadata,
            compression,
            diagnostics,
            tiles: Cache::new(TILE_CACHE_BYTES),
            idle_makers: Mutex::default(),
        })
    }

    pub(super) fn offered(&self, name: Option<&str>) -> Option<&OfferedStyle> {
        self.styles.iter().find(|offered| name.is_none_or(|name| name == offered.name))
    }

    pub(super) fn tile(&self, renderer: &MapRenderer, tile: Tile) -> Made {
        self.tiles.get_or_make(&(renderer.settings().identity, tile), || {
            let idle = || self.idle_makers.lock().unwrap_or_else(PoisonError::into_inner);
            let detail = renderer.detail(tile.zoom).map_err(|error| error.to_string())?;
            let maker = idle().pop();
            let mut maker = maker.unwrap_or_else(|| TileMaker::new(self.compression));
            let png = maker.png(renderer, tile, detail, &self.input.path, &self.diagnostics);
            idle().push(maker);
            png.map(Bytes::from).map_err(|error| {
                self.diagnostics.error(error);
                format!("tile {tile} cannot be drawn")
            })
        })
    }

    /// What the viewer needs to start, and polls to follow the style files.
    pub(super) fn state(&self) -> Value {
        let style = |offered: &OfferedStyle| {
            let current = offered.current();
            let version = format!("{:x}", current.style.fingerprint(Layers::ALL));
            let bare: Vec<_> = current
                .style
                .bare_layers(Layers::ALL)
                .map(|(layer, _)| layer.to_string())
                .collect();
            json!({ "name": offered.name, "version": version, "error": current.error, "bare": bare })
        };
        let details = (0..=MAX_ZOOM).filter_map(|zoom| self.base.detail(zoom).ok()).map(|detail| {
            let flag = detail.level.scales.iter().find(|(scale, _)| *scale == detail.scale);
            let (level, scale) = (detail.level.number.0, detail.scale.to_string());
            json!({ "level": level, "scale": scale, "denominator": flag.map(|flag| flag.1) })
        });
        let metadata = &self.metadata;
        json!({
            "title": metadata.name,
            "center": [metadata.centre.lon, metadata.centre.lat, metadata.centre_zoom()],
            "layers": details.collect::<Value>(),
            "styles": self.styles.iter().map(style).collect::<Value>(),
        })
    }

    pub(super) fn records(renderer: &MapRenderer, place: LonLat, zoom: u8) -> Result<Value> {
        let mut records = Vec::new();
        renderer.pick(
            &MapView::around(
                place,
                zoom,
                CLICK_RADIUS,
                renderer.detail(zoom)?,
                renderer.settings(),
            ),
            |frame_ref, picked| {
                if records.len() < MAX_RECORDS {
                    let mut record = json!(Located::of(picked.item, picked.frame, Some(frame_ref)));
                    record["drawn"] = picked.is_drawn.into();
                    records.push(record);
                }
            },
        );
        records.sort_by_key(|record| record["drawn"] != true);
        Ok(json!({ "records": records }))
    }

    /// Gives up once the answer is no longer wanted.
    pub(super) fn find(
        &self,
        search: &Search,
        is_wanted: impl Fn() -> bool + Sync,
    ) -> Result<Value> {
        let SearchResults { matches, nearest, .. } =
            search.run_with(&self.input, &self.diagnostics, &WhileWanted(is_wanted))?;
        let listed = matches_to_json(&matches[..matches.len().min(MAX_MATCHES)]);
        Ok(json!({ "count": matches.len(), "matches": listed, "nearest": nearest }))
    }

    /// The outline of each frame in `bounds`, as west, south, east and north.
    pub(super) fn outlines(&self, bounds: Bounds, zoom: u8) -> Result<Value> {
        let level = self.base.detail(zoom)?.level;
        let mut outlines = Vec::new();
        for parcel in self.base.disc.parcels_within(level, Some(bounds)).flatten() {
            outlines.extend(parcel.frame_refs(level).map(|frame_ref| {
                let Bounds { west, south, east, north } = frame_ref.bounds();
                json!({ "name": frame_ref.parcel_id().to_string(), "bounds": [west, south, east, north] })
            }));
            if outlines.len() >= MAX_OUTLINES {
                break;
            }
        }
        Ok(json!({ "parcels": outlines }))
    }
}

struct WhileWanted<F>(F);

impl<F: Fn() -> bool + Sync> Monitor for WhileWanted<F> {
    fn is_stopped(&self) -> bool {
        !self.0()
    }
}
