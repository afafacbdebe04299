//! What went wrong during a run: one list of errors and warnings, summed by cause. What it tells in
//! the end does not depend on the order in which threads reported.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashSet;

use super::blanks::{Blanks, DrawnParcel, hash_of_path};
use super::{ErrorList, JobError, JobErrorKind, Monitor, Remedy, Result, Warning, WarningKind};
use crate::base::mutex::locked;
use crate::kiwi::disc::{Disc, LocatedFault, ParcelId};
use crate::kiwi::media::Condition;
use crate::kiwi::{Fault, Rule};
use crate::render::{Notice, SceneBuilder, Visibility};

const MAX_LISTED: usize = 100;
/// Up to this many breaches of one rule in one input are listed singly.
const MAX_LISTED_SINGLY: usize = 5;
/// Past this many faulty frames, one that is met again may be counted again.
const MAX_REMEMBERED: usize = 1 << 20;

/// What diagnostics are summed by, in the order in which they are told. An input is known by the hash
/// of its path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// A broken rule that leaves the picture in doubt.
    Breach(Rule),
    Blank,
    MissingGlyph,
    Remark(Warning),
    /// Damage that lenient reading has left out.
    Skipped(u64, Rule),
    Damage(u64, Rule),
    /// Any error that is no fault in the data.
    Failure,
}

impl Cause {
    fn most_listed(&self) -> usize {
        match self {
            Self::Failure => MAX_LISTED,
            // Every parcel that a truncated file has lost would get the same message.
            Self::Skipped(_, rule) | Self::Damage(_, rule) if *rule != Rule::Truncated => {
                MAX_LISTED_SINGLY
            }
            _ => 1,
        }
    }

    /// Whether it holds for the whole run. A server would otherwise never stop telling of it.
    fn is_told_once(&self) -> bool {
        match self {
            Self::Breach(rule) => matches!(rule, Rule::NameEncoding | Rule::NameLanguages),
            Self::Blank | Self::MissingGlyph | Self::Remark(_) => true,
            Self::Skipped(..) | Self::Damage(..) | Self::Failure => false,
        }
    }
}

#[derive(Debug, Default)]
struct State {
    /// What has not been delivered yet.
    pending: BTreeMap<Cause, ErrorList>,
    told: BTreeSet<Cause>,
    first_error: Option<JobError>,
    /// The faulty frames, by input, parcel and first fault. Many tiles meet one, and it counts once.
    seen: FxHashSet<(u64, Option<ParcelId>, u64)>,
    blanks: Blanks,
    /// The discs that are being read, each with its name and its condition at the start.
    watched: Vec<(PathBuf, Arc<Disc>, Condition)>,
}

impl State {
    fn add(&mut self, cause: Cause, error: JobError) {
        if matches!(cause, Cause::Damage(..) | Cause::Failure) {
            self.first_error.get_or_insert_with(|| error.clone());
        }
        let most = cause.most_listed();
        self.pending.entry(cause).or_default().add(error, most);
    }

    /// Ends the watch. What was read of a disc that has changed may be a mixture of two versions.
    fn check_watched_discs(&mut self) {
        for (name, disc, before) in std::mem::take(&mut self.watched) {
            let now = disc.condition();
            if now == Condition::Changed || (now == Condition::Touched && before != now) {
                let message = format!("{} changed while it was being read", name.display());
                self.add(Cause::Failure, JobErrorKind::Input.because(message));
            }
        }
    }

    /// The pending errors of some causes. Many of one rule are given as one.
    fn errors(&self, is_wanted: fn(&Cause) -> bool) -> ErrorList {
        let mut all = ErrorList::default();
        for (cause, errors) in self.pending.iter().filter(|(cause, _)| is_wanted(cause)) {
            match errors.summed_up().filter(|_| errors.unlisted > 0 && *cause != Cause::Failure) {
                Some(sum) => all.add(sum.with(Remedy::ListAllFaults), MAX_LISTED),
                None => {
                    errors.listed.iter().for_each(|error| all.add(error.clone(), MAX_LISTED));
                    all.unlisted += errors.unlisted;
                }
            }
        }
        all
    }
}

#[derive(Debug, Default)]
pub struct Diagnostics {
    lenient: bool,
    state: Mutex<State>,
}

impl Diagnostics {
    pub fn new(lenient: bool) -> Self {
        Self { lenient, ..Self::default() }
    }

    /// Runs `job` with diagnostics of its own, which `monitor` gets however the job ends.
    pub fn during<T>(
        lenient: bool,
        monitor: &dyn Monitor,
        job: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        let diagnostics = Self::new(lenient);
        let result = job(&diagnostics);
        let blank = if result.is_ok() { Blanks::warning } else { Blanks::flagless_warning };
        let delivered = diagnostics.deliver_with(blank, monitor);
        result.and_then(|value| delivered.map(|()| value))
    }

