//! What a run that came to its end can say about the set.

use super::job_list::{JobList, JobScope};
use crate::base::geo::Tile;

/// Tells whether a job on the run's disc, with the run's options, has a tile.
pub type IsInJob<'a> = Box<dyn Fn(Tile, &JobScope) -> bool + 'a>;

pub struct Ending<'a> {
    /// The jobs that the run adds to the set's own list.
    pub jobs: JobList,
    /// A folder uses this and `written` to tell whether tiles of another style are left in it. It
    /// is `None` for a merge, which has no disc to ask.
    pub is_in_job: Option<IsInJob<'a>>,
    /// How many tiles the run has stored.
    pub written: u64,
}
