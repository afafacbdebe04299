//! Names to labels: what each would cover, which of them are shown, and their ink.

mod added;
mod footprint;
mod frame_labels;
mod glyphs;
mod label;
mod labeller;
mod placer;

pub use self::added::Adder;
pub use self::frame_labels::FrameLabels;
pub use self::glyphs::GlyphCache;
pub use self::label::Label;
pub use self::labeller::Labeller;
pub use self::placer::LabelBucket;
pub use self::placer::{BucketId, Placer};
