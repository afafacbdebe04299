//! PMTiles v3: one file, with tiles in Hilbert order and runs of equal ones as single entries.

mod directory;
mod header;
mod reader;
mod writer;

pub use self::reader::PmtilesReader;
pub use self::writer::PmtilesWriter;
