//! Compares two sets of pictures. A run of equal tiles is read, judged and listed as one, so the
//! time and the space follow the size of the archives, not their number of tiles.

mod contents;
mod pairs;

use std::path::PathBuf;

pub use self::contents::Contents;
use self::pairs::{Pair, Sets};
use super::comparison::judge::{Judge, Judging};
use super::comparison::judgement::Judgement;
use super::comparison::picture_file::PictureFile;
use super::comparison::results::{Comparison, Results};
use crate::picture::decode::pixel_count;
use crate::picture::{PictureFormat, Tolerance};
use crate::report::{Report, Subject};
use crate::runtime::inputs::Source;
use crate::runtime::{Diagnostics, JobError, Monitor, Result, stop_if_asked, workers};

const PAIRS_PER_CHUNK: usize = 256;
/// A comparison of up to so many pictures lists the tiles of a run one by one.
const MAX_LISTED_SINGLY: u64 = 10_000;

/// A thread's last two files and their result: the sea comes in many runs, and all are alike.
type LastJudged = Option<([Option<Vec<u8>>; 2], Judgement)>;

/// Compares two pictures, or two sets of them: folders, MBTiles or PMTiles, in any pairing.
///
/// ```
/// use bgrender::{Diff, Input, TileJob};
///
/// # let folder = tempfile::tempdir()?;
/// # let [tiles, archive] = ["tiles", "map.pmtiles"].map(|name| folder.path().join(name));
/// let disc = Input::open("tests/data/sample.kwi")?;
/// TileJob::new(&tiles).zooms(0..=1).run(&disc, &())?;
/// TileJob::new(&archive).zooms(0..=1).run(&disc, &())?;
/// assert!(Diff::new(tiles, archive).run(&())?.passed());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Diff {
    sources: [Source; 2],
    judging: Judging,
}

impl Diff {
    /// Takes the expected picture or set, and the actual one.
    pub fn new(expected: impl Into<Source>, actual: impl Into<Source>) -> Self {
        Self { sources: [expected.into(), actual.into()], judging: Judging::default() }
    }

    /// How much two pictures may differ. By default, not at all.
    pub fn tolerance(mut self, tolerance: Tolerance) -> Self {
        self.judging.tolerance = tolerance;
        self
    }

    /// Writes each failure's pictures to a folder, with an `index.html` that shows them.
    pub fn report(mut self, report: impl Into<PathBuf>) -> Self {
        self.judging.report = Some(report.into());
        self
    }

    /// A picture that differs is no error: see [`Comparison::passed`].
    ///
    /// # Errors
    /// If either side cannot be opened, there is nothing to compare, or `monitor` stops the job.
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Comparison, JobError> {
        let names = self.sources.each_ref().map(Source::name);
        Diagnostics::during(false, monitor, |diagnostics| {
            let report = Report::begin(Subject::Pictures, names);
            let judge = Judge::new(&self.judging, &names)?;
            let mut results = Results::new(report, &judge);
            compare_pairs(&Sets::open(&self.sources)?, &judge, &mut results, monitor)?;
            results.conclude(diagnostics)
        })
    }
}

fn compare_pairs(
    sets: &Sets,
    judge: &Judge,
    results: &mut Results<'_>,
    monitor: &dyn Monitor,
) -> Result<()> {
    let mut pairs = sets.pairs()?;
    let (mut first_pairs, mut count) = (Vec::new(), 0);
    while count <= MAX_LISTED_SINGLY
        && let Some(pair) = pairs.next().transpose()?
    {
        count += pair.count();
        first_pairs.push(Ok(pair));
    }
    let lists_singly = count <= MAX_LISTED_SINGLY;

    let work = |last: &mut LastJudged, pair: Result<Pair>| -> Result<_> {
        let pair = pair?;
        Ok((judge_files(sets.read(&pair), judge, last)?, pair))
    };
    let pairs = first_pairs.into_iter().chain(pairs.fuse());
    workers::in_order(pairs, PAIRS_PER_CHUNK, LastJudged::default, work, |judged| {
        let (judgement, pair) = judged?;
        if lists_singly {
            (0..pair.count()).for_each(|index| results.add(&judgement, &pair.name(index)));
        } else {
            let ends = [0, pair.count() - 1].map(|index| pair.name(index));
            results.add_run(&judgement, [&ends[0], &ends[1]], pair.count());
        }
        monitor.advance(pair.count());
        stop_if_asked(monitor)
    })
}

fn judge_files(
    files: [Option<Result<Vec<u8>>>; 2],
    judge: &Judge,
    last: &mut LastJudged,
) -> Result<Judgement> {
    let judge_decoded = |files: [Option<Result<Vec<u8>>>; 2]| {
        let largest = files.iter().flatten().flatten().map(|bytes| pixel_count(bytes)).max();
        let _turn = workers::turn_for_picture(largest.unwrap_or(0));
        let [expected, actual] = files.map(PictureFile::decode);
        judge.judge(&expected, &actual)
    };
    if files.iter().flatten().any(Result::is_err) {
        return judge_decoded(files);
    }
    let files = files.map(|file| file.and_then(Result::ok));
    match (&files, &last) {
        ([Some(expected), Some(actual)], _) if expected == actual && looks_whole(actual) => {
            Ok(Judgement::default())
        }
        (_, Some((last_files, judgement))) if *last_files == files => Ok(judgement.clone()),
        _ => {
            let judgement = judge_decoded(files.clone().map(|file| file.map(Ok)))?;
            *last = Some((files, judgement.clone()));
            Ok(judgement)
        }
    }
}

/// Whether it starts and ends as a picture does, which is all that two equal files are asked.
fn looks_whole(bytes: &[u8]) -> bool {
    match PictureFormat::of(bytes) {
        Some(PictureFormat::Png) => bytes.ends_with(b"IEND\xae\x42\x60\x82"),
        Some(PictureFormat::Jpeg) => bytes.ends_with(b"\xff\xd9"),
        Some(PictureFormat::WebP) => {
            bytes.get(4..8) == Some(&(bytes.len() as u32).wrapping_sub(8).to_le_bytes())
        }
        None => false,
    }
}
