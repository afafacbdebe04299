//! What a tile set says of itself: which map it shows, and whether it is finished. Every kind of set
//! changes it by these steps alone.
//!
//! | Step | When | The set is then |
//! |---|---|---|
//! | [`audit`](SetState::audit) | A stored set is opened | Unfinished in every job, if tiles are gone |
//! | [`begin`](SetState::begin) | A run has the set | Unfinished in the run's shard |
//! | [`note_damage`](SetState::note_damage) | A tile may show damage | Unable to be finished by a run that keeps tiles |
//! | [`end`](SetState::end) | The run has stored its tiles | Finished, unless another shard is not |

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::field::field;
use super::identity::MapIdentity;
use super::job_list::JobList;
use super::migration::migrate;
use crate::render::Settings;
use crate::runtime::Result;

/// It is stored with the tiles, under the key `bgrender`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SetState {
    #[serde(flatten)]
    pub map: MapIdentity,
    #[serde(flatten)]
    jobs: JobList,
    /// Some tiles show a damaged parcel as bare ground.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    damaged: bool,
    /// How many tiles the set held when a run last ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tile_count: Option<u64>,
}

impl SetState {
    /// Of a run that is about to store the tiles of these `jobs`.
    pub fn new(map: MapIdentity, jobs: JobList) -> Self {
        Self { map, jobs, damaged: false, tile_count: None }
    }

    /// Reads it from a set's metadata, for a run that may draw with some `settings`.
    pub fn read(fields: &Value, settings: Option<&Settings>) -> Option<Self> {
        let mut stored: Value = field(fields, "bgrender")?;
        migrate(&mut stored, settings)?;
        Self::deserialize(stored).ok()
    }

    pub fn jobs(&self) -> &JobList {
        &self.jobs
    }

    pub fn is_damaged(&self) -> bool {
        self.damaged
    }

    /// Holds the stored count against the tiles that are there, and returns how many are gone.
    pub fn audit(&mut self, count: impl FnOnce() -> Result<u64>) -> Result<u64> {
        let Some(expected) = self.tile_count else { return Ok(0) };
        let lost = expected.saturating_sub(count()?);
        if lost > 0 {
            self.jobs.reopen_all();
            self.tile_count = None;
        }
        Ok(lost)
    }

    /// Takes in the state of a `run` that begins on this set.
    pub fn begin(&mut self, run: &Self) {
        self.join(run);
        self.jobs.begin(&run.jobs);
    }

    /// Takes in the state of other tiles of this map.
    pub fn join(&mut self, other: &Self) {
        self.map.join(&other.map);
        self.jobs.join(&other.jobs);
        self.damaged |= other.damaged;
    }

    pub fn note_damage(&mut self) {
        self.damaged = true;
    }

    /// Takes in the jobs that a run has `done`, and how many tiles it has found at its end. Other runs
    /// may have added some, and have ended, since then.
    pub fn end(&mut self, done: &JobList, tile_count: u64) {
        self.jobs.join(done);
        self.tile_count = self.tile_count.max(Some(tile_count));
    }
}
