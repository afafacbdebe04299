//! `bgrender diff`

use std::path::PathBuf;

use anyhow::Result;

use super::compare::CompareArgs;
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::diff::diff;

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
    let terminal = Terminal::counting("pictures");
    let comparison = diff(&args.expected, &args.actual, &args.compare.judging()?, &terminal)?;
    terminal.finish();
    args.compare.deliver(&comparison)
}
