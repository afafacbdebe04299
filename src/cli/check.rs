//! `bgrender check`

use std::path::PathBuf;

use anyhow::Result;

use super::args::BatchArgs;
use super::compare::CompareArgs;
use super::console;
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::check::GoldenCheck;
use crate::jobs::comparison::results::PictureStatus;

const EXAMPLES: &str = "\
Examples:
  bgrender check parcels/ --golden golden --style mine.toml --update
  bgrender check parcels/ --golden golden --style mine.toml --report report --junit junit.xml";

/// Render what `batch` would, and compare it with golden pictures
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of expected pictures
    #[arg(long, value_name = "DIR")]
    golden: PathBuf,
    /// Rewrite the goldens that differ, and add the missing ones
    #[arg(long)]
    update: bool,
    /// With --update, also remove the goldens that no input produces
    #[arg(long, requires = "update")]
    prune: bool,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    compare: CompareArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let check = GoldenCheck {
        request: args.batch.request()?,
        golden: args.golden.clone(),
        update: args.update,
        prune: args.prune,
        judging: args.compare.judging()?,
    };
    let terminal = Terminal::counting("parcels");
    let comparison = check.run(&terminal)?;
    terminal.finish();
    if args.update && comparison.count(PictureStatus::Orphan) > 0 {
        console::say(if args.prune {
            "note: --prune removes only PNG files named as goldens are, and none that an unread \
             input may own; move the others yourself"
        } else {
            "note: add --prune to remove the goldens that no input produces"
        });
    }
    args.compare.deliver(&comparison)
}
