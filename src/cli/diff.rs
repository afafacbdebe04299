//! `bgrender diff`

use std::path::PathBuf;

use anyhow::Result;

use super::compare::CompareArgs;
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::diff::Diff;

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
    let compare = &args.compare;
    compare.check_flags()?;
    let mut diff = Diff::new(&args.expected, &args.actual)
        .tolerance(compare.tolerance())
        .results_file(compare.junit.clone())
        .lists_all(compare.lists_all());
    if let Some(folder) = &compare.report {
        diff = diff.report(folder);
    }
    let terminal = Terminal::counting("pictures");
    let comparison = diff.run(&terminal)?;
    terminal.finish();
    compare.deliver(&comparison)
}
