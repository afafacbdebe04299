//! The exit status of the program.

use bgrender::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine = 0,
    Findings = 1,
    Error = 2,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed | Verdict::Incomplete => Self::Fine,
            Verdict::Failed => Self::Findings,
            Verdict::Error => Self::Error,
        }
    }
}
