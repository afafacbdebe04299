//! Turns names into labels, decides which of them are shown, and paints those.
//!
//! A frame offers candidates (`frame_labels`, and `added` for names without a position). A `bucket`
//! indexes those of one square, `placer` chooses among those that clash, and `labeller` sets and paints the text.

mod added;
mod box_index;
mod bucket;
mod footprint;
mod frame_labels;
mod glyphs;
mod label;
mod labeller;
mod placer;
mod shown;

pub use self::added::{Adder, LinkWidth};
pub use self::bucket::LabelBucket;
pub use self::footprint::Footprint;
pub use self::frame_labels::{Candidate, FrameLabels};
pub use self::glyphs::GlyphCache;
pub use self::label::Label;
pub use self::labeller::Labeller;
pub use self::placer::{BucketId, Placer};
pub use self::shown::ShownLabels;
