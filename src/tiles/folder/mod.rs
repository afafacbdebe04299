//! Tiles as z/x/y.png, with a TileJSON file that also holds the state for resuming.

mod page;
mod reader;
mod writer;

pub use self::reader::{FolderReader, tile_named};
pub use self::writer::FolderWriter;

const TILEJSON: &str = "tiles.json";
