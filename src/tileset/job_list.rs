//! Which jobs a tile set has been given, and how far each has got. The list is stored with the
//! tiles, and lists only ever join, so it stays true through resumes, shards and merges.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::base::geo::{Bounds, LON_SHIFTS};

/// More than the rounding of a set's stored bounds, in degrees.
const ROUNDING: f64 = 1e-7;

/// Which tiles a job has. The shards of one job agree on all of this.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobScope {
    /// The first zoom and the last.
    pub zooms: [u8; 2],
    /// West, south, east and north, with east past 180 across the antimeridian.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bbox: Option<[f64; 4]>,
    pub shards: u32,
    /// The number of tiles in all its shards, if it has several. A shard with a higher number than
    /// this has no tile.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tiles: Option<u64>,
    /// For a merge, a hash of the jobs of its inputs. Those jobs replace this record once the merge
    /// is finished.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub merge: Option<String>,
}

impl JobScope {
    fn is_merge(&self) -> bool {
        self.merge.is_some()
    }

    pub fn bounds(&self) -> Option<Bounds> {
        self.bbox.map(|[west, south, east, north]| Bounds { west, south, east, north })
    }

    pub fn has_zoom(&self, zoom: u8) -> bool {
        (self.zooms[0]..=self.zooms[1]).contains(&zoom)
    }

    fn encloses_box_of(&self, other: &Self) -> bool {
        let Some(own) = self.bounds() else { return true };
        let theirs = other.bounds().unwrap_or(Bounds::WORLD);
        let margin = if other.is_merge() { ROUNDING } else { 0.0 };
        LON_SHIFTS.iter().any(|&lon_shift| own.grown(margin).shifted(lon_shift).encloses(theirs))
    }

    fn shards_with_tiles(&self) -> u32 {
        self.tiles.map_or(self.shards, |tiles| tiles.min(self.shards.into()) as u32)
    }
}

impl fmt::Display for JobScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_merge() { "a merge of " } else { "" })?;
        match self.zooms {
            [first, last] if first == last => write!(f, "zoom {first}")?,
            [first, last] => write!(f, "zooms {first}-{last}")?,
        }
        match self.bounds().map(Bounds::wrapped) {
            Some([west, south, east, north]) => write!(f, " in {west},{south},{east},{north}"),
            None => Ok(()),
        }
    }
}

/// One job, with its shards by their numbers from 1. A job that is not sharded has shard 1 alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct JobRecord {
    #[serde(flatten)]
    scope: JobScope,
    finished: BTreeSet<u32>,
    unfinished: BTreeSet<u32>,
}

impl JobRecord {
    fn is_complete(&self) -> bool {
        (1..=self.scope.shards_with_tiles()).all(|shard| self.finished.contains(&shard))
    }

