//! What went wrong during a run: errors one by one, warnings summed by kind.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use crate::kiwi::disc::{Finding, Place};
use crate::kiwi::{Fault, Rule};
use crate::render::{Report, Settings};

const MAX_LISTED: usize = 100;
/// Past this many faulty parcels, one that is met again may be counted again.
const MAX_REMEMBERED: usize = 1 << 20;

#[derive(Debug, Default)]
struct State {
    /// Many tiles meet the same parcel, and it counts once.
    seen: FxHashSet<(Option<Place>, u64, u64)>,
    errors: Tally,
    /// What lenient reading left out.
    skipped: Tally,
    /// For each rule, how often it was broken, and the first time.
    warnings: BTreeMap<Rule, (u64, String)>,
    has_failed: bool,
    lacks_glyphs: bool,
    /// Warnings about the whole run, each with whether it has been shown.
    cautions: BTreeMap<String, bool>,
}

#[derive(Debug, Default)]
struct Tally {
    listed: Vec<String>,
    more: u64,
}

impl Tally {
    fn add(&mut self, line: String) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(line);
        } else {
            self.more += 1;
        }
    }

    fn into_lines(mut self, prefix: &str) -> impl Iterator<Item = String> {
        self.listed.sort();
        let more = (self.more > 0)
            .then(|| format!("{} more; `bgrender validate` lists them all", self.more));
        self.listed.into_iter().chain(more).map(move |line| format!("{prefix}{line}"))
    }
}

#[derive(Debug, Default)]
pub struct Journal {
    lenient: bool,
    state: Mutex<State>,
}

impl Journal {
    pub fn new(lenient: bool) -> Self {
        Self { lenient, ..Self::default() }
    }

    pub fn error(&self, error: &anyhow::Error) {
        let mut state = self.lock();
        state.has_failed = true;
        state.errors.add(format!("{error:#}"));
    }

    /// Shown once, however often it is given.
    pub fn caution(&self, text: String) {
        self.lock().cautions.entry(text).or_default();
    }

    /// To be called after drawing with `settings`.
    pub fn check_glyphs(&self, settings: &Settings) {
        if let Some(letter) = settings.missing_glyph()
            && !std::mem::replace(&mut self.lock().lacks_glyphs, true)
        {
            self.caution(format!(
                "no font has {letter:?} (U+{:04X}), so some names show boxes; add a font with \
                 --font FILE, or see --encoding if the text is garbled",
                u32::from(letter)
            ));
        }
    }

    pub fn finding(&self, input: &Path, finding: &Finding) {
        self.faults(input, std::slice::from_ref(&finding.fault), |_| finding.clone());
    }

    pub fn report(&self, input: &Path, report: Report<'_>) {
        match report {
            Report::Index(finding) => self.finding(input, finding),
            Report::Frame(piece, faults) => {
                self.faults(input, faults, |fault| piece.locate(fault));
            }
        }
    }

    /// Takes in the faults of one frame, and returns whether the frame may be used.
    pub fn faults(
        &self,
        input: &Path,
        faults: &[Fault],
        locate: impl Fn(Fault) -> Finding,
    ) -> bool {
        let Some(first) = faults.first() else { return true };
        let fatal = faults.iter().find(|fault| fault.is_error() && !self.lenient);
        let describe = |fault: &Fault| format!("{}: {}", input.display(), locate(fault.clone()));
        let input_id = xxhash_rust::xxh3::xxh3_64(input.as_os_str().as_encoded_bytes());
        let key = (locate(first.clone()).place.map(|place| place.0), first.offset, input_id);

        let mut state = self.lock();
        if state.seen.len() >= MAX_REMEMBERED {
            state.seen.clear();
        }
        if !state.seen.insert(key) {
            return fatal.is_none();
        }
        if let Some(fault) = fatal {
            state.has_failed = true;
            state.errors.add(describe(fault));
            return false;
        }
        for fault in faults {
            if fault.is_error() {
                state.skipped.add(describe(fault));
            } else {
                state.warnings.entry(fault.rule).or_insert_with(|| (0, describe(fault))).0 += 1;
            }
        }
        true
    }

    pub fn has_errors(&self) -> bool {
        self.lock().has_failed
    }

    /// The errors that have not been taken yet.
    pub fn errors(&self) -> Vec<String> {
        self.lock().errors.listed.clone()
    }

    /// The lines to show for all that came in since the last call.
    pub fn take_lines(&self) -> Vec<String> {
        let mut state = self.lock();
        let warnings =
            std::mem::take(&mut state.warnings).into_values().map(|(count, first)| match count {
                1 => format!("warning: {first}"),
                _ => format!("warning: {first} (and {} more of this kind)", count - 1),
            });
        let skipped = std::mem::take(&mut state.skipped).into_lines("warning: skipped: ");
        let unshown = state.cautions.iter_mut().filter_map(|(text, is_shown)| {
            (!std::mem::replace(is_shown, true)).then(|| format!("warning: {text}"))
        });
        let cautions: Vec<String> = unshown.collect();
        warnings
            .chain(cautions)
            .chain(skipped)
            .chain(std::mem::take(&mut state.errors).into_lines("error: "))
            .collect()
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
