//! What a run that came to its end can say about the set.

use super::Plan;
use super::job_list::JobList;

pub struct Ending<'a> {
    /// To be joined to the set's own list.
    pub jobs: JobList,
    pub origin: TileOrigin<'a>,
}

/// Where the run's tiles came from. By this a folder tells whether tiles of another style are left.
pub enum TileOrigin<'a> {
    Drawn(&'a Plan<'a>),
    /// So many, from other sets.
    Copied(u64),
}