    pub fn error(&self, error: JobError) {
        self.lock().add(Cause::Failure, error);
    }

    /// It is delivered once, however often it is given.
    pub fn warn(&self, warning: Warning) {
        self.lock().pending.entry(Cause::Remark(warning)).or_default();
    }

    pub fn watch(&self, name: &Path, disc: &Arc<Disc>) {
        self.lock().watched.push((name.to_owned(), Arc::clone(disc), disc.condition()));
    }

    /// To be called after drawing with `scenes`.
    pub fn check_glyphs(&self, scenes: &SceneBuilder) {
        if let Some(letter) = scenes.missing_glyph() {
            let code = u32::from(letter);
            let message =
                format!("no font has {letter:?} (U+{code:04X}), so some names show boxes");
            let error = JobErrorKind::Options.because(message).with(Remedy::AddFont);
            self.lock().add(Cause::MissingGlyph, error);
        }
    }

    pub fn note_visibility(&self, parcel: DrawnParcel<'_>, visibility: Visibility) {
        // The open sea has millions of bare frames, which tell nothing and need not take the lock.
        if visibility != Visibility::Bare {
            self.lock().blanks.add(parcel, visibility);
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
        let error = |fault: &Fault| JobError::from(locate(fault.clone())).about(input.display());
        let (input, parcel_id) = (hash_of_path(input), locate(first.clone()).parcel_id);

        let mut state = self.lock();
        if state.seen.len() >= MAX_REMEMBERED {
            state.seen.clear();
        }
        if !state.seen.insert((input, parcel_id.map(|(parcel_id, _)| parcel_id), first.offset)) {
            return fatal.is_none();
        }
        if let Some(fault) = fatal {
            state.add(Cause::Damage(input, fault.rule), error(fault));
            return false;
        }
        let mut described = BTreeSet::new();
        for fault in faults {
            if fault.is_error() {
                state.add(Cause::Skipped(input, fault.rule), error(fault));
            } else if described.insert(fault.rule) {
                state.add(Cause::Breach(fault.rule), error(fault));
            } else {
                state.pending.entry(Cause::Breach(fault.rule)).or_default().unlisted += 1;
            }
        }
        true
    }

    pub fn has_errors(&self) -> bool {
        self.lock().first_error.is_some()
    }

    /// Whether or not it has been delivered.
    pub fn first_error(&self) -> Option<JobError> {
        self.lock().first_error.clone()
    }

    /// Whether lenient reading has left anything out since the last delivery.
    pub fn has_skipped_damage(&self) -> bool {
        self.lock().pending.keys().any(is_skipped)
    }

    /// The errors that have not been delivered yet. To be called once all has been read.
    pub fn errors(&self) -> ErrorList {
        let mut state = self.lock();
        state.check_watched_discs();
        state.errors(is_error)
    }

    /// Hands `monitor` all that came in since the last call, and fails where that does not recover.
    pub fn deliver(&self, monitor: &dyn Monitor) -> Result<()> {
        self.deliver_with(Blanks::flagless_warning, monitor)
    }

    /// `blank` finds the warning about empty pictures.
    fn deliver_with(
        &self,
        blank: fn(&Blanks) -> Option<Warning>,
        monitor: &dyn Monitor,
    ) -> Result<()> {
        let mut state = self.lock();
        state.check_watched_discs();
        let (skipped, errors) = (state.errors(is_skipped), state.errors(is_error));
        state.pending.entry(Cause::Blank).or_default();
        for (cause, list) in std::mem::take(&mut state.pending) {
            let warning = match &cause {
                Cause::Breach(Rule::NameEncoding) => list
                    .summed_up()
                    .map(|sum| WarningKind::Data.of(&sum.with(Remedy::ChooseEncoding))),
                Cause::Breach(_) => list.summed_up().map(|sum| WarningKind::Data.of(&sum)),
                Cause::Blank => blank(&state.blanks),
                Cause::MissingGlyph => {
                    list.listed.first().map(|first| WarningKind::MissingGlyph.of(first))
                }
                Cause::Remark(warning) => Some(warning.clone()),
                Cause::Skipped(..) | Cause::Damage(..) | Cause::Failure => None,
            };
            if let Some(warning) = warning
                && (!cause.is_told_once() || state.told.insert(cause))
            {
                monitor.warn(&warning);
            }
        }
        for error in skipped.with_rest() {
            monitor.warn(&WarningKind::Skipped.of(&error).about("skipped"));
        }
        errors.with_rest().try_for_each(|error| monitor.recover(error))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }
}

fn is_skipped(cause: &Cause) -> bool {
    matches!(cause, Cause::Skipped(..))
}

fn is_error(cause: &Cause) -> bool {
    matches!(cause, Cause::Damage(..) | Cause::Failure)
}
