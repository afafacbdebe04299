//! Names to labels: what each would cover, which of them are shown, and their ink.

mod added;
mod area;
mod footprint;
mod glyphs;
mod label;
mod labeller;
mod placer;
mod street;

pub use self::added::Adder;
pub use self::glyphs::GlyphCache;
pub use self::label::Label;
pub use self::labeller::{FrameLabels, Labeller};
pub use self::placer::{BucketId, LabelBucket, Placer};
