//! Turns the content of a frame into styled, projected shapes, and paints those in the right order.
//! Nothing here knows of discs or tiles.
//!
//! `builder` applies the style. `trace` and `projected` prepare the background, and `roads` and
//! `decks` the roads. `paint_order` then runs the two painters, and `labels` adds the names.

mod builder;
mod decks;
mod frame_supply;
mod labels;
mod paint_background;
mod paint_order;
mod paint_roads;
mod projected;
mod projection;
mod roads;
mod trace;
mod visibility;

pub use self::builder::SceneBuilder;
pub use self::frame_supply::{FramePart, FrameSupply};
pub use self::labels::{
    BucketId, Candidate, FrameLabels, Label, LabelBucket, Labeller, Placer, ShownLabels,
};
pub use self::paint_order::{PaintOrder, paint};
pub use self::paint_roads::IsUnderLabel;
pub use self::projected::{ProjectedFrame, StyledRecord};
pub use self::projection::{Mercator, Projection};
pub use self::roads::Roads;
pub use self::visibility::{HiddenBy, Visibility};
