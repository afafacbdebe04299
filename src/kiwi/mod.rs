//! KIWI bytes to records, parcels and discs. Nothing here knows of colours or pixels.

mod allowance;
pub mod background;
mod cursor;
pub mod disc;
mod encoding;
mod fault;
mod geometry;
mod ground;
mod item;
mod layers;
pub mod map_frame;
pub mod media;
mod name;
mod parcel;
mod reached;
mod road;
mod rule;
pub mod sniff;
mod types;
mod undecoded;

pub use background::{HeightRun, Pointer, Record, rings};
pub use encoding::Encoding;
pub use fault::Fault;
pub use geometry::{CELL_UNITS, Cells, Extent, Point, Sides, Vertex};
pub use ground::{Ground, Grounds};
pub use item::Item;
pub use layers::Layers;
pub use name::{Name, NameKind, Target, Topic};
pub use parcel::{FrameKind, Parcel, ReadOptions};
pub use road::{Link, OneWay, Road, RoadType};
pub use rule::{Checks, Rule, Severity};
pub use types::{ClassCode, MAX_ELEMENTS, Scale, ScaleFlags, Shape, TypeCode, TypeRange};
