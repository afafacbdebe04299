//! PMTiles v3: one file, with tiles in Hilbert order and runs of equal ones as single entries.

pub mod directory;
pub mod header;
pub mod reader;
mod writer;

pub use self::writer::PmtilesWriter;