    /// Whether the complete jobs among `others` have all of its tiles.
    fn is_made_good_by(&self, others: &[Self]) -> bool {
        let covers = |other: &Self, zoom| {
            other.scope.has_zoom(zoom)
                && other.scope.encloses_box_of(&self.scope)
                && other.is_complete()
        };
        let [first, last] = self.scope.zooms;
        (first..=last).all(|zoom| others.iter().any(|other| covers(other, zoom)))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredJobs", into = "StoredJobs")]
pub struct JobList {
    records: Vec<JobRecord>,
    /// The set also has tiles from a release that listed no jobs. They may be any shard's.
    pub has_unlisted_tiles: bool,
}

impl JobList {
    pub const EMPTY: Self = Self { records: Vec::new(), has_unlisted_tiles: false };

    pub fn begun(scope: &JobScope, shard: u32) -> Self {
        Self::of(JobRecord {
            scope: scope.clone(),
            finished: [].into(),
            unfinished: [shard].into(),
        })
    }

    pub fn finished(scope: &JobScope, shard: u32) -> Self {
        Self::of(JobRecord {
            scope: scope.clone(),
            finished: [shard].into(),
            unfinished: [].into(),
        })
    }

    fn of(record: JobRecord) -> Self {
        Self { records: vec![record], has_unlisted_tiles: false }
    }

    /// Takes in the jobs of tiles that join these. What either has finished is finished.
    pub fn join(&mut self, other: &Self) {
        self.has_unlisted_tiles |= other.has_unlisted_tiles;
        for theirs in &other.records {
            let Some(own) = self.records.iter_mut().find(|own| own.scope == theirs.scope) else {
                self.records.push(theirs.clone());
                continue;
            };
            own.finished.extend(&theirs.finished);
            own.unfinished = &(&own.unfinished | &theirs.unfinished) - &own.finished;
        }
    }

    /// Without the jobs that a merge brought along.
    pub fn only_merges(&self) -> Self {
        let merges = self.records.iter().filter(|record| record.scope.is_merge());
        Self { records: merges.cloned().collect(), has_unlisted_tiles: false }
    }

    pub fn lists(&self, scope: &JobScope) -> bool {
        self.records.iter().any(|record| record.scope == *scope)
    }

    /// The jobs of which every shard is finished.
    pub fn complete(&self) -> impl Iterator<Item = JobScope> + use<> {
        self.essential().into_iter().filter(JobRecord::is_complete).map(|record| record.scope)
    }

    /// The shards that were begun and not finished, and that no complete job covers.
    pub fn unfinished(&self) -> Vec<JobShard> {
        let records = self.essential();
        records
            .iter()
            .flat_map(|record| shards(record, record.unfinished.iter().copied()))
            .collect()
    }

    /// The shards that were never begun here, as far as that is known: up to `most` of each job.
    #[cfg(feature = "cli")]
    pub fn missing(&self, most: usize) -> Vec<(Vec<JobShard>, usize)> {
        let missing_of = |record: &JobRecord| {
            let (last, begun) =
                (record.scope.shards_with_tiles(), &record.finished | &record.unfinished);
            let numbers = (1..=last).filter(|number| !begun.contains(number)).take(most);
            let listed: Vec<JobShard> = shards(record, numbers).collect();
            let held = begun.iter().filter(|number| (1..=last).contains(number)).count();
            let more = last as usize - held - listed.len();
            (listed, more)
        };
        if self.has_unlisted_tiles {
            return Vec::new();
        }
        self.essential().iter().map(missing_of).collect()
    }

    /// The records in their canonical form, so that equal sets get equal lists. A complete job
    /// forgets its shards, and a job that others cover is left out.
    fn essential(&self) -> Vec<JobRecord> {
        let mut records = self.records.clone();
        records.retain(|record| !(record.scope.is_merge() && record.is_complete()));
        for record in records.iter_mut().filter(|record| record.is_complete()) {
            record.scope = JobScope { shards: 1, tiles: None, ..record.scope.clone() };
            (record.finished, record.unfinished) = ([1].into(), [].into());
        }
        for index in (0..records.len()).rev() {
            let record = records.remove(index);
            if !record.is_made_good_by(&records) {
                records.insert(index, record);
            }
        }
        records
    }
}

fn shards(
    record: &JobRecord,
    numbers: impl Iterator<Item = u32>,
) -> impl Iterator<Item = JobShard> {
    numbers.map(|number| JobShard { scope: record.scope.clone(), number })
}

/// One shard of a job, which is what one run renders.
#[derive(Debug)]
pub struct JobShard {
    pub scope: JobScope,
    pub number: u32,
}

impl fmt::Display for JobShard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.scope.shards {
            1 => self.scope.fmt(f),
            count => write!(f, "shard {} of {count} ({})", self.number, self.scope),
        }
    }
}

/// The list as it is stored. A set from release 0.1 has none of these keys.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct StoredJobs {
    /// This only sums up `jobs` for people and scripts, and is not read back.
    #[serde(skip_serializing_if = "Option::is_none")]
    finished: Option<bool>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    jobs: Vec<JobRecord>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unlisted: bool,
}

impl From<JobList> for StoredJobs {
    fn from(list: JobList) -> Self {
        let jobs = list.essential();
        let has_jobs = !jobs.is_empty();
        Self {
            finished: has_jobs.then(|| jobs.iter().all(|job| job.unfinished.is_empty())),
            unlisted: has_jobs && list.has_unlisted_tiles,
            jobs,
        }
    }
}

impl From<StoredJobs> for JobList {
    fn from(stored: StoredJobs) -> Self {
        Self { has_unlisted_tiles: stored.unlisted || stored.jobs.is_empty(), records: stored.jobs }
    }
}
