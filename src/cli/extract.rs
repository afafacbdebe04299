//! `bgrender extract`

use std::path::PathBuf;

use anyhow::Result;
use bgrender::{Extract, counted};

use super::args::{ReadArgs, SelectArgs};
use super::console::{self};
use super::monitor::Terminal;
use super::status::Status;
use super::target::output_folder;

const EXAMPLES: &str = "\
Examples:
  bgrender extract ALLDATA.KWI -o parcels --level 0 --bbox 24.9,60.1,25,60.2";

/// Save a disc's parcels as loose files, one for each map frame
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// ALLDATA.KWI, an ISO image, or a folder that holds one
    disc: PathBuf,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (input, terminal) = (args.read.format.open(&args.disc)?, Terminal::counting("parcels"));
    let extract = Extract::new(output_folder(&args.output)?).lenient(args.read.lenient);
    let saved =
        args.select.apply(extract, Extract::level, Extract::bbox)?.run(&input, &terminal)?;
    let status = terminal.finish();
    console::print(format_args!("{} to {}", counted(saved, "map frame"), args.output.display()))?;
    Ok(status)
}
