//! `bgrender merge`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use bgrender::Merge;

use super::monitor::Terminal;
use super::names::expand_patterns;
use super::output::{OutputArgs, print_summary};
use super::status::Status;
use super::target::output_folder;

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
    /// Write nothing if an input is unfinished or a shard is missing [default]
    #[arg(long, overrides_with = "partial")]
    strict: bool,
    /// Merge what there is, and only warn of that
    #[arg(long, overrides_with = "strict")]
    partial: bool,
    #[command(flatten)]
    tile_set: OutputArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (started, terminal) = (Instant::now(), Terminal::counting("tiles"));
    let mut merge = Merge::new(expand_patterns(&args.inputs), output_folder(&args.output)?)
        .strict(!args.partial)
        .overwrite(args.tile_set.overwrite);
    if let Some(attribution) = &args.tile_set.attribution {
        merge = merge.attribution(attribution);
    }
    merge = args.tile_set.public_url().into_iter().fold(merge, Merge::public_url);
    let counts = merge.run(&terminal)?;
    let status = terminal.finish();
    print_summary(&args.output, counts, started)?;
    Ok(status)
}
