//! `bgrender batch`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use bgrender::{Batch, BatchCounts, Layers, counted};

use super::args::BatchArgs;
use super::console::{self};
use super::monitor::Terminal;
use super::status::Status;
use super::target::output_folder;

const EXAMPLES: &str = "\
Examples:
  bgrender batch parcels/ -o pictures --scale 1,3
  bgrender batch ALLDATA.KWI -o pictures --level 0 --bbox 24.9,60.1,25,60.2";

/// Render one picture for each parcel and scale
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    batch: BatchArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let started = Instant::now();
    let (parcels, terminal) = (&args.batch, Terminal::counting("parcels"));
    parcels.draw.check_all_names(Layers::BACKGROUND)?;
    let batch = Batch::new(parcels.sources(), output_folder(&args.output)?)
        .options(&parcels.options()?)
        .style(&parcels.draw.style()?)
        .scales(parcels.scale.iter().copied())
        .compression(parcels.draw.compression())
        .lenient(parcels.read.lenient)
        .reading(parcels.read.format.reading());
    let BatchCounts { parcels, pictures, .. } =
        parcels.select.boxed(batch, Batch::bbox)?.run(&terminal)?;
    let status = terminal.finish();
    let seconds = started.elapsed().as_secs_f64();
    let (rate, pictures, parcels) =
        (parcels as f64 / seconds, counted(pictures, "picture"), counted(parcels, "parcel"));
    let summary = format!(
        "{pictures} of {parcels} in {seconds:.2} s ({rate:.0} parcels/s) to {}",
        args.output.display()
    );
    console::print(summary)?;
    Ok(status)
}
