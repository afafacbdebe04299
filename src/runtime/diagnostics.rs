//! What went wrong during a run: its errors and its warnings, summed by cause. What it tells in the
//! end does not depend on the order in which threads reported.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashSet;

use super::blanks::{Blanks, DrawnParcel, hash_of_path};
use super::damage::DamageLog;
use super::{JobError, JobErrorKind, Monitor, Remedy, Warning};
use crate::base::mutex::locked;
use crate::kiwi::disc::{Disc, LocatedFault, ParcelId};
use crate::kiwi::media::Condition;
use crate::kiwi::{Fault, Rule};
use crate::render::{Notice, SceneBuilder, Visibility};

const MAX_LISTED: usize = 100;
/// Past this many faulty parcels, one that is met again may be counted again.
const MAX_REMEMBERED: usize = 1 << 20;

/// The errors that come first in the order of their messages, and a count of the rest.
#[derive(Clone, Debug, Default)]
pub struct ErrorList {
    pub listed: Vec<JobError>,
    pub unlisted: u64,
}

impl ErrorList {
    pub fn add(&mut self, error: JobError) {
        self.listed.insert(self.listed.partition_point(|other| *other < error), error);
        if self.listed.len() > MAX_LISTED {
            self.listed.pop();
            self.unlisted += 1;
        }
    }

    fn joined_with(mut self, damage: &DamageLog) -> Self {
        damage.errors().for_each(|error| self.add(error));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// Those that are listed, then one that counts the rest.
    pub fn with_rest(&self) -> impl Iterator<Item = JobError> + use<> {
        let rest = JobErrorKind::Input.because(format!("{} more", self.unlisted));
        let rest = (self.unlisted > 0).then(|| rest.with(Remedy::ListAllFaults));
        self.listed.clone().into_iter().chain(rest)
    }
}

/// How often one rule was broken, and the message that comes first in order.
#[derive(Debug)]
struct Breaches {
    count: u64,
    first: String,
}

/// A frame, by its input, its place and its first fault.
#[derive(Debug, PartialEq, Eq, Hash)]
struct FaultyFrame {
    input_hash: u64,
    parcel_id: Option<ParcelId>,
    offset: u64,
}

#[derive(Debug, Default)]
struct State {
    /// Many tiles meet the same parcel, and it counts once.
    seen: FxHashSet<FaultyFrame>,
    /// The errors that are not faults in the data.
    errors: ErrorList,
    damage: DamageLog,
    /// What lenient reading left out.
    skipped: DamageLog,
    breaches: BTreeMap<Rule, Breaches>,
    told: FxHashSet<Rule>,
    first_error: Option<String>,
    blanks: Blanks,
    has_told_of_blanks: bool,
    /// The lowest character that no font has.
    missing_glyph: Option<char>,
    has_told_of_glyphs: bool,
    /// Warnings about the whole run, each with whether it has been delivered.
    warnings: BTreeMap<Warning, bool>,
}

#[derive(Debug, Default)]
pub struct Diagnostics {
    lenient: bool,
    state: Mutex<State>,
    /// The discs that are being read, each with its name and its condition at the start.
    watched: Mutex<Vec<(PathBuf, Arc<Disc>, Condition)>>,
}

impl Diagnostics {
    pub fn new(lenient: bool) -> Self {
        Self { lenient, ..Self::default() }
    }

    /// Runs `job` with diagnostics of its own, which `monitor` gets however the job ends.
    pub fn during<T>(
        lenient: bool,
        monitor: &dyn Monitor,
        job: impl FnOnce(&Self) -> anyhow::Result<T>,
    ) -> Result<T, JobError> {
        let diagnostics = Self::new(lenient);
        let result = job(&diagnostics).map_err(JobError::of);
        if result.is_ok() {
            diagnostics.warn_of_blanks(Blanks::warning);
        }
        let delivered = diagnostics.deliver(monitor);
        result.and_then(|value| delivered.map(|()| value))
    }

    pub fn error(&self, error: impl Into<anyhow::Error>) {
        let (error, mut state) = (JobError::of(error), self.lock());
        state.first_error.get_or_insert_with(|| error.to_string());
        state.errors.add(error);
    }

    pub fn watch(&self, name: &Path, disc: &Arc<Disc>) {
        locked(&self.watched).push((name.to_owned(), Arc::clone(disc), disc.condition()));
    }

    /// Ends the watch. What was read of a disc that has changed may be a mixture of two versions.
    fn check_watched_discs(&self) {
        for (name, disc, before) in std::mem::take(&mut *locked(&self.watched)) {
            let now = disc.condition();
            if now == Condition::Changed || (now == Condition::Touched && before != now) {
                let message = format!("{} changed while it was being read", name.display());
                self.error(JobErrorKind::Input.because(message));
            }
        }
    }

    /// It is delivered once, however often it is given.
    pub fn warn(&self, warning: Warning) {
        self.lock().warnings.entry(warning).or_default();
    }

    /// To be called after drawing with `scenes`.
    pub fn check_glyphs(&self, scenes: &SceneBuilder) {
        if let Some(letter) = scenes.missing_glyph() {
            let lowest = &mut self.lock().missing_glyph;
            *lowest = Some(lowest.map_or(letter, |lowest| lowest.min(letter)));
        }
    }

    pub fn note_visibility(&self, parcel: DrawnParcel<'_>, visibility: Visibility) {
        // The open sea has millions of bare frames, which tell nothing and need not take the lock.
        if visibility != Visibility::Bare {
            self.lock().blanks.add(parcel, visibility);
        }
    }

