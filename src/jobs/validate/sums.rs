//! Makes one finding of the breaches that have one cause, and weighs their share.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use super::breach::{Breach, Cause, Observations, Threshold};
use super::finding::{Finding, Sum};
use crate::kiwi::disc::LevelNumber;
use crate::kiwi::{Rule, Severity};

/// So many breaches of a certain rule may each have a cause of their own, and are listed apart.
const MAX_APART: u64 = 20;
/// Among the many parcels of a disc, chance would bring some of them past any share. So the share within
/// one parcel counts only with so many breaches.
const MIN_IN_A_PARCEL: u64 = 20;

/// The breaches of one disc, or of all loose parcels.
pub struct Sums {
    /// By the rule and the cause's symptom, or else the wording of the message.
    kinds: BTreeMap<(Rule, Cow<'static, str>), Kind>,
    /// How many breaches of each kind and level are kept.
    most_kept: usize,
    added: u64,
}

#[derive(Default)]
struct Kind {
    cause: Option<&'static Cause>,
    levels: BTreeMap<Reverse<Option<LevelNumber>>, Share>,
}

/// The breaches of one kind on one level.
#[derive(Default)]
struct Share {
    breaches: u64,
    examined: u64,
    is_common_in_a_parcel: bool,
    /// Each with its rank in the order of the data.
    kept: Vec<(u64, Finding)>,
}

impl Sums {
    pub fn keeping(most_kept: usize) -> Self {
        Self { kinds: BTreeMap::new(), most_kept, added: 0 }
    }

    pub fn add(&mut self, input: &Path, level: Option<LevelNumber>, found: Observations) {
        for (cause, examined) in found.examined {
            let is_its_own =
                |breach: &&Breach| breach.cause.is_some_and(|own| std::ptr::eq(own, cause));
            let breaches = found.breaches.iter().filter(is_its_own).count() as u64;
            let share = self.share(cause.rule, Some(cause), "", level);
            share.examined += examined;
            share.is_common_in_a_parcel |= breaches >= MIN_IN_A_PARCEL
                && cause
                    .threshold
                    .is_some_and(|threshold| threshold.is_reached(breaches, examined));
        }
        for breach in found.breaches {
            let (rank, most_kept) = (self.added, self.most_kept);
            self.added += 1;
            let share = self.share(
                breach.rule(),
                breach.cause,
                &breach.located.fault.message,
                breach.level(),
            );
            share.breaches += 1;
            if share.kept.len() < most_kept {
                share.kept.push((rank, Finding::new(input, breach)));
            }
        }
    }

    /// Drops the breaches of a cause on one level, which another finding explains.
    pub fn forget(&mut self, cause: &'static Cause, level: Option<LevelNumber>) {
        *self.share(cause.rule, Some(cause), "", level) = Share::default();
    }

    /// The findings so far, in the order of the data. If they are `itemized`, none is summed.
    pub fn take_findings(&mut self, itemized: bool) -> impl Iterator<Item = Finding> + use<> {
        let kinds = std::mem::take(&mut self.kinds).into_values();
        let mut findings: Vec<(u64, Finding)> =
            kinds.flat_map(|kind| kind.into_findings(itemized)).collect();
        findings.sort_by_key(|(rank, _)| *rank);
        findings.into_iter().map(|(_, finding)| finding)
    }

    fn share(
        &mut self,
        rule: Rule,
        cause: Option<&'static Cause>,
        message: &str,
        level: Option<LevelNumber>,
    ) -> &mut Share {
        let key = cause.map_or_else(|| wording(message).into(), |cause| cause.symptom.into());
        let kind =
            self.kinds.entry((rule, key)).or_insert_with(|| Kind { cause, ..Kind::default() });
        kind.levels.entry(Reverse(level)).or_default()
    }
}

/// A message without its numbers, which tells the several causes of one rule apart.
fn wording(message: &str) -> String {
    message
        .split(' ')
        .filter(|word| !word.contains(|letter: char| letter.is_ascii_digit()))
        .collect()
}

impl Kind {
    /// The levels on which a guess falls short of its threshold give a note, and the others a warning.
    fn into_findings(mut self, itemized: bool) -> Vec<(u64, Finding)> {
        self.levels.retain(|_, share| share.breaches > 0);
        let mut rare = Self { cause: self.cause, levels: BTreeMap::new() };
        if let Some(threshold) = self.cause.and_then(|cause| cause.threshold) {
            // Once a bug is shown, it also explains the same share of too few breaches elsewhere.
            let is_shown = self.levels.values().any(|share| share.reaches(threshold));
            let threshold =
                Threshold { least: if is_shown { 0 } else { threshold.least }, ..threshold };
            rare.levels.extend(self.levels.extract_if(.., |_, share| !share.reaches(threshold)));
        }
        let mut findings = self.summed(false, itemized);
        findings.extend(rare.summed(true, itemized));
        findings
    }

    fn summed(self, is_rare: bool, itemized: bool) -> Vec<(u64, Finding)> {
        let sum = |count: fn(&Share) -> u64| self.levels.values().map(count).sum::<u64>();
        let (count, examined) = (sum(|share| share.breaches), sum(|share| share.examined));
        let levels = self.levels_in_words();
        let summary = match self.cause {
            Some(Cause { symptom, diagnosis, .. }) => {
                let verdict = if is_rare { "real maps have a few of those" } else { diagnosis };
                format!("{levels}{count} of {examined} {symptom}; {verdict}")
            }
            None => format!("{levels}the same fault in {count} places"),
        };
        let mut kept: Vec<(u64, Finding)> =
            self.levels.into_values().flat_map(|share| share.kept).collect();
        if is_rare {
            kept.iter_mut().for_each(|(_, finding)| finding.breach.severity = Severity::Note);
        }
        let is_a_guess = self.cause.is_some_and(|cause| cause.threshold.is_some());
        if itemized || count <= if is_a_guess { 1 } else { MAX_APART } {
            return kept;
        }
        let rank = kept.first().map(|(rank, _)| *rank);
        let breaches = kept.into_iter().map(|(_, finding)| finding).collect();
        rank.zip(Finding::of_sum(Sum { summary, count, breaches })).into_iter().collect()
    }

    /// As in `levels 2, 0: `. Loose parcels have none.
    fn levels_in_words(&self) -> String {
        let numbers: Vec<String> =
            self.levels.keys().filter_map(|level| Some(level.0?.to_string())).collect();
        match numbers.len() {
            0 => String::new(),
            1 => format!("level {}: ", numbers[0]),
            _ => format!("levels {}: ", numbers.join(", ")),
        }
    }
}

impl Share {
    fn reaches(&self, threshold: Threshold) -> bool {
        self.is_common_in_a_parcel || threshold.is_reached(self.breaches, self.examined)
    }
}
