//! Makes sure that the tiles of one run come from one version of the disc, read without failure.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Plan;
use crate::kiwi::disc::{Fingerprint, WholeChecksums};
use crate::kiwi::media::Condition;
use crate::runtime::{Context, JobErrorKind, Remedy, Result, bail};

pub struct DiscWatch<'a> {
    plan: &'a Plan<'a>,
    /// The checksums of the disc when the run began.
    pub fingerprint: Fingerprint,
    /// Those of its large files, once they have been read.
    whole: OnceLock<WholeChecksums>,
}

impl<'a> DiscWatch<'a> {
    pub fn begin(plan: &'a Plan<'a>) -> Result<Self> {
        Ok(Self { plan, fingerprint: fingerprint(plan)?, whole: OnceLock::new() })
    }

    /// Whether a checksum that is taken during the drawing will be of the bytes that were drawn.
    pub fn can_read_whole_later(&self) -> bool {
        self.plan.renderer.disc.condition() == Condition::Unchanged
    }

    /// Reads the whole disc, unless that has been done.
    pub fn whole(&self) -> Result<&WholeChecksums> {
        self.read_whole(&|| true)
    }

    /// Runs `draw`, and meanwhile reads the whole disc if that has not been done.
    pub fn read_whole_during(&self, draw: impl FnOnce() -> Result<()>) -> Result<&WholeChecksums> {
        if self.whole.get().is_some() || self.fingerprint.is_complete() {
            draw()?;
            return self.whole();
        }
        let (is_wanted, mut whole) = (AtomicBool::new(true), None);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                let read = self.read_whole(&|| is_wanted.load(Ordering::Relaxed));
                whole = Some((read, self.plan.renderer.disc.condition()));
            });
            draw().inspect_err(|_| is_wanted.store(false, Ordering::Relaxed))
        })?;
        match whole {
            Some((Err(error), _)) => return Err(error),
            // No checksum from before the tiles could show that only the file's status has changed.
            Some((_, Condition::Touched)) => self.judge(Condition::Changed)?,
            _ => {}
        }
        self.whole()
    }

    fn read_whole(&self, is_wanted: &(dyn Fn() -> bool + Sync)) -> Result<&WholeChecksums> {
        if let Some(whole) = self.whole.get() {
            return Ok(whole);
        }
        let whole = self.fingerprint.whole(is_wanted).with_context(|| cannot_take(self.plan))?;
        Ok(self.whole.get_or_init(|| whole))
    }

    /// Called between drawing tiles and storing them, so that no stored tile mixes two versions of
    /// the disc or lacks a part that a second try would read.
    pub fn check(&self) -> Result<()> {
        self.judge(self.plan.renderer.disc.condition_of_open_files())
    }

    /// Called before the job counts as finished.
    pub fn check_at_end(&self) -> Result<()> {
        match self.plan.renderer.disc.condition() {
            Condition::Touched if !self.has_the_same_checksums()? => self.judge(Condition::Changed),
            condition => self.judge(condition),
        }
    }

    fn has_the_same_checksums(&self) -> Result<bool> {
        let (then, now) = (&self.fingerprint, Self::begin(self.plan)?);
        let quick = (now.fingerprint.headers, &now.fingerprint.files);
        Ok(quick == (then.headers, &then.files) && now.whole()? == self.whole()?)
    }

    fn judge(&self, condition: Condition) -> Result<()> {
        let name = self.plan.path.display();
        match condition {
            Condition::Changed => bail!(
                Input,
                "{name} changed while its tiles were being drawn, so the set is unfinished"
            ),
            Condition::ReadFailed if !self.plan.renderer.lenient => {
                let message = format!("a read of {name} failed, so the set is unfinished");
                Err(JobErrorKind::Io.because(message).with(Remedy::ReadAgain))
            }
            _ => Ok(()),
        }
    }
}

fn fingerprint(plan: &Plan<'_>) -> Result<Fingerprint> {
    let fingerprint = plan.renderer.disc.fingerprint(plan.areas_read(), plan.renderer.lenient);
    fingerprint.with_context(|| cannot_take(plan))
}

fn cannot_take(plan: &Plan<'_>) -> String {
    format!("cannot take the checksum of {}", plan.path.display())
}
