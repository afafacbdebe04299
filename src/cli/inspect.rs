//! `bgrender inspect`

use std::path::PathBuf;

use anyhow::Result;

use super::args::{LayerArgs, ReadArgs};
use super::console::{self, Out};
use super::status::Status;
use super::{census, inspect_disc, inspect_parcel, monitor};
use crate::kiwi::Layers;
use crate::runtime::Diagnostics;
use crate::runtime::inputs::resources::load_style;
use crate::runtime::inputs::{Content, InputParcel};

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
    let input = args.read.format.open(&args.input)?;
    let diagnostics = Diagnostics::new(args.read.lenient);
    input.watch(&diagnostics);
    let layers = args.layers.or(Layers::BACKGROUND);
    let printed =
        match &input.content {
            _ if args.census => {
                let style = load_style(&args.style)?;
                Some(Out::with(|out| census::print(out, &input, &style, &diagnostics, args.json)))
            }
            Content::Disc(disc) => Some(Out::with(|out| {
                inspect_disc::print(out, disc, &input.path, &diagnostics, layers, args.json)
            })),
            Content::Frame { .. } => InputParcel { input: &input, on_disc: None }
                .with_sound_frames(layers, &diagnostics, |frames| {
                    Out::with(|out| {
                        frames.iter().try_for_each(|frame| {
                            if args.json {
                                inspect_parcel::print_json(out, frame)
                            } else {
                                inspect_parcel::print(out, frame)
                            }
                        })
                    })
                }),
        };
    let status = monitor::conclude(&diagnostics);
    console::unless_closed(printed.unwrap_or(Ok(())))?;
    Ok(status)
}
