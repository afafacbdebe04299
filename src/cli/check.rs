//! `bgrender check`

use std::path::PathBuf;

use anyhow::Result;
use bgrender::{GoldenCheck, Layers, Subject};

use super::args::BatchArgs;
use super::console;
use super::monitor::Terminal;
use super::report::CompareArgs;
use super::status::Status;
use super::target::output_folder;

const EXAMPLES: &str = "\
Examples:
  bgrender check parcels/ --golden golden --style mine.toml --update
  bgrender check parcels/ --golden golden --report report --junit junit.xml
  bgrender check parcels/ --golden golden --update --only 'level0/1821_*'

The golden folder remembers its drawing flags. One that is left out comes from there, one that is given
wins, and --update records it.";

/// Render each parcel, and compare it with golden pictures
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of expected pictures
    #[arg(long, value_name = "DIR")]
    golden: PathBuf,
    /// Rewrite the goldens that differ, and add the missing ones
    #[arg(long)]
    update: bool,
    /// With --update, also remove the goldens whose input is gone or no longer produces them
    #[arg(long, requires = "update")]
    prune: bool,
    /// Compare, update and prune only the goldens that match: a name, a folder or a parcel, with * and ?; may be repeated
    #[arg(long, value_name = "PATTERN")]
    only: Vec<String>,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    compare: CompareArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (parcels, compare) = (&args.batch, &args.compare);
    let delivery = compare.report.delivery(Subject::Pictures, None, None)?;
    parcels.draw.check_all_names(Layers::ALL)?;
    let mut check = GoldenCheck::new(parcels.sources(), output_folder(&args.golden)?)
        .options(&parcels.options()?)
        .fonts_from(&parcels.draw.font)
        .scales(parcels.scale.iter().copied())
        .compression(parcels.draw.compression())
        .lenient(parcels.read.lenient)
        .reading(parcels.read.format.reading())
        .update(args.update)
        .prune(args.prune)
        .tolerance(compare.tolerance());
    check = args.only.iter().fold(check, GoldenCheck::only);
    if parcels.draw.style.is_some() {
        check = check.style(&parcels.draw.style()?);
        check = parcels.draw.style_file().into_iter().fold(check, GoldenCheck::style_from);
    }
    if let Some(folder) = &compare.report.page {
        check = check.report(folder);
    }
    let terminal = Terminal::counting("parcels");
    let comparison = parcels.select.boxed(check, GoldenCheck::bbox)?.run(&terminal)?;
    terminal.finish();
    if args.update && comparison.count("orphan") > 0 {
        console::say(if args.prune {
            "note: --prune removes only PNG files named as goldens are, and none whose input may \
             still exist; move the others yourself"
        } else {
            "note: add --prune to remove the goldens whose input is gone"
        });
    }
    delivery.finish(&comparison, true)
}
