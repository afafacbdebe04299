//! Adds labels for the streets and areas that have a name, but no label on the disc.
//!
//! The labels depend only on the frame and the zoom, never on the window, so all tiles agree on
//! them.

mod adder;
mod areas;
mod baselines;
mod pole;
mod streets;
mod tunnels;

pub use self::adder::{Adder, LinkWidth};
use super::FrameLabels;

impl Adder<'_> {
    pub fn add_to(&self, labels: &mut FrameLabels) {
        let own = self.own_anchors(labels);
        self.add_streets(&own, labels);
        self.add_areas(&own, labels);
    }
}
