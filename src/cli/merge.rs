//! `bgrender merge`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};

use super::output::{Output, OutputArgs};
use super::{Status, console};
use crate::files::{self, Protected};
use crate::tiles::Merger;

const EXAMPLES: &str = "\
Examples:
  bgrender merge part1.mbtiles part2.mbtiles -o map.pmtiles
  bgrender merge map.pmtiles -o tiles";

/// Join tile sets of one disc and style, or convert one
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Folders, MBTiles and PMTiles that `bgrender tiles` wrote
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A folder for z/x/y.png, or a name in .mbtiles or .pmtiles
    #[arg(short, long, value_name = "DIR|FILE")]
    output: PathBuf,
    #[command(flatten)]
    tile_set: OutputArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let output = Output {
        path: &args.output,
        args: &args.tile_set,
        resumes: false,
        started: Instant::now(),
    };
    let inputs = files::expand_patterns(&args.inputs);
    if let Some(input) =
        inputs.iter().find(|input| input.is_dir() && files::is_within(&args.output, input))
    {
        bail!("{} is an input, and is never written to", input.display());
    }
    output.check(&Protected::of_paths(inputs.clone()))?;
    let merger = Merger::open(&inputs)?;
    let is_whole = output.write(merger.metadata.clone(), merger.stamp.clone(), |sink, stop| {
        let progress = console::counter("tiles");
        merger.run(sink, stop, |count| progress.inc(count))
    })?;
    Ok(if is_whole { Status::Fine } else { Status::Error })
}
