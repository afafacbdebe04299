//! `bgrender export`

use std::path::PathBuf;

use anyhow::Result;
use bgrender::{Export, FileKind, Outputs, Scale};

use super::args::{FilterArgs, ReadArgs, SelectArgs};
use super::monitor::Terminal;
use super::status::Status;
use super::target::Target;

const EXAMPLES: &str = "\
Examples:
  bgrender export ALLDATA.KWI -o city.geojson --bbox 24.9,60.1,25,60.2
  bgrender export ALLDATA.KWI -o - --level 8 --types 0x120-0x124";

/// Write records, roads and names as GeoJSON: in degrees for a disc, in parcel units for a loose parcel
///
/// Without --level, a disc's finest level that has parcels in the box is used.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A parcel or a disc; `-` is standard input
    input: PathBuf,
    /// The file to write; `-` is standard output
    #[arg(short, long, value_name = "OUT.geojson")]
    output: PathBuf,
    /// Only the records that display scale flag 1 to 5 permits, or `all`
    #[arg(long, value_name = "S", default_value = "all")]
    scale: Scale,
    /// Also the records whose delete flag is set
    #[arg(long)]
    include_deleted: bool,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    filter: FilterArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let output = Target::claim(&args.output, FileKind::GEOJSON, &mut Outputs::default())?;
    let (input, terminal) = (args.read.format.open(&args.input)?, Terminal::default());
    let export = Export::new()
        .options(&args.select.narrowed(args.filter.options(), Some(args.scale)))
        .include_deleted(args.include_deleted)
        .lenient(args.read.lenient);
    let export = args.select.boxed(export, Export::bbox)?;
    if input.as_disc().is_some() {
        output.write_with(|out| {
            export.run(&input, out, &terminal)?;
            output.keep_old_file_if_failed(terminal.finish())
        })?;
    } else {
        // What could be read of a disc is worth having; of one damaged parcel, nothing is.
        let mut geojson = Vec::new();
        export.run(&input, &mut geojson, &terminal)?;
        if terminal.finish() == Status::Fine {
            output.write_with(|out| Ok(out.write_all(&geojson)?))?;
        }
    }
    Ok(terminal.finish())
}
