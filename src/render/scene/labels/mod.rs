//! Names to labels: what each would cover, which of them are shown, and their ink.

mod glyphs;
mod label;
mod labeller;
mod placer;

pub use self::glyphs::GlyphCache;
pub use self::label::Label;
pub use self::labeller::Labeller;
pub use self::placer::{BucketId, LabelBucket, Placer};
