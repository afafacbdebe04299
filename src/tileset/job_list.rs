//! Records which jobs a tile set has been given, and how far each has got.
//!
//! A job is a range of zooms and a bounding box, perhaps in shards. The list is stored with the
//! tiles. Each run adds its shard as unfinished when it begins and marks it finished when it ends,
//! and a merge joins the lists of its inputs. So the list stays true through resumes, shards and
//! merges.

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
    /// Whether it leaves out empty tiles. `None` if the set does not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skip_empty: Option<bool>,
    /// For a merge, a hash of the jobs of its inputs. Those jobs replace this record once the merge
    /// is finished.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub merge: Option<String>,
}

impl JobScope {
    fn is_merge(&self) -> bool {
        self.merge.is_some()
    }

    /// A job that does not say whether it skips empty tiles may be the same as either kind.
    fn is_same_job(&self, other: &Self) -> bool {
        let agrees =
            self.skip_empty.zip(other.skip_empty).is_none_or(|(own, theirs)| own == theirs);
        agrees && *self == Self { skip_empty: self.skip_empty, ..other.clone() }
    }

    fn stores_empty_tiles(&self) -> bool {
        self.skip_empty == Some(false)
    }

    fn bounds(&self) -> Option<Bounds> {
        self.bbox.map(|[west, south, east, north]| Bounds { west, south, east, north })
    }

    fn has_zoom(&self, zoom: u8) -> bool {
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
        if let Some([west, south, east, north]) = self.bounds().map(Bounds::wrapped) {
            write!(f, " in {west},{south},{east},{north}")?;
        }
        f.write_str(if self.skip_empty == Some(true) { " without empty tiles" } else { "" })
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

    /// Whether the complete jobs among `others` cover all tiles of this one.
    fn is_made_good_by(&self, others: &[Self]) -> bool {
        let covers = |other: &Self, zoom| {
            other.scope.has_zoom(zoom)
                && other.scope.encloses_box_of(&self.scope)
                && (other.scope.stores_empty_tiles() || !self.scope.stores_empty_tiles())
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
    /// The set also has tiles of jobs that are not listed. They may be any shard's.
    has_unlisted_tiles: bool,
}

impl JobList {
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

    /// Adds the jobs of tiles that join this set. A shard that either list has finished is
    /// finished.
    pub fn join(&mut self, other: &Self) {
        self.has_unlisted_tiles |= other.has_unlisted_tiles;
        for theirs in &other.records {
            let Some(own) = self.record_of(&theirs.scope) else {
                self.records.push(theirs.clone());
                continue;
            };
            // Whether the tiles include empty ones is known only if it is known of each finished shard.
            if own.finished.is_subset(&theirs.finished) {
                own.scope.skip_empty = theirs.scope.skip_empty;
            } else if !theirs.finished.is_empty() {
                own.scope.skip_empty = own.scope.skip_empty.and(theirs.scope.skip_empty);
            }
            own.finished.extend(&theirs.finished);
            own.unfinished = &(&own.unfinished | &theirs.unfinished) - &own.finished;
        }
    }

    /// Takes in the list of a run that begins. Its shard is unfinished until it ends, even if an
    /// earlier run has finished it: it may be run again because tiles are gone.
    pub fn begin(&mut self, begun: &Self) {
        for theirs in &begun.records {
            if let Some(own) = self.record_of(&theirs.scope) {
                own.finished = &own.finished - &theirs.unfinished;
            }
        }
        self.join(begun);
    }

    /// For a set that has lost tiles. Any job may be the one that lacks them.
    pub fn reopen_all(&mut self) {
        self.records = self.essential();
        for record in &mut self.records {
            record.unfinished.append(&mut record.finished);
        }
    }

    fn record_of(&mut self, scope: &JobScope) -> Option<&mut JobRecord> {
        let exact = self.records.iter().position(|own| own.scope == *scope);
        let index = exact.or(self.records.iter().position(|own| own.scope.is_same_job(scope)))?;
        self.records.get_mut(index)
    }

    pub fn lists(&self, scope: &JobScope) -> bool {
        self.records.iter().any(|record| record.scope.is_same_job(scope))
    }

    /// The shards that were begun and not finished, and that no complete job covers.
    pub fn unfinished(&self) -> Vec<JobShard> {
        let records = self.essential();
        records
            .iter()
            .flat_map(|record| shards(record, record.unfinished.iter().copied()))
            .collect()
    }

    /// For each job, up to `most` of the shards that were never begun in this set, and the number
    /// of the rest. Nothing is known to be missing if the set has unlisted tiles.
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

/// The list as it is stored.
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
        let finished = jobs.iter().all(|job| job.unfinished.is_empty());
        Self {
            finished: (!jobs.is_empty()).then_some(finished),
            unlisted: list.has_unlisted_tiles,
            jobs,
        }
    }
}

impl From<StoredJobs> for JobList {
    fn from(stored: StoredJobs) -> Self {
        Self { has_unlisted_tiles: stored.unlisted, records: stored.jobs }
    }
}
