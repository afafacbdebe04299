//! Makes sure that the tiles of one run come from one version of the disc, read without failure.

use super::Plan;
use crate::kiwi::disc::Fingerprint;
use crate::kiwi::media::Condition;
use crate::runtime::{Context, JobErrorKind, Remedy, Result, bail};

pub struct DiscWatch<'a> {
    plan: &'a Plan<'a>,
    /// The checksums of the disc when the run began.
    pub fingerprint: Fingerprint,
}

impl<'a> DiscWatch<'a> {
    pub fn begin(plan: &'a Plan<'a>) -> Result<Self> {
        Ok(Self { plan, fingerprint: fingerprint(plan)? })
    }

    /// Called between drawing tiles and storing them, so that no stored tile mixes two versions of
    /// the disc or lacks a part that a second try would read.
    pub fn check(&self) -> Result<()> {
        self.judge(self.plan.renderer.disc.condition_of_open_files())
    }

    /// Called before the job counts as finished.
    pub fn check_at_end(&self) -> Result<()> {
        match self.plan.renderer.disc.condition() {
            Condition::Touched if fingerprint(self.plan)? != self.fingerprint => {
                self.judge(Condition::Changed)
            }
            condition => self.judge(condition),
        }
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
    fingerprint.with_context(|| format!("cannot take the checksum of {}", plan.path.display()))
}
