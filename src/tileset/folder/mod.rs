//! Tiles as z/x/y.png, with a TileJSON file that also holds the state for resuming.

mod page;
pub mod reader;
mod writer;

pub use self::reader::FolderReader;
pub use self::writer::FolderWriter;
