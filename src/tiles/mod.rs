//! A disc as web tiles: plan them, render them on rayon, and hand them to a sink.

mod advice;
mod archive;
mod folder;
pub mod id;
mod maker;
mod mbtiles;
mod merge;
mod metadata;
mod plan;
mod pmtiles;
mod public_url;
mod recent;
mod run;
mod sink;
mod square;
mod stamp;
mod store;
mod stored;

pub use self::archive::Existing;
pub use self::folder::{FolderReader, tile_named};
pub use self::maker::TileMaker;
pub use self::merge::Merger;
pub use self::metadata::Metadata;
pub use self::plan::{Plan, Shard, ZoomRange};
pub use self::public_url::{PublicUrl, TILE_PATH};
pub use self::run::{Totals, run};
pub use self::sink::{Sink, SinkKind};
pub use self::stamp::Stamp;
pub use self::store::{Slice, Store, side_by_side};
pub use self::stored::MAX_TILE_LEN;
