//! `bgrender extract`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::args::{ReadArgs, SelectArgs};
use super::console::{self, Out, counted};
use super::monitor;
use super::status::Status;
use crate::kiwi::disc::{Disc, ParcelId};
use crate::kiwi::{Checks, Layers, sniff};
use crate::runtime::files::{FileKind, OutputFile};
use crate::runtime::inputs::{InputParcel, Selection};
use crate::runtime::{Diagnostics, JobError, files, workers};

const EXAMPLES: &str = "\
Examples:
  bgrender extract ALLDATA.KWI -o parcels --level 0 --bbox 24.9,60.1,25,60.2";

const PARCEL_FILE: FileKind = FileKind {
    name: "a parcel",
    extensions: &["bin"],
    starts: |head| sniff::frame_kind(head).is_ok(),
};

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
    let disc = input.disc()?;
    selection.check([&input])?;
    files::check_folder(&args.output)?;
    outdated_files(&args.output, disc, selection)?.iter().try_for_each(OutputFile::remove)?;
    let diagnostics = Diagnostics::new(args.read.lenient);
    input.watch(&diagnostics);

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
                OutputFile::claim(&path, PARCEL_FILE)?.write_one_of_many(&bytes)?;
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
        |saved: Result<u64, JobError>| saved.map(|saved| total += saved),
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

/// The parcels of an earlier run that lie within `selection`, and are to be replaced or are gone from
/// the disc. The others may stay only if they are this disc's, or the folder would hold two maps.
fn outdated_files(folder: &Path, disc: &Disc, selection: Selection) -> Result<Vec<OutputFile>> {
    let entries = |folder: &Path| std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut outdated = Vec::new();
    for path in entries(folder).flat_map(|level| entries(&level.path())).map(|file| file.path()) {
        let name = files::with_slashes(path.strip_prefix(folder)?);
        let parcel_id = name.strip_suffix(".bin").and_then(|name| name.parse::<ParcelId>().ok());
        let Some(parcel_id) = parcel_id.filter(|id| name == format!("{id}.bin")) else { continue };
        if selection.is_known_to_hold(parcel_id, Some(disc)) {
            outdated.push(OutputFile::claim(&path, PARCEL_FILE)?);
        } else if !disc.has_frame(parcel_id, &std::fs::read(&path)?) {
            bail!(
                "{} is not from this disc, and lies outside the selection; extract the whole disc, \
                 or choose another folder",
                path.display()
            );
        }
    }
    Ok(outdated)
}
