//! Answers what a map viewer asks of a disc, as it is now. The program puts HTTP in front of this.
//!
//! A `site` follows the disc and its `offered` styles. An `edition` is one version of the disc, and a
//! `live_map` is that in one style.

mod edition;
mod live_map;
mod offered;
mod places;
mod site;

pub use self::live_map::LiveMap;
pub use self::offered::{MapChoice, ViewerStyle};
pub use self::site::{Viewer, ViewerSetup};
