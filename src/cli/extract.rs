//! `bgrender extract`

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::args::{ReadArgs, SelectArgs};
use super::console::{self, Out, counted};
use super::monitor;
use super::status::Status;
use crate::kiwi::{Checks, Layers};
use crate::runtime::inputs::{InputParcel, Protected};
use crate::runtime::{Diagnostics, files, workers};

const EXAMPLES: &str = "\
Examples:
  bgrender extract ALLDATA.KWI -o parcels --level 0 --bbox 24.9,60.1,25,60.2";

const PARCELS_PER_CHUNK: usize = 64;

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
    let (input, selection) = (args.read.format.open(&args.disc)?, args.select.selection());
    input.disc()?;
    selection.check([&input])?;
    files::check_folder(&args.output)?;
    let (diagnostics, protected) =
        (Diagnostics::new(args.read.lenient), Protected::new([&input], None));

    // A frame with faults is saved all the same: a closer look at it is one reason to extract.
    let save = |(): &mut (), input_parcel: InputParcel<'_>| {
        let mut saved = 0;
        for frame_ref in input_parcel.frame_refs() {
            let bytes = frame_ref.read();
            diagnostics.faults(
                &input.path,
                frame_ref.parse(&bytes, Layers::BACKGROUND, Checks::ForDrawing).faults(),
                &|fault| frame_ref.locate(fault),
            );
            if let Ok(bytes) = bytes {
                let path = args.output.join(format!("{}.bin", frame_ref.parcel_id()));
                protected.check(&path)?;
                files::write_one_of_many(&path, &bytes)?;
                saved += 1;
            }
        }
        Ok(saved)
    };
    let mut total = 0_u64;
    let parcels = selection.sound_parcels(&input, &diagnostics);
    let result = workers::in_order(
        parcels,
        PARCELS_PER_CHUNK,
        || (),
        save,
        |saved: Result<u64>| saved.map(|saved| total += saved),
    );
    let status = monitor::conclude(&diagnostics);
    result?;
    if total == 0 && status == Status::Fine {
        bail!(
            "{}: no parcel is selected; `bgrender inspect` shows where the data lies",
            input.path.display()
        );
    }
    console::unless_closed(Out::with(|out| {
        out.line(format_args!("{} to {}", counted(total, "map frame"), args.output.display()))
    }))?;
    Ok(status)
}
