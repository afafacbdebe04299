//! `bgrender diff`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use bgrender::{Contents, Diff, DiscDiff, Layers, ParcelChange, Reading, Source, Subject};

use super::args::{FormatArgs, SelectArgs};
use super::monitor::Terminal;
use super::names;
use super::report::CompareArgs;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  bgrender diff last-good/ALLDATA.KWI build/ALLDATA.KWI --report report --geojson changes.geojson
  bgrender diff old.kwi new.kwi --tolerance 1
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
    let sources = [&args.expected, &args.actual].map(|path| names::source(path));
    match Contents::of(sources.each_ref()) {
        Contents::Pictures if args.discs.format.reading().format.is_none() => {
            diff_pictures(args, sources)
        }
        contents => diff_map_data(args, contents == Contents::FolderOfMapData),
    }
}

fn diff_pictures(
    Args { compare, discs, .. }: &Args,
    [expected, actual]: [Source; 2],
) -> Result<Status> {
    let delivery = compare.report.delivery(Subject::Pictures, discs.geojson.as_deref(), None)?;
    let is_narrowed =
        discs.layers.is_some() || discs.select.level.is_some() || discs.select.bbox.is_some();
    ensure!(
        !is_narrowed && discs.geojson.is_none() && discs.format.reading() == Reading::default(),
        "--cells, --datum, --encoding, --geojson, --layers, --level and --bbox are for discs and \
         parcels"
    );
    let diff = Diff::new(expected, actual).tolerance(compare.tolerance());
    let terminal = Terminal::counting("pictures");
    let comparison = compare.report.page.iter().fold(diff, Diff::report).run(&terminal)?;
    terminal.finish();
    delivery.finish(&comparison, true)
}

fn diff_map_data(
    Args { expected, actual, compare, discs }: &Args,
    are_folders: bool,
) -> Result<Status> {
    let mut delivery = compare.report.delivery(Subject::Parcels, discs.geojson.as_deref(), None)?;
    ensure!(
        compare.max_pixels == 0,
        "--max-pixels is for pictures; discs are compared item by item"
    );
    let diff = DiscDiff::new()
        .tolerance(compare.tolerance.into())
        .layers(discs.layers.unwrap_or(Layers::ALL))
        .features(discs.geojson.is_some())
        .reading(discs.format.reading());
    let diff = compare.report.page.iter().fold(diff, DiscDiff::report);
    let diff = discs.select.apply(diff, DiscDiff::level, DiscDiff::bbox)?;
    let terminal = Terminal::counting("parcels");
    let on_change = |change: ParcelChange| {
        delivery.add(&change);
        delivery.add_features(change.features());
    };
    let comparison = if are_folders {
        diff.run_on_folders(expected, actual, &terminal, on_change)?
    } else {
        let [old, new] = [expected, actual].map(|path| discs.format.open(path));
        diff.run(&old?, &new?, &terminal, on_change)?
    };
    terminal.finish();
    delivery.finish(&comparison.report, true)
}
