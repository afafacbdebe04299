//! `bgrender diff`

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::compare::CompareArgs;
use super::{Status, console};
use crate::files::Protected;
use crate::regression::set::PictureSet;
use crate::regression::verdict::{Entry, Side, Verdict};
use crate::workers;

const EXAMPLES: &str = "\
Examples:
  bgrender diff before.png after.png
  bgrender diff 2025.mbtiles 2026.pmtiles --tolerance 2 --report report";

const PICTURES_PER_CHUNK: usize = 64;

/// Compare two pictures, two folders or two tile archives
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A PNG picture, a folder of them, or an MBTiles or PMTiles archive
    expected: PathBuf,
    /// Another picture, or another folder or archive
    actual: PathBuf,
    #[command(flatten)]
    compare: CompareArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (expected, actual) = (PictureSet::open(&args.expected)?, PictureSet::open(&args.actual)?);
    let names = match (&expected, &actual) {
        (PictureSet::Single(_), PictureSet::Single(_)) => [args.actual.clone()].into(),
        (PictureSet::Single(_), _) | (_, PictureSet::Single(_)) => {
            bail!("one picture cannot be compared with a folder or an archive")
        }
        _ => {
            let mut names =
                expected.names().with_context(|| args.expected.display().to_string())?;
            names.append(&mut actual.names().with_context(|| args.actual.display().to_string())?);
            names
        }
    };
    let protected = Protected::of_paths(vec![args.expected.clone(), args.actual.clone()]);
    let judge = args.compare.judge(&[&args.expected, &args.actual], &protected)?;

    let progress = console::progress("pictures", || names.len() as u64);
    let mut entries = Vec::with_capacity(names.len());
    let compare = |(): &mut (), name: PathBuf| match (expected.read(&name), actual.read(&name)) {
        // Equal bytes still have to be a picture, but one decoding shows that.
        (Ok(first), Ok(second)) if first == second => {
            let both = Side::decode(Ok(first));
            judge.judge(&name, &both, &both)
        }
        (first, second) => judge.judge(&name, &Side::decode(first), &Side::decode(second)),
    };
    workers::in_order(
        names.into_iter(),
        PICTURES_PER_CHUNK,
        || (),
        compare,
        |entry: Result<Entry>| {
            progress.inc(1);
            entry.map(|entry| entries.push(entry))
        },
    )?;
    drop(progress);
    args.compare.deliver(&judge, Verdict::new(entries, Vec::new()))
}
