//! `bgrender diff`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::{FormatArgs, SelectArgs};
use super::monitor::Terminal;
use super::report::CompareArgs;
use super::status::Status;
use crate::DiscDiff;
use crate::jobs::diff::Diff;
use crate::kiwi::disc::OpenError;
use crate::kiwi::{Fault, Layers, Rule};
use crate::picture::{PictureFormat, Tolerance};
use crate::report::Subject;
use crate::runtime::files;
use crate::runtime::inputs::{Input, Reading, map_data_under};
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

#[derive(clap::Args)]
#[command(next_help_heading = "Discs and parcels")]
struct DiscArgs {
    /// Write the changed items as GeoJSON, each with the property `change`
    #[arg(long, value_name = "FILE")]
    geojson: Option<PathBuf>,
    /// background, roads or names, or a list of them [default: all]
    #[arg(long, alias = "layer", value_name = "LIST")]
    layers: Option<Layers>,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    format: FormatArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let paths = [&*args.expected, &*args.actual];
    let are_folders = are_folders_of_map_data(paths);
    if are_folders
        || args.discs.format.reading().kind.is_some()
        || paths.into_iter().any(holds_kiwi)
    {
        diff_map_data(args, are_folders)
    } else {
        diff_pictures(args)
    }
}

fn diff_pictures(Args { expected, actual, compare, discs }: &Args) -> Result<Status> {
    let delivery = compare.delivery(Subject::Pictures, discs.geojson.as_deref())?;
    let is_narrowed =
        discs.layers.is_some() || discs.select.level.is_some() || discs.select.bbox.is_some();
    ensure!(
        !is_narrowed && discs.geojson.is_none() && discs.format.reading() == Reading::default(),
        "--cells, --datum, --encoding, --geojson, --layers, --level and --bbox are for discs and \
         parcels"
    );
    let diff = Diff::new(expected, actual).tolerance(compare.tolerance());
    let terminal = Terminal::counting("pictures");
    let comparison = compare.report.iter().fold(diff, Diff::report).run(&terminal)?;
    terminal.finish();
    delivery.finish(&comparison, true)
}

fn diff_map_data(
    Args { expected, actual, compare, discs }: &Args,
    are_folders: bool,
) -> Result<Status> {
    let mut delivery = compare.delivery(Subject::Parcels, discs.geojson.as_deref())?;
    ensure!(
        compare.tolerance() == Tolerance::exact(),
        "--tolerance and --max-pixels are for pictures; discs are compared item by item"
    );
    let diff = DiscDiff::new()
        .layers(discs.layers.unwrap_or(Layers::ALL))
        .features(discs.geojson.is_some())
        .reading(discs.format.reading());
    let diff = discs.select.level.iter().fold(diff, |diff, level| diff.level(level.0));
    let diff =
        discs.select.boxed(compare.report.iter().fold(diff, DiscDiff::report), DiscDiff::bbox)?;
    let terminal = Terminal::counting("parcels");
    let on_change = |change| {
        delivery.add(&change);
        delivery.add_features(&change);
    };
    let comparison = if are_folders {
        diff.run_on_folders(expected, actual, &terminal, on_change)?
    } else {
        let [old, new] = [expected, actual].map(|path| discs.format.open_quietly(path));
        diff.run(&old?, &new?, &terminal, on_change)?
    };
    terminal.finish();
    delivery.finish(&comparison.report, true)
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
