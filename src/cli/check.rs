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
    let (parcels, compare) = (&args.batch, &args.compare);
    let outputs = compare.clear_outputs(None)?;
    let mut check = GoldenCheck::new(&parcels.inputs, &args.golden)
        .options(&parcels.options()?)
        .style(&parcels.draw.style()?)
        .scales(parcels.scale.iter().copied())
        .compression(parcels.draw.compression())
        .lenient(parcels.read.lenient)
        .reading(parcels.read.format.reading())
        .update(args.update)
        .prune(args.prune)
        .tolerance(compare.tolerance())
        .lists_all(compare.lists_all());
    if let Some(folder) = &compare.report {
        check = check.report(folder);
    }
    let terminal = Terminal::counting("parcels");
    let comparison = parcels.select.boxed(check, GoldenCheck::bbox)?.run(&terminal)?;
    terminal.finish();
    if args.update && comparison.count(PictureStatus::Orphan) > 0 {
        console::say(if args.prune {
            "note: --prune removes only PNG files named as goldens are, and none that an unread \
             input may own; move the others yourself"
        } else {
            "note: add --prune to remove the goldens that no input produces"
        });
    }
    args.compare.deliver(&comparison, &outputs)
}
