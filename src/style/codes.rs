//! A set of type codes, classes, kinds or zooms.

use std::ops::RangeInclusive;

use crate::kiwi::TypeRange;

#[derive(Clone, Debug, PartialEq)]
pub struct Codes {
    /// As the file has them, which is what a style's identity holds.
    pub written: Vec<RangeInclusive<u16>>,
    /// In rising order, with a gap between any two.
    merged: Vec<RangeInclusive<u16>>,
}

impl Codes {
    pub fn new(ranges: Vec<TypeRange>) -> Self {
        let written = Vec::from_iter(ranges.into_iter().map(|range| range.0));
        let mut merged = written.clone();
        merged.sort_by_key(|range| *range.start());
        merged.dedup_by(|next, last| {
            let adjoins = *next.start() <= last.end().saturating_add(1);
            if adjoins {
                *last = *last.start()..=*last.end().max(next.end());
            }
            adjoins
        });
        Self { written, merged }
    }

    pub fn has(&self, code: u16) -> bool {
        self.from(code).first().is_some_and(|range| range.contains(&code))
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.merged.iter().all(|part| {
            let range = self.from(*part.end()).first();
            range.is_some_and(|range| range.contains(part.start()))
        })
    }

    /// `None` if they share no code.
    pub fn shared_with(&self, other: &Self) -> Option<Self> {
        let shared = self.merged.iter().flat_map(|own| {
            let met = other.from(*own.start()).iter().take_while(|met| met.start() <= own.end());
            met.map(|met| TypeRange(*own.start().max(met.start())..=*own.end().min(met.end())))
        });
        Some(Self::new(shared.collect())).filter(|shared| !shared.merged.is_empty())
    }

    /// The ranges that do not end before `code`.
    fn from(&self, code: u16) -> &[RangeInclusive<u16>] {
        &self.merged[self.merged.partition_point(|range| *range.end() < code)..]
    }
}
