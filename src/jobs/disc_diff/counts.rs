//! The totals of a comparison of two discs.

use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;

use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Item, Layers, Parcel, TypeCode};
use crate::runtime::inputs::Narrowing;
use crate::runtime::{ErrorList, counted};

/// What one level of one disc holds, in the layers that are compared.
#[derive(Clone, Debug, Default)]
pub struct LevelCounts {
    pub parcels: u64,
    pub records: u64,
    pub roads: u64,
    pub names: u64,
    /// In bytes.
    pub largest_frame: usize,
    /// Those of its background records.
    pub type_codes: BTreeSet<TypeCode>,
}

impl LevelCounts {
    pub fn add_parcel(&mut self, frames: &[Parcel<'_>], layers: Layers) {
        self.parcels += 1;
        for frame in frames {
            self.largest_frame = self.largest_frame.max(frame.stored_len());
            for item in frame.items().filter(|item| layers.contains(item.layer())) {
                match item {
                    Item::Record(record) => {
                        self.records += 1;
                        self.type_codes.insert(record.type_code());
                    }
                    Item::Road(_) => self.roads += 1,
                    Item::Name(_) => self.names += 1,
                }
            }
        }
    }

    pub fn join(&mut self, other: &Self) {
        self.parcels += other.parcels;
        self.records += other.records;
        self.roads += other.roads;
        self.names += other.names;
        self.largest_frame = self.largest_frame.max(other.largest_frame);
        self.type_codes.extend(&other.type_codes);
    }
}

#[derive(Clone, Debug, Default)]
pub struct LevelComparison {
    /// `None` for two loose parcels.
    pub level: Option<LevelNumber>,
    /// Those of the old disc and of the new one.
    pub counts: [LevelCounts; 2],
}

/// How many parcels of two discs are the same, and how many are not. It displays as one line.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use]
pub struct DiscComparison {
    /// The parcels that have the same content in both.
    pub same: u64,
    /// The parcels that both have, with other content.
    pub changed: u64,
    /// The parcels that only the new disc has.
    pub added: u64,
    /// The parcels that only the old disc has.
    pub removed: u64,
    /// The parcels that could not be read on one side or the other.
    pub unreadable: u64,
    /// What differs outside the parcels, in words: a level's grid or scales, the ground, the datum, or
    /// data that is not decoded.
    pub differences: Vec<String>,
    pub(crate) levels: Vec<LevelComparison>,
    pub(crate) errors: ErrorList,
    pub(crate) narrowing: Narrowing,
    pub(crate) report_page: Option<PathBuf>,
}

impl DiscComparison {
    /// Whether both could be read, and have the same content.
    pub fn passed(&self) -> bool {
        self.changed + self.added + self.removed + self.unreadable == 0
            && self.differences.is_empty()
            && self.errors.is_empty()
    }

    pub(crate) fn counts(&self) -> [(&'static str, u64); 5] {
        [
            ("same", self.same),
            ("changed", self.changed),
            ("added", self.added),
            ("removed", self.removed),
            ("unreadable", self.unreadable),
        ]
    }
}

impl fmt::Display for DiscComparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total: u64 = self.counts().iter().map(|(_, count)| count).sum();
        write!(f, "{} compared: {} same", counted(total, "parcel"), self.same)?;
        for (status, count) in self.counts().into_iter().skip(1).filter(|(_, count)| *count > 0) {
            write!(f, ", {count} {status}")?;
        }
        match self.differences.len() {
            0 => Ok(()),
            count => write!(f, "; {} outside them", counted(count, "difference")),
        }
    }
}
