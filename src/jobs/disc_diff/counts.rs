//! The totals of a comparison of two discs.

use std::collections::BTreeSet;
use std::fmt;

use serde_json::{Value, json};

use super::causes::{Causes, Noun};
use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Item, Layers, Parcel, TypeCode};
use crate::report::Report;
use crate::runtime::counted;
use crate::runtime::wording::Table;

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

    /// How many it has, if those are counted.
    pub fn of(&self, noun: &Noun) -> Option<u64> {
        match noun {
            Noun::Parcel => Some(self.parcels),
            Noun::Record => Some(self.records),
            Noun::Road => Some(self.roads),
            Noun::Name => Some(self.names),
            _ => None,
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

impl LevelComparison {
    /// The counts side by side, as in `9 -> 8`.
    fn cells(&self) -> Vec<String> {
        let [old, new] = self.counts.each_ref().map(|counts| {
            let LevelCounts { parcels, records, roads, names, largest_frame, .. } = *counts;
            [parcels, records, roads, names, largest_frame as u64]
        });
        let cell = |(old, new)| format!("{old} {} {new}", if old == new { "=" } else { "->" });
        let level = self.level.map_or("-".into(), |level| level.to_string());
        [level].into_iter().chain(old.into_iter().zip(new).map(cell)).collect()
    }

    /// The type codes that only one side has, 0 for the old or 1 for the new.
    fn own_codes(&self, side: usize) -> impl Iterator<Item = &TypeCode> {
        self.counts[side].type_codes.difference(&self.counts[1 - side].type_codes)
    }

    fn lone_type_codes(&self) -> Vec<String> {
        let level = self.level.map_or(String::new(), |level| format!("level {level}: "));
        let line = |(side, name)| {
            let codes: Vec<String> = self.own_codes(side).map(ToString::to_string).collect();
            (!codes.is_empty())
                .then(|| format!("{level}type codes only in the {name} one: {}", codes.join(", ")))
        };
        [(0, "old"), (1, "new")].into_iter().filter_map(line).collect()
    }

    fn to_json(&self) -> Value {
        let [old, new] = [0, 1].map(|side| {
            let LevelCounts { parcels, records, roads, names, largest_frame, .. } =
                self.counts[side];
            json!({
                "parcels": parcels,
                "records": records,
                "roads": roads,
                "names": names,
                "largest_frame": largest_frame,
                "own_type_codes": self.own_codes(side).map(|code| code.0).collect::<Value>(),
            })
        });
        json!({ "level": self.level.map(|level| level.0), "old": old, "new": new })
    }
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
    /// How many of all those the two discs divide or integrate in other ways, which is no change.
    pub relaid: u64,
    /// What differs outside the parcels, in words: a level's grid or scales, the ground, the datum, or
    /// data that is not decoded.
    pub differences: Vec<String>,
    /// All of this, with the [causes](Report::causes), the counts of each level, and a row for each of the
    /// parcels with the gravest changes.
    pub report: Report,
}

impl DiscComparison {
    /// Whether both could be read, and have the same content.
    pub fn passed(&self) -> bool {
        self.report.passed()
    }

    /// Puts the totals, the `causes` and the counts of the `levels`, into the report.
    pub(super) fn sum_up(&mut self, levels: &[LevelComparison], causes: &Causes) {
        let (sentences, json) = causes.summary(levels);
        self.report.causes = sentences;
        self.report.further_keys.insert("causes".into(), json.into());
        let Self { same, changed, added, removed, unreadable, .. } = *self;
        let (report, levels) = (&mut self.report, levels.iter().rev());
        report.counts = vec![
            ("same", same),
            ("changed", changed),
            ("added", added),
            ("removed", removed),
            ("unreadable", unreadable),
        ];
        report.failures = changed + added + removed;
        report.summary =
            format!("{} compared: {}", counted(report.total(), "parcel"), report.counts_in_words());
        report.outside = self.differences.len() as u64;
        if report.outside > 0 {
            report.summary += &format!("; {} outside them", counted(report.outside, "difference"));
        }
        let headings = ["level", "parcels", "records", "roads", "names", "largest frame"];
        report.table = Table::new(&headings, levels.clone().map(LevelComparison::cells));
        report.remarks = levels.clone().flat_map(LevelComparison::lone_type_codes).collect();
        if self.relaid > 0 {
            let parcels = counted(self.relaid, "parcel");
            report.remarks.push(format!(
                "compared by their items, though divided or integrated in another way: {parcels}"
            ));
        }
        report.further_keys.insert("levels".into(), levels.map(LevelComparison::to_json).collect());
        report.further_keys.insert("differences".into(), json!(self.differences));
    }
}

impl fmt::Display for DiscComparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report.summary)
    }
}
