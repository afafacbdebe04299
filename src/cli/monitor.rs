//! Shows a job's progress, warnings and errors on standard error, and passes signals on to it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use bgrender::{JobError, Monitor, Warning, WarningKind};
use indicatif::ProgressBar;

use super::advice::with_advice;
use super::status::Status;
use super::{console, signals};

#[derive(Default)]
pub struct Terminal {
    /// What the job counts, in the plural. Without that, no progress is shown.
    things: &'static str,
    bar: OnceLock<ProgressBar>,
    has_failed: AtomicBool,
    is_abandoned: AtomicBool,
}

impl Terminal {
    pub fn counting(things: &'static str) -> Self {
        Self { things, ..Self::default() }
    }

    /// Clears the progress bar, and returns the status that the errors so far imply.
    pub fn finish(&self) -> Status {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
        if self.has_failed.load(Ordering::Relaxed) { Status::Error } else { Status::Fine }
    }

    /// Stops the job, since its results can no longer be printed.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    fn say(&self, line: String) {
        match self.bar.get() {
            Some(bar) => bar.suspend(|| console::say(line)),
            None => console::say(line),
        }
    }
}

impl Monitor for Terminal {
    fn begin(&self, count: &dyn Fn() -> u64) {
        if !self.things.is_empty() {
            self.bar.get_or_init(|| console::progress(self.things, count));
        }
    }

    fn advance(&self, count: u64) {
        if !self.things.is_empty() {
            self.bar.get_or_init(|| console::counter(self.things)).inc(count);
        }
    }

    fn is_stopped(&self) -> bool {
        signals::is_stopped() || self.is_abandoned.load(Ordering::Relaxed)
    }

    fn warn(&self, warning: &Warning) {
        let prefix = if warning.kind() == WarningKind::PassedOver { "note" } else { "warning" };
        self.say(format!("{prefix}: {}", with_advice(warning.to_string(), warning.remedy())));
    }

    fn recover(&self, error: JobError) -> Result<(), JobError> {
        self.has_failed.store(true, Ordering::Relaxed);
        self.say(format!("error: {}", with_advice(error.to_string(), error.remedy())));
        Ok(())
    }
}
