//! Anything that a parcel holds, for the jobs that treat all layers alike.

use super::{Layers, Record, Road, ScaleFlags};

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Record(&'a Record<'a>),
    Road(&'a Road<'a>),
}

impl Item<'_> {
    pub fn layer(self) -> Layers {
        match self {
            Self::Record(_) => Layers::BACKGROUND,
            Self::Road(_) => Layers::ROADS,
        }
    }

    pub fn offset(self) -> u64 {
        match self {
            Self::Record(record) => record.offset(),
            Self::Road(road) => road.offset(),
        }
    }

    pub fn is_deleted(self) -> bool {
        match self {
            Self::Record(record) => record.is_deleted(),
            Self::Road(road) => road.is_deleted(),
        }
    }

    pub fn scales(self) -> ScaleFlags {
        match self {
            Self::Record(record) => record.scales,
            Self::Road(road) => road.scales(),
        }
    }
}
