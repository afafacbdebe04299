//! Tells a rebuild by its causes: the changes of one kind are told once, the gravest first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use super::change::{ItemChange, ParcelChange};
use super::counts::LevelComparison;
use crate::kiwi::disc::LevelNumber;
use crate::runtime::wording::{grouped, listed};

const MAX_EXAMPLES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gravity {
    Removed,
    Added,
    Changed,
    /// Further than rounding would.
    Moved,
    Nudged,
}

/// What has changed, from the most telling down.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Noun {
    /// Such a cause is a sentence of its own.
    Disc,
    Parcel,
    /// Roads that have a name. They are counted by their names.
    Street,
    Road,
    /// A word and what follows its plural, such as `area` and ` of type 0x141 (park)`.
    Sort(&'static str, String),
    Record,
    Name,
    Item,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cause {
    pub gravity: Gravity,
    pub noun: Noun,
    /// In the past tense, such as `removed` or `lost scale 2`.
    pub verb: String,
    /// The scales at which the items no longer show, such as `1:10,000`.
    pub vanish_at: Vec<String>,
}

impl Cause {
    pub fn new(gravity: Gravity, noun: Noun, verb: impl Into<String>) -> Self {
        Self { gravity, noun, verb: verb.into(), vanish_at: Vec::new() }
    }
}

/// The changes that have one cause.
#[derive(Default)]
pub struct Tally {
    count: u64,
    levels: BTreeSet<Reverse<LevelNumber>>,
    furthest: u32,
    /// The first few names, and a hash of each one that is counted.
    examples: Vec<String>,
    names: FxHashSet<u64>,
}

impl Tally {
    pub fn add_item(&mut self, cause: &Cause, change: &ItemChange) {
        self.furthest = self.furthest.max(change.distance.unwrap_or(0));
        self.add(cause, change.example(cause));
    }

    fn add(&mut self, cause: &Cause, example: Option<&str>) {
        self.count += 1;
        let Some(example) = example.filter(|_| cause.gravity != Gravity::Nudged) else { return };
        // One name past the examples shows that there are more.
        let is_counted = cause.noun == Noun::Street || self.names.len() <= MAX_EXAMPLES;
        if is_counted
            && self.names.insert(xxh3_64(example.as_bytes()))
            && self.examples.len() < MAX_EXAMPLES
        {
            self.examples.push(example.into());
        }
    }

    /// `all` is how many there were of its noun, if that is known.
    pub fn in_words(&self, cause: &Cause, all: Option<u64>) -> String {
        let count = if cause.noun == Noun::Street { self.names.len() as u64 } else { self.count };
        let (word, sort) = match &cause.noun {
            Noun::Disc => return cause.verb.clone(),
            Noun::Parcel => ("parcel", ""),
            Noun::Street => ("street", ""),
            Noun::Road => ("road", ""),
            Noun::Sort(word, sort) => (*word, sort.as_str()),
            Noun::Record => ("record", ""),
            Noun::Name => ("name", ""),
            Noun::Item => ("item", ""),
        };
        let (plural, vanish) = if count == 1 { ("", "it vanishes") } else { ("s", "they vanish") };
        let is_all = count > 1 && all == Some(count);
        let all = if is_all { "all " } else { "" };
        let mut text = format!("{all}{} {word}{plural}{sort} {}", grouped(count), cause.verb);
        if cause.gravity >= Gravity::Moved {
            text += &match (self.furthest, count) {
                (1, _) => " by 1 unit".into(),
                (units, 1) => format!(" by {} units", grouped(units.into())),
                (units, _) => format!(" by up to {} units", grouped(units.into())),
            };
        }
        if !cause.vanish_at.is_empty() {
            text += &format!(", so {vanish} at {}", listed(&cause.vanish_at));
        }
        if !self.examples.is_empty() && !is_all {
            let is_whole = self.names.len() == self.examples.len();
            text += &format!(
                ": {}{}",
                self.examples.join(", "),
                if is_whole { "" } else { " and others" }
            );
        }
        text
    }
}

/// The causes of a whole comparison.
#[derive(Default)]
pub struct Causes(BTreeMap<Cause, Tally>);

impl Causes {
    pub fn add_difference(&mut self, sentence: &str) {
        self.0.entry(Cause::new(Gravity::Changed, Noun::Disc, sentence)).or_default().count += 1;
    }

    pub fn add(&mut self, level: Option<LevelNumber>, parcel: &ParcelChange) {
        if let Some(cause) = parcel.own_cause() {
            self.tally(&cause, level).add(&cause, parcel.name());
        }
        for change in parcel.changes() {
            change.causes.iter().for_each(|cause| self.tally(cause, level).add_item(cause, change));
        }
    }

    fn tally(&mut self, cause: &Cause, level: Option<LevelNumber>) -> &mut Tally {
        let tally = self.0.entry(cause.clone()).or_default();
        tally.levels.extend(level.map(Reverse));
        tally
    }

    /// Each cause as a sentence and as JSON.
    pub fn summary(&self, levels: &[LevelComparison]) -> (Vec<String>, Vec<Value>) {
        let mut all: Vec<(&Cause, &Tally)> = self.0.iter().collect();
        all.sort_by_key(|(cause, tally)| {
            (cause.gravity, (&cause.noun).min(&Noun::Road).clone(), Reverse(tally.count))
        });
        let tell = |(cause, tally): (&Cause, &Tally)| {
            let numbers: Vec<i8> = tally.levels.iter().map(|level| level.0.0).collect();
            let own = levels
                .iter()
                .filter(|own| own.level.is_none_or(|level| numbers.contains(&level.0)));
            let all = own
                .map(|own| own.counts[usize::from(cause.gravity == Gravity::Added)].of(&cause.noun))
                .sum();
            let heading = match Vec::from_iter(numbers.iter().map(i8::to_string)).as_slice() {
                [] => String::new(),
                [level] => format!("level {level}: "),
                several => format!("levels {}: ", several.join(", ")),
            };
            let change = ["removed", "added", "changed", "moved", "moved"][cause.gravity as usize];
            let message = heading + &tally.in_words(cause, all);
            (
                message.clone(),
                json!({ "change": change, "count": tally.count, "levels": numbers, "message": message }),
            )
        };
        all.into_iter().map(tell).unzip()
    }
}