    /// Gives the warning that `conclude` finds, unless one about empty pictures has been given.
    fn warn_of_blanks(&self, conclude: fn(&Blanks) -> Option<Warning>) {
        let mut state = self.lock();
        if !state.has_told_of_blanks
            && let Some(warning) = conclude(&state.blanks)
        {
            state.has_told_of_blanks = true;
            state.warnings.insert(warning, false);
        }
    }

    pub fn fault(&self, input: &Path, located: &LocatedFault) {
        self.faults(input, std::slice::from_ref(&located.fault), &|_| located.clone());
    }

    pub fn notice(&self, input: &Path, notice: Notice<'_>) {
        match notice {
            Notice::DamagedIndex(located) => self.fault(input, located),
            Notice::Faults(frame_ref, faults) => {
                self.faults(input, faults, &|fault| frame_ref.locate(fault));
            }
            Notice::Visibility(frame_ref, chosen_scale, visibility) => {
                let parcel_id = Some(frame_ref.parcel_id());
                self.note_visibility(DrawnParcel { input, parcel_id, chosen_scale }, visibility);
            }
        }
    }

    /// Takes in the faults of one frame, and returns whether the frame may be used.
    pub fn faults(
        &self,
        input: &Path,
        faults: &[Fault],
        locate: &dyn Fn(Fault) -> LocatedFault,
    ) -> bool {
        let Some(first) = faults.first() else { return true };
        let fatal = faults.iter().find(|fault| fault.is_error() && !self.lenient);
        let describe = |fault: &Fault| format!("{}: {}", input.display(), locate(fault.clone()));
        let input_hash = hash_of_path(input);
        let frame = FaultyFrame {
            input_hash,
            parcel_id: locate(first.clone()).parcel_id.map(|(parcel_id, _)| parcel_id),
            offset: first.offset,
        };

        let mut state = self.lock();
        if state.seen.len() >= MAX_REMEMBERED {
            state.seen.clear();
        }
        if !state.seen.insert(frame) {
            return fatal.is_none();
        }
        if let Some(fault) = fatal {
            state.first_error.get_or_insert_with(|| describe(fault));
            state.damage.add(input_hash, fault, describe(fault));
            return false;
        }
        let mut by_rule: BTreeMap<Rule, Breaches> = BTreeMap::new();
        for fault in faults {
            if fault.is_error() {
                state.skipped.add(input_hash, fault, describe(fault));
            } else {
                let none_yet = || Breaches { count: 0, first: describe(fault) };
                by_rule.entry(fault.rule).or_insert_with(none_yet).count += 1;
            }
        }
        for (rule, mut breaches) in by_rule {
            if let Some(earlier) = state.breaches.remove(&rule) {
                breaches.count += earlier.count;
                breaches.first = breaches.first.min(earlier.first);
            }
            state.breaches.insert(rule, breaches);
        }
        true
    }

    pub fn has_errors(&self) -> bool {
        self.lock().first_error.is_some()
    }

    /// Whether lenient reading has left anything out since the last delivery.
    pub fn has_skipped_damage(&self) -> bool {
        !self.lock().skipped.is_empty()
    }

    /// Whether or not it has been delivered.
    #[cfg(feature = "cli")]
    pub fn first_error(&self) -> Option<String> {
        self.lock().first_error.clone()
    }

    /// The errors that have not been delivered yet. To be called once all has been read.
    pub fn errors(&self) -> ErrorList {
        self.check_watched_discs();
        let state = self.lock();
        state.errors.clone().joined_with(&state.damage)
    }

    /// Hands `monitor` all that came in since the last call, and fails where that does not recover.
    pub fn deliver(&self, monitor: &dyn Monitor) -> Result<(), JobError> {
        self.check_watched_discs();
        self.warn_of_blanks(Blanks::flagless_warning);
        let mut state = self.lock();
        if let Some(letter) = state.missing_glyph
            && !std::mem::replace(&mut state.has_told_of_glyphs, true)
        {
            let code = u32::from(letter);
            let message =
                format!("no font has {letter:?} (U+{code:04X}), so some names show boxes");
            state.warnings.insert(Warning::new(message).with(Remedy::AddFont), false);
        }
        for (rule, Breaches { count, first }) in std::mem::take(&mut state.breaches) {
            // A disc that has one of these has it everywhere, and a server would never stop saying so.
            let is_of_the_whole_disc = matches!(rule, Rule::NameEncoding | Rule::NameLanguages);
            if is_of_the_whole_disc && !state.told.insert(rule) {
                continue;
            }
            let warning = Warning::new(match count {
                1 => first,
                _ => format!("{first} (and {} more of this kind)", count - 1),
            });
            monitor.warn(&if rule == Rule::NameEncoding {
                warning.with(Remedy::ChooseEncoding)
            } else {
                warning
            });
        }
        for (warning, is_delivered) in &mut state.warnings {
            if !std::mem::replace(is_delivered, true) {
                monitor.warn(warning);
            }
        }
        for error in
            ErrorList::default().joined_with(&std::mem::take(&mut state.skipped)).with_rest()
        {
            let mut warning = Warning::new(format!("skipped: {error}"));
            warning.remedy = error.remedy;
            monitor.warn(&warning);
        }
        let errors =
            std::mem::take(&mut state.errors).joined_with(&std::mem::take(&mut state.damage));
        errors.with_rest().try_for_each(|error| monitor.recover(error))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }
}
