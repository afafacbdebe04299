//! What a run that came to its end can say about the set.

use super::Plan;
use super::job_list::JobList;

pub struct Ending<'a> {
    /// To be joined to the set's own list.
    pub jobs: JobList,
    /// By these two a folder tells whether tiles of another style are left. A merge has no plan.
    pub plan: Option<&'a Plan<'a>>,
    pub written: u64,
}
