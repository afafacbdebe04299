//! `bgrender export`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::args::{FilterArgs, ReadArgs, SelectArgs};
use super::console::{self, Out};
use super::monitor;
use super::status::Status;
use crate::jobs::export;
use crate::kiwi::{Item, Scale};
use crate::runtime::files::{self, StagedFile};
use crate::runtime::inputs::{Content, Input, InputParcel, Protected, Selection};
use crate::runtime::{Diagnostics, workers};

const EXAMPLES: &str = "\
Examples:
  bgrender export ALLDATA.KWI -o city.geojson --layers all --bbox 24.9,60.1,25,60.2
  bgrender export ALLDATA.KWI -o - --level 8 --types 0x120-0x124";

const PARCELS_PER_CHUNK: usize = 4;

/// Write records as GeoJSON: in degrees for a disc, in parcel units for a loose parcel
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
    let (input, mut selection) =
        (args.read.format.open_as_map(&args.input)?, args.select.selection());
    selection.check(&input)?;
    if let (Content::Disc(disc), None) = (&input.content, selection.level) {
        let finest = disc
            .levels()
            .iter()
            .rev()
            .find(|level| disc.parcels_within(level, selection.bounds).next().is_some());
        selection.level = finest.map(|level| level.number);
    }
    let diagnostics = Diagnostics::new(args.read.lenient);
    let result = if files::is_standard(&args.output) {
        Out::with(|out| stream(args, &input, selection, &diagnostics, |bytes| out.bytes(bytes)))
    } else {
        to_file(args, &input, selection, &diagnostics)
    };
    let status = monitor::conclude(&diagnostics);
    result.map(|()| status)
}

fn to_file(
    args: &Args,
    input: &Input,
    selection: Selection,
    diagnostics: &Diagnostics,
) -> Result<()> {
    let protect = || Protected::new([input], None).check(&args.output);
    let context = || files::cannot_write(&args.output);
    protect()?;
    let staged = StagedFile::create(&args.output)?;
    let mut file = BufWriter::new(staged.file());
    stream(args, input, selection, diagnostics, |bytes| {
        file.write_all(bytes).with_context(context)
    })?;
    file.flush().with_context(context)?;
    drop(file);
    // By now the index may have led to further files.
    protect()?;
    // What could be read of a disc is worth having; of one damaged parcel, nothing is.
    if input.disc().is_ok() || !diagnostics.has_errors() { staged.commit() } else { Ok(()) }
}

fn stream(
    args: &Args,
    input: &Input,
    selection: Selection,
    diagnostics: &Diagnostics,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let filters = args.filter.options();
    let is_wanted = |item: &Item<'_>| {
        (args.include_deleted || !item.is_deleted())
            && item.scales().permits(args.scale)
            && filters.passes_filters(*item)
    };
    let features = |(): &mut (), input_parcel: InputParcel<'_>| {
        let text = input_parcel.with_sound_frames(filters.layers, diagnostics, |frames| {
            let (mut text, mut frame_refs) = (Vec::new(), input_parcel.frame_refs());
            for frame in frames {
                let frame_ref = frame_refs.next();
                for item in frame.items().filter(is_wanted) {
                    text.extend(b",\n");
                    serde_json::to_writer(
                        &mut text,
                        &export::feature(item, frame, frame_ref.as_ref()),
                    )?;
                }
            }
            Ok(text)
        });
        text.unwrap_or(Ok(Vec::new()))
    };

    write(b"{\"type\":\"FeatureCollection\",\"features\":[")?;
    let mut is_first = true;
    workers::in_order(
        selection.sound_parcels(input, diagnostics),
        PARCELS_PER_CHUNK,
        || (),
        features,
        |text: Result<Vec<u8>>| {
            let text = text?;
            let leading_comma = usize::from(!text.is_empty() && std::mem::take(&mut is_first));
            write(&text[leading_comma..])
        },
    )?;
    if is_first && !diagnostics.has_errors() {
        console::say(format_args!("warning: {}: no record is selected", input.path.display()));
    }
    write(b"\n]}\n")
}
