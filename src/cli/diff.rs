//! `bgrender diff`

use std::path::PathBuf;

use anyhow::Result;

use super::compare::CompareArgs;
use super::{Status, console};
use crate::files::Protected;
use crate::regression::judge::Entry;
use crate::regression::pairs::{Pair, Sets};
use crate::regression::side::{self, Side};
use crate::workers;

const EXAMPLES: &str = "\
Examples:
  bgrender diff before.png after.png
  bgrender diff 2025.mbtiles 2026.pmtiles --tolerance 2 --report report";

const PICTURES_PER_CHUNK: usize = 256;

/// Compare two pictures, two folders or two tile archives
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A PNG, JPEG or WebP picture, a folder of them, or an MBTiles or PMTiles archive
    expected: PathBuf,
    /// Another picture, or another folder or archive
    actual: PathBuf,
    #[command(flatten)]
    compare: CompareArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let sets = Sets::open(&args.expected, &args.actual)?;
    let protected = Protected::of_paths(vec![args.expected.clone(), args.actual.clone()]);
    let judge = args.compare.judge(&[&args.expected, &args.actual], &protected)?;

    let compare = |(): &mut (), pair: Result<Pair>| {
        let pair = pair?;
        let entry = match sets.read(&pair) {
            [Some(Ok(first)), Some(Ok(second))] if first == second && side::looks_whole(&first) => {
                Entry::SAME
            }
            files => {
                let [expected, actual] = files.map(Side::decode);
                judge.judge(&pair.names().next().unwrap_or_default(), &expected, &actual)?
            }
        };
        Ok((pair, entry))
    };
    let (progress, mut verdict) = (console::counter("pictures"), args.compare.verdict());
    workers::in_order(
        sets.pairs()?,
        PICTURES_PER_CHUNK,
        || (),
        compare,
        |judged: Result<(Pair, Entry)>| {
            let (pair, entry) = judged?;
            progress.inc(pair.count());
            verdict.add(entry.status(), pair.count(), pair.names().map(|name| entry.to_row(&name)))
        },
    )?;
    drop(progress);
    args.compare.deliver(&judge, verdict)
}
