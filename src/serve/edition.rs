//! One version of the disc, with all that has been made of it. Nothing is shared between two, so no
//! answer can mix them.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use bytes::Bytes;
use serde_json::{Value, json};

use crate::base::cache::{Cache, Weigh};
use crate::base::geo::{Bounds, LonLat};
use crate::base::geo::{MAX_ZOOM, Tile};
use crate::base::mutex::locked;
use crate::jobs::attributes::Located;
use crate::jobs::search::json::matches_to_json;
use crate::jobs::search::{Search, SearchResults};
use crate::jobs::tiles::{Plan, TileMaker, describe};
use crate::kiwi::disc::Condition;
use crate::kiwi::{Checks, Layers};
use crate::picture::encode::Compression;
use crate::render::MapView;
use crate::render::{MapRenderer, Notice};
use crate::runtime::inputs::Input;
use crate::runtime::{Diagnostics, Monitor};
use crate::tileset::TileSetMetadata;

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

pub struct Edition {
    pub input: Input,
    pub base: MapRenderer,
    pub metadata: TileSetMetadata,
    pub diagnostics: Arc<Diagnostics>,
    /// Tells the page when to draw again.
    pub version: u128,
    /// By the identity of their settings.
    tiles: Cache<(u128, Tile), Made>,
    idle_makers: Mutex<Vec<TileMaker>>,
}

impl Edition {
    pub fn new(input: Input, base: MapRenderer, url: Option<String>) -> Result<Self> {
        let diagnostics = Arc::new(Diagnostics::new(base.lenient));
        let plan = Plan::new(&base, &input.path, &diagnostics, Some(0..=MAX_ZOOM), None)?;
        let mut metadata = describe::metadata(&plan);
        metadata.url = url;
        let version = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        Ok(Self {
            input,
            base,
            metadata,
            diagnostics,
            version,
            tiles: Cache::new(TILE_CACHE_BYTES),
            idle_makers: Mutex::default(),
        })
    }

    /// The same version, without anything that was made of it so far.
    pub fn afresh(&self, input: Input, base: MapRenderer) -> Self {
        Self {
            input,
            base,
            metadata: self.metadata.clone(),
            diagnostics: Arc::clone(&self.diagnostics),
            version: self.version,
            tiles: Cache::new(TILE_CACHE_BYTES),
            idle_makers: Mutex::default(),
        }
    }

    pub fn condition(&self) -> Condition {
        self.base.disc.condition()
    }

    /// Notes the first sign that the disc is only half written, wherever the page happens to be.
    pub fn check_whole(&self) {
        let (disc, path) = (&self.base.disc, &self.input.path);
        for level in disc.levels() {
            for parcel in disc.parcels_within(level, None) {
                match parcel {
                    Err(fault) => self.diagnostics.fault(path, &fault),
                    Ok(parcel) => {
                        for frame_ref in
                            parcel.frame_refs(level).filter(|frame_ref| frame_ref.is_cut_short())
                        {
                            let bytes = frame_ref.read();
                            let frame = frame_ref.parse(&bytes, Layers::ALL, Checks::ForDrawing);
                            self.diagnostics
                                .notice(path, Notice::Faults(&frame_ref, frame.faults()));
                        }
                    }
                }
                if self.diagnostics.has_errors() {
                    return;
                }
            }
        }
    }

    pub fn tile(&self, renderer: &MapRenderer, tile: Tile, compression: Compression) -> Made {
        self.tiles.get_or_make(&(renderer.settings().identity, tile), || {
            let idle = || locked(&self.idle_makers);
            let detail = renderer.detail(tile.zoom).map_err(|error| error.to_string())?;
            let maker = idle().pop();
            let mut maker = maker.unwrap_or_else(|| TileMaker::new(compression));
            let png = maker.png(renderer, tile, detail, &mut |notice| {
                self.diagnostics.notice(&self.input.path, notice)
            });
            self.diagnostics.check_glyphs(&renderer.scenes);
            idle().push(maker);
            png.map(|png| png.bytes.into()).map_err(|error| {
                self.diagnostics.error(error.context(self.input.path.display().to_string()));
                format!("tile {tile} cannot be drawn")
            })
        })
    }

    pub fn records(renderer: &MapRenderer, place: LonLat, zoom: u8) -> Result<Value> {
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
    pub fn find(&self, search: &Search, is_wanted: impl Fn() -> bool + Sync) -> Result<Value> {
        let SearchResults { matches, nearest, .. } =
            search.run_with(&self.input, &self.diagnostics, &WhileWanted(is_wanted))?;
        let listed = matches_to_json(&matches[..matches.len().min(MAX_MATCHES)]);
        Ok(json!({ "count": matches.len(), "matches": listed, "nearest": nearest }))
    }

    /// The outline of each frame in `bounds`, as west, south, east and north.
    pub fn outlines(&self, bounds: Bounds, zoom: u8) -> Result<Value> {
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
