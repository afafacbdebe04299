//! `bgrender inspect`

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use bgrender::{Description, Inspection, Layers, Style};

use super::args::{LayerArgs, ReadArgs};
use super::console::Out;
use super::monitor::Terminal;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  bgrender inspect ALLDATA.KWI
  bgrender inspect ALLDATA.KWI --census
  bgrender inspect parcel.bin --layers all --json";

/// Describe a parcel or a disc
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A parcel or a disc; `-` is standard input
    input: PathBuf,
    /// Print JSON; for a parcel, with every decoded field under `records`, `roads` and `names`
    #[arg(long)]
    json: bool,
    /// Count the codes, flags, fields and faults of every layer, without names or positions
    #[arg(long)]
    census: bool,
    /// With --census, the style whose unlisted type codes are counted
    #[arg(long, value_name = "NAME|FILE", default_value = "day", requires = "census")]
    style: PathBuf,
    #[command(flatten)]
    layers: LayerArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (input, terminal) = (args.read.format.open(&args.input)?, Terminal::counting("parcels"));
    let mut inspection =
        Inspection::new().layers(args.layers.or(Layers::BACKGROUND)).lenient(args.read.lenient);
    if args.census {
        inspection = inspection.census(&Style::load(&args.style)?);
    }
    if args.json {
        let json = inspection.to_json(&input, &terminal)?;
        terminal.finish();
        Out::with(|out| json.iter().try_for_each(|json| out.json_line(json)))?;
    } else {
        let description = inspection.describe(&input, &terminal)?;
        terminal.finish();
        Out::with(|out| {
            description.into_iter().try_for_each(|description| print(out, description))
        })?;
    }
    Ok(terminal.finish())
}

fn print(
    out: &mut Out,
    Description { mut facts, unread_layers, tables, .. }: Description,
) -> io::Result<()> {
    if !unread_layers.is_empty() {
        let mention = format!("{}; add --layers all to use them", unread_layers.join(" and "));
        facts.0.push(vec!["also".into(), mention]);
    }
    out.table(&facts)?;
    tables.iter().try_for_each(|(title, table)| {
        out.line("")?;
        title.iter().try_for_each(|title| out.line(title))?;
        out.table(table)
    })
}
