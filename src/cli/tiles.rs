//! `bgrender tiles`

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;

use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::console::{self, Out, counted};
use super::inspect_disc::zooms_of;
use super::monitor::Terminal;
use super::output::{OutputArgs, print_summary};
use super::status::Status;
use crate::base::geo::{Bounds, MAX_ZOOM};
use crate::jobs::tiles::plan::default_zooms;
use crate::jobs::tiles::{Plan, Shard, TileJob};
use crate::kiwi::disc::Disc;
use crate::kiwi::{Layers, Scale};
use crate::runtime::Monitor;
use crate::runtime::wording::Table;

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
    Shard::new(number, count).map(|_| (number, count))
}

pub fn run(args: &Args) -> Result<Status> {
    let (started, terminal) = (Instant::now(), Terminal::counting("tiles"));
    let output = args.output.as_deref().unwrap_or(Path::new(""));
    let job = job(args, output)?;
    let input = args.read.format.open_quietly(&args.disc)?;
    if args.dry_run {
        let printed = job.with_plan(&input, &terminal, |plan| {
            if let Some(warning) = plan.missed_level() {
                terminal.warn(&warning);
            }
            Ok(print_counts(plan))
        });
        return printed?.map(|()| terminal.finish());
    }
    let counts = job.run(&input, &terminal)?;
    let status = terminal.finish();
    print_summary(output, counts, started)?;
    if args.zoom.is_none()
        && args.select.level.is_none()
        && let Some(advice) = finer_zooms(input.disc()?, args.select.bbox)
    {
        console::unless_closed(Out::with(|out| out.line(advice)))?;
    }
    Ok(status)
}

fn job(args: &Args, output: &Path) -> Result<TileJob> {
    args.draw.check_all_names(Layers::BACKGROUND)?;
    let (number, count) = args.shard.unwrap_or((1, 1));
    let mut job = TileJob::new(output)
        .url(args.tile_set.url(output)?)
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
    args.select.boxed(job, TileJob::bbox)
}

/// If the default zooms end before the finest level that has parcels.
fn finer_zooms(disc: &Disc, bounds: Option<Bounds>) -> Option<String> {
    let finest = disc.levels().iter().rfind(|level| disc.has_parcel(level, bounds))?;
    let (last_default, zooms) = (*default_zooms(disc).end(), zooms_of(disc, finest));
    let (&first, last) = (zooms.first()?, zooms.last()?);
    (first > last_default).then(|| {
        format!(
            "The default zooms end at {last_default}, before level {}, which has the streets. \
             For those, add --zoom 0-{last} --layers all, best with a --bbox.",
            finest.number
        )
    })
}

fn print_counts(plan: &Plan<'_>) -> Result<()> {
    let counts = plan.counts();
    let mut rows = vec![["zoom", "level", "scale", "tiles"].map(String::from).to_vec()];
    for ((zoom, detail), count) in plan.zooms.iter().zip(&counts) {
        rows.push(vec![
            zoom.to_string(),
            detail.level.number.to_string(),
            detail.scale.to_string(),
            count.to_string(),
        ]);
    }
    Out::with(|out| {
        out.table(&Table(rows))?;
        out.line(format_args!("{} in all", counted(counts.iter().sum::<u64>(), "tile")))
    })
}
