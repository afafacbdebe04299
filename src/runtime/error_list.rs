//! Errors in bounded memory, whatever the order in which threads report them.

use super::{JobError, JobErrorKind, Remedy};

/// The errors that come first in the order of their messages, and a count of the rest.
#[derive(Clone, Debug, Default)]
pub struct ErrorList {
    pub listed: Vec<JobError>,
    pub unlisted: u64,
}

impl ErrorList {
    /// Keeps the list to `most`.
    pub fn add(&mut self, error: JobError, most: usize) {
        self.listed.insert(self.listed.partition_point(|other| *other < error), error);
        if self.listed.len() > most {
            self.listed.pop();
            self.unlisted += 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    pub fn count(&self) -> u64 {
        self.listed.len() as u64 + self.unlisted
    }

    /// Those that are listed, then one that counts the rest.
    pub fn with_rest(&self) -> impl Iterator<Item = JobError> + use<> {
        let rest = JobErrorKind::Input.because(format!("{} more", self.unlisted));
        let rest = (self.unlisted > 0).then(|| rest.with(Remedy::ListAllFaults));
        self.listed.clone().into_iter().chain(rest)
    }

    /// For errors of one cause: the first, with the number of the others.
    pub fn summed_up(&self) -> Option<JobError> {
        let first = self.listed.first()?.clone();
        Some(match self.count() - 1 {
            0 => first,
            more => first.clone().reworded(format_args!("{first} (and {more} more of this kind)")),
        })
    }
}
