//! `bgrender tiles`

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use bgrender::{FinerLevel, Layers, MAX_ZOOM, Scale, Table, TileJob, ZoomCount, counted};

use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::console::{self, Out};
use super::monitor::Terminal;
use super::output::{OutputArgs, print_summary};
use super::status::Status;
use super::target::output_folder;

const EXAMPLES: &str = "\
Examples:
  bgrender tiles ALLDATA.KWI -o tiles
  bgrender tiles disc.iso -o map.mbtiles --zoom 0-16 --bbox 24.5,60,25.5,60.4 --resume
  bgrender tiles ALLDATA.KWI -o map.pmtiles --layers all --pixel-ratio 2 --style night";

/// Render a disc as Web Mercator tiles
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// ALLDATA.KWI, an ISO image, or a folder that holds one
    disc: PathBuf,
    /// A folder for z/x/y.png, or a name in .mbtiles or .pmtiles
    #[arg(short, long, value_name = "DIR|FILE", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    /// The zooms, up to 24 [default: 0 to the disc's finest, at most 14]
    #[arg(short, long, value_name = "A-B", value_parser = zoom_range)]
    zoom: Option<RangeInclusive<u8>>,
    /// Display scale flag 1 to 5, or `all` [default: the one that suits each zoom]
    #[arg(long, value_name = "S")]
    scale: Option<Scale>,
    /// Keep the tiles of an earlier run with the same disc and style, and add the rest
    ///
    /// With --overwrite, it is the unfinished replacement that is continued.
    #[arg(long)]
    resume: bool,
    /// Render part K of N, from 1
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<(u32, u32)>,
    /// Count the tiles and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Leave out the tiles that are all land or all sea
    #[arg(long)]
    skip_empty: bool,
    #[command(flatten)]
    tile_set: OutputArgs,
    #[command(flatten)]
    draw: DrawArgs,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    read: ReadArgs,
}

fn zoom_range(text: &str) -> Result<RangeInclusive<u8>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if first <= last && last <= MAX_ZOOM => Ok(first..=last),
        _ => Err(format!("expected Z or A-B, rising, from 0 to {MAX_ZOOM}")),
    }
}

fn shard(text: &str) -> Result<(u32, u32), &'static str> {
    let (number, count) = text.split_once('/').unwrap_or_default();
    let (number, count) = (number.parse().unwrap_or(0), count.parse().unwrap_or(0));
    (1..=count)
        .contains(&number)
        .then_some((number, count))
        .ok_or("expected K/N, with K from 1 to N")
}

pub fn run(args: &Args) -> Result<Status> {
    let (started, terminal) = (Instant::now(), Terminal::counting("tiles"));
    let output = args.output.as_deref().unwrap_or(Path::new(""));
    let job = job(args, output)?;
    let input = args.read.format.open(&args.disc)?;
    if args.dry_run {
        print_counts(&job.count(&input, &terminal)?)?;
        return Ok(terminal.finish());
    }
    let counts = job.run(&input, &terminal)?;
    let status = terminal.finish();
    print_summary(output, counts, started)?;
    if let Some(FinerLevel { level, zooms, last_default_zoom, .. }) = job.finer_level(&input) {
        console::print(format_args!(
            "The default zooms end at {last_default_zoom}, before level {level}, which has the \
             streets. For those, add --zoom 0-{} --layers all, best with a --bbox.",
            zooms.end()
        ))?;
    }
    Ok(status)
}

fn job(args: &Args, output: &Path) -> Result<TileJob> {
    args.draw.check_all_names(Layers::BACKGROUND)?;
    let (number, count) = args.shard.unwrap_or((1, 1));
    let mut job = TileJob::new(output_folder(output)?)
        .options(&args.select.narrowed(args.draw.options()?, args.scale))
        .style(&args.draw.style()?)
        .resume(args.resume)
        .overwrite(args.tile_set.overwrite)
        .shard(number, count)?
        .skip_empty(args.skip_empty)
        .compression(args.draw.compression())
        .lenient(args.read.lenient);
    if let Some(zooms) = args.zoom.clone() {
        job = job.zooms(zooms);
    }
    if let Some(attribution) = &args.tile_set.attribution {
        job = job.attribution(attribution);
    }
    job = args.tile_set.public_url().into_iter().fold(job, TileJob::public_url);
    args.select.boxed(job, TileJob::bbox)
}

fn print_counts(counts: &[ZoomCount]) -> Result<()> {
    let row = |ZoomCount { zoom, level, scale, tiles, .. }: &ZoomCount| {
        vec![zoom.to_string(), level.to_string(), scale.to_string(), tiles.to_string()]
    };
    let total: u64 = counts.iter().map(|count| count.tiles).sum();
    Out::with(|out| {
        out.table(&Table::new(&["zoom", "level", "scale", "tiles"], counts.iter().map(row)))?;
        out.line(format_args!("{} in all", counted(total, "tile")))
    })
}
