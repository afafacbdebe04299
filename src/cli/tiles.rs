//! `bgrender tiles`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;

use super::Status;
use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::console::{self, Out, counted};
use super::output::{Output, OutputArgs};
use crate::files::Protected;
use crate::journal::Journal;
use crate::kiwi::Scale;
use crate::render::{Atlas, RenderOptions};
use crate::tiles::{self, Metadata, Plan, Shard, SinkKind, Stamp, ZoomRange};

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
    #[arg(short, long, value_name = "A-B")]
    zoom: Option<ZoomRange>,
    /// Display scale flag 1 to 5, or `all` [default: the one that suits each zoom]
    #[arg(long, value_name = "S")]
    scale: Option<Scale>,
    /// Keep the tiles of an earlier run with the same disc and style, and add the rest
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Render part K of N, from 1
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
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

pub fn run(args: Args) -> Result<Status> {
    let journal = Journal::new(args.read.lenient);
    let result = make(args, &journal);
    let status = console::conclude(&journal);
    Ok(if result? { status } else { Status::Error })
}

/// Returns whether the run came to its end.
fn make(args: Args, journal: &Journal) -> Result<bool> {
    let started = Instant::now();
    let settings = args.draw.settings(&RenderOptions {
        scale: args.scale,
        level: args.select.level,
        ..args.draw.options()?
    })?;
    let input = args.read.format.open_as_map(&args.disc)?;
    args.select.selection().check(&input)?;
    let atlas = Atlas::new(input.disc()?.clone(), settings, args.read.lenient);
    let has_default_zooms = args.zoom.is_none() && args.select.level.is_none();
    let mut plan = Plan::new(&atlas, &input.path, journal, args.zoom, args.select.bbox)?;
    let Some(output) = args.output.filter(|_| !args.dry_run) else {
        console::warn(plan.missed_level());
        plan.keep_shard(args.shard);
        return print_counts(&plan).map(|()| true);
    };
    plan.check_not_empty()?;
    plan.keep_shard(args.shard);
    let output = Output { path: &output, args: &args.tile_set, resumes: args.resume, started };
    output.check(&Protected::new([&input], args.draw.files()))?;
    console::warn(plan.missed_level());
    if SinkKind::of(output.path) == SinkKind::Folder && !args.skip_empty {
        console::warn(plan.too_many_files());
    }

    let (metadata, stamp) =
        rayon::join(|| Metadata::of(&plan), || Stamp::of(&atlas, args.draw.compression));
    let is_whole = output.write(metadata, stamp, |sink, stop| {
        let progress = console::progress("tiles", || plan.counts().iter().sum());
        tiles::run(&plan, args.draw.compression, args.skip_empty, sink, stop, |count| {
            progress.inc(count)
        })
    })?;
    if let Some(advice) = (is_whole && has_default_zooms).then(|| plan.finer_zooms()).flatten() {
        console::unless_closed(Out::with(|out| out.line(advice)))?;
    }
    Ok(is_whole)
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
        out.table(&rows)?;
        out.line(format_args!("{} in all", counted(counts.iter().sum::<u64>(), "tile")))
    })
}
