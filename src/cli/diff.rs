//! `bgrender diff`

use std::path::PathBuf;

use anyhow::Result;

use super::Status;
use super::compare::CompareArgs;
use super::monitor::Terminal;
use crate::files::Protected;
use crate::regression::diff::diff;
use crate::regression::pairs::Sets;

const EXAMPLES: &str = "\
Examples:
  bgrender diff before.png after.png
  bgrender diff 2025.mbtiles 2026.pmtiles --tolerance 2 --report report";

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

    let (terminal, mut comparison) = (Terminal::counting("pictures"), args.compare.comparison());
    diff(&sets, &judge, &mut comparison, &terminal)?;
    terminal.finish();
    args.compare.deliver(&judge, comparison)
}
