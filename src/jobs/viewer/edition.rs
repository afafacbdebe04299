//! One version of the disc, with all that has been made of it. Nothing is shared between two, so no
//! answer can mix them.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::base::cache::{Cache, Weigh};
use crate::base::geo::{MAX_ZOOM, Tile};
use crate::base::mutex::locked;
use crate::jobs::search::{Search, SearchResults};
use crate::jobs::tiles::{Plan, TileMaker, describe};
use crate::kiwi::media::Condition;
use crate::kiwi::{Checks, Layers, Rule};
use crate::picture::encode::Compression;
use crate::render::{MapRenderer, Notice};
use crate::runtime::inputs::Input;
use crate::runtime::{Diagnostics, JobErrorKind, Monitor, Result, bail};
use crate::tileset::TileSetMetadata;

const TILE_CACHE_BYTES: u64 = 32 << 20;
const MAX_MATCHES: usize = 50;

type Made = Result<Arc<[u8]>>;

impl Weigh for Made {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |png| png.len())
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

    /// The tile, if it has been drawn. This never waits.
    pub fn cached_tile(&self, renderer: &MapRenderer, tile: Tile) -> Option<Made> {
        self.tiles.get(&(renderer.settings().identity, tile))
    }

    /// A tile whose data is missing is refused, since a client would take its bare ground for the map.
    pub fn tile(&self, renderer: &MapRenderer, tile: Tile, compression: Compression) -> Made {
        self.tiles.get_or_make(&(renderer.settings().identity, tile), || {
            let idle = || locked(&self.idle_makers);
            let detail =
                renderer.detail(tile.zoom).map_err(|error| JobErrorKind::Other.of(error))?;
            let maker = idle().pop();
            let (mut maker, mut loss) =
                (maker.unwrap_or_else(|| TileMaker::new(compression)), None);
            let png = maker.png(renderer, tile, detail, &mut |notice| {
                let error = notice.first_error().filter(|_| !renderer.lenient);
                loss = loss.take().or(error.filter(|error| means_missing_data(error.fault.rule)));
                self.diagnostics.notice(&self.input.path, notice);
            });
            idle().push(maker);
            self.diagnostics.check_glyphs(&renderer.scenes);
            match (png, loss) {
                (Ok(png), None) => Ok(png.bytes.into()),
                (Ok(_), Some(loss)) => {
                    bail!(Input, "the disc is half written or damaged: {loss}")
                }
                (Err(error), _) => {
                    self.diagnostics.error(error.about(self.input.path.display()));
                    bail!(Other, "tile {tile} cannot be drawn")
                }
            }
        })
    }

    /// Gives up once the answer is no longer wanted.
    pub fn find(&self, search: &Search, is_wanted: impl Fn() -> bool + Sync) -> Result<Value> {
        let SearchResults { matches, nearest, .. } =
            search.run_with(&self.input, &self.diagnostics, &WhileWanted(is_wanted))?;
        let listed = &matches[..matches.len().min(MAX_MATCHES)];
        let is_damaged = self.diagnostics.has_errors() || self.diagnostics.has_skipped_damage();
        Ok(
            json!({ "count": matches.len(), "matches": listed, "nearest": nearest, "is_damaged": is_damaged }),
        )
    }
}

/// Whether a fault is of bytes that are not there, as on a disc that is still being written, and not
/// of a frame that is malformed.
fn means_missing_data(rule: Rule) -> bool {
    matches!(
        rule,
        Rule::Truncated | Rule::Unreadable | Rule::ZeroFill | Rule::DiscIndex | Rule::FrameBounds
    )
}

struct WhileWanted<F>(F);

impl<F: Fn() -> bool + Sync> Monitor for WhileWanted<F> {
    fn is_stopped(&self) -> bool {
        !self.0()
    }
}
