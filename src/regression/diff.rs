//! Compares two sets of pictures. A run of equal tiles is read, judged and listed as one, so the
//! time and the space follow the size of the archives, not their number of tiles.

use anyhow::Result;

use super::judge::{Entry, Judge};
use super::pairs::{Pair, Sets};
use super::side::{self, Side};
use super::verdict::{Row, Verdict};
use crate::job::Monitor;
use crate::{files, workers};

const PAIRS_PER_CHUNK: usize = 256;
/// A comparison of up to so many pictures lists the tiles of a run one by one.
const MAX_LISTED_SINGLY: u64 = 10_000;

/// A thread's last two files and their result: the sea comes in many runs, and all are alike.
type LastJudged = Option<([Option<Vec<u8>>; 2], Entry)>;

pub fn diff(
    sets: &Sets,
    judge: &Judge,
    verdict: &mut Verdict,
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
        let (entry, pair) = judged?;
        if lists_singly {
            for index in 0..pair.count() {
                verdict.add(entry.status(), 1, || entry.to_row(&pair.name(index)));
            }
        } else {
            verdict.add(entry.status(), pair.count(), || row_of_run(&entry, &pair));
        }
        judge.keep_up_with(verdict);
        monitor.advance(pair.count());
        Ok(())
    })
}

fn judge_files(
    files: [Option<Result<Vec<u8>>>; 2],
    judge: &Judge,
    last: &mut LastJudged,
) -> Result<Entry> {
    let judge_decoded = |files: [Option<Result<Vec<u8>>>; 2]| {
        let [expected, actual] = files.map(Side::decode);
        judge.judge(&expected, &actual)
    };
    if files.iter().flatten().any(Result::is_err) {
        return judge_decoded(files);
    }
    let files = files.map(|file| file.and_then(Result::ok));
    match (&files, &last) {
        ([Some(expected), Some(actual)], _) if expected == actual && side::looks_whole(actual) => {
            Ok(Entry::SAME)
        }
        (_, Some((last_files, entry))) if *last_files == files => Ok(entry.clone()),
        _ => {
            let entry = judge_decoded(files.clone().map(|file| file.map(Ok)))?;
            *last = Some((files, entry.clone()));
            Ok(entry)
        }
    }
}

fn row_of_run(entry: &Entry, pair: &Pair) -> Row {
    let count = pair.count();
    let last_name = (count > 1).then(|| files::with_slashes(&pair.name(count - 1)));
    Row { count, last_name, ..entry.to_row(&pair.name(0)) }
}
