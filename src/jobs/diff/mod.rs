//! Compares two sets of pictures. A run of equal tiles is read, judged and listed as one, so the
//! time and the space follow the size of the archives, not their number of tiles.

mod pairs;

use std::path::PathBuf;

use self::pairs::{Pair, Sets};
use super::comparison::Comparison;
use super::comparison::judge::{Judge, Judgement, Judging, Outcome};
use super::comparison::picture_file::PictureFile;
use super::comparison::results::Row;
use crate::picture::{PictureFormat, Tolerance};
use crate::runtime::{Diagnostics, JobError, Monitor, Result, files, stop_if_asked, workers};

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
    paths: [PathBuf; 2],
    judging: Judging,
}

impl Diff {
    /// Takes the expected picture or set, and the actual one.
    pub fn new(expected: impl Into<PathBuf>, actual: impl Into<PathBuf>) -> Self {
        Self { paths: [expected.into(), actual.into()], judging: Judging::default() }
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

    /// Whether the pictures that are the same are listed too, and not only counted.
    #[cfg(feature = "cli")]
    pub(crate) fn lists_all(mut self, lists_all: bool) -> Self {
        self.judging.lists_all = lists_all;
        self
    }

    /// A picture that differs is no error: see [`Comparison::passed`].
    ///
    /// # Errors
    /// If either side cannot be opened, there is nothing to compare, or `monitor` stops the job.
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Comparison, JobError> {
        let [expected, actual] = &self.paths;
        Diagnostics::during(false, monitor, |diagnostics| {
            let judge = Judge::new(&self.judging, &[expected, actual])?;
            let sets = Sets::open(expected, actual)?;
            let mut comparison = judge.new_comparison();
            compare_pairs(&sets, &judge, &mut comparison, monitor)?;
            judge.conclude(comparison, diagnostics)
        })
    }
}

fn compare_pairs(
    sets: &Sets,
    judge: &Judge,
    comparison: &mut Comparison,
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
            for index in 0..pair.count() {
                comparison.add(judgement.status(), 1, || judgement.to_row(&pair.name(index)));
            }
        } else {
            comparison.add(judgement.status(), pair.count(), || row_of_run(&judgement, &pair));
        }
        judge.keep_up_with(comparison);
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
        let [expected, actual] = files.map(PictureFile::decode);
        judge.judge(&expected, &actual)
    };
    if files.iter().flatten().any(Result::is_err) {
        return judge_decoded(files);
    }
    let files = files.map(|file| file.and_then(Result::ok));
    match (&files, &last) {
        ([Some(expected), Some(actual)], _) if expected == actual && looks_whole(actual) => {
            Ok(Judgement {
                outcome: Outcome::Same,
                notes: Default::default(),
                is_resolved: false,
                shown: None,
            })
        }
        (_, Some((last_files, judgement))) if *last_files == files => Ok(judgement.clone()),
        _ => {
            let judgement = judge_decoded(files.clone().map(|file| file.map(Ok)))?;
            *last = Some((files, judgement.clone()));
            Ok(judgement)
        }
    }
}

fn row_of_run(judgement: &Judgement, pair: &Pair) -> Row {
    let count = pair.count();
    let last_name = (count > 1).then(|| files::with_slashes(&pair.name(count - 1)));
    Row { count, last_name, ..judgement.to_row(&pair.name(0)) }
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
