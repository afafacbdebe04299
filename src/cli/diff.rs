//! `bgrender diff`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::compare::CompareArgs;
use super::diff_discs::{self, DiscArgs};
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::diff::Diff;
use crate::kiwi::disc::OpenError;
use crate::kiwi::{Fault, Rule};
use crate::picture::{PictureFormat, Tolerance};
use crate::runtime::files;
use crate::runtime::inputs::{Input, map_data_under};
use crate::tileset::store::Store;

const EXAMPLES: &str = "\
Examples:
  bgrender diff last-good/ALLDATA.KWI build/ALLDATA.KWI --report report --geojson changes.geojson
  bgrender diff before.png after.png
  bgrender diff 2025.mbtiles 2026.pmtiles --tolerance 2 --report report

Exit status: 0 the same, 1 different, 2 error.";

/// Compare two discs or parcels item by item, or two pictures or tile sets pixel by pixel
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A disc, a parcel or a folder of them; or a PNG, JPEG or WebP picture, a folder of them, or an MBTiles or PMTiles archive
    #[arg(value_name = "OLD")]
    expected: PathBuf,
    /// Another of the same kind
    #[arg(value_name = "NEW")]
    actual: PathBuf,
    #[command(flatten)]
    compare: CompareArgs,
    #[command(flatten)]
    discs: DiscArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (compare, paths) = (&args.compare, [&*args.expected, &*args.actual]);
    let outputs = compare.clear_outputs(args.discs.geojson.as_deref())?;
    let are_folders = are_folders_of_map_data(paths);
    if are_folders
        || args.discs.format.reading().kind.is_some()
        || paths.into_iter().any(holds_kiwi)
    {
        ensure!(
            compare.tolerance() == Tolerance::exact(),
            "--tolerance and --max-pixels are for pictures; discs are compared item by item"
        );
        return diff_discs::run(paths, are_folders, &args.discs, compare, &outputs);
    }
    args.discs.refuse_for_pictures()?;
    let mut diff = Diff::new(&args.expected, &args.actual)
        .tolerance(compare.tolerance())
        .lists_all(compare.lists_all());
    if let Some(folder) = &compare.report {
        diff = diff.report(folder);
    }
    let terminal = Terminal::counting("pictures");
    let comparison = diff.run(&terminal)?;
    terminal.finish();
    compare.deliver(&comparison, &outputs)
}

/// Whether they are to be compared file by file. A folder that holds just one disc stands for it.
fn are_folders_of_map_data(paths: [&Path; 2]) -> bool {
    let is_several = |path: &Path| {
        let mut names = map_data_under(path);
        names
            .next()
            .is_some_and(|first| names.any(|other| other != first) || Input::open(path).is_err())
    };
    paths.iter().all(|path| path.is_dir() && !path.join("tiles.json").exists())
        && paths.into_iter().any(is_several)
}

/// Whether the path leads to a disc or a parcel, even a damaged one. A pipe can be read only once, so
/// it is not looked into, and the other input decides.
fn holds_kiwi(path: &Path) -> bool {
    let is_pictures = if path.is_file() {
        let head = std::fs::File::open(path).and_then(|file| files::read_up_to(file, 16));
        head.is_ok_and(|head| PictureFormat::of(&head).is_some() || Store::is_archive(&head))
    } else {
        path.join("tiles.json").exists()
    };
    if is_pictures || files::is_standard(path) || !(path.is_file() || path.is_dir()) {
        return false;
    }
    let is_damage = |cause: &(dyn std::error::Error + 'static)| {
        let fault =
            cause.downcast_ref::<Fault>().or_else(|| cause.downcast_ref::<OpenError>()?.fault());
        fault.is_some_and(|fault| fault.rule != Rule::NotKiwi)
    };
    Input::open_as(path, Default::default())
        .map_or_else(|error| std::error::Error::source(&error).is_some_and(is_damage), |_| true)
}
