//! `bgrender tiles`

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Instant;

use anyhow::Result;
use indicatif::HumanBytes;

use super::args::{DrawArgs, ReadArgs, SelectArgs};
use super::console::{self, Out, counted};
use super::{Status, stop_flag};
use crate::files::{Protected, has_extension};
use crate::journal::Journal;
use crate::kiwi::Scale;
use crate::render::{Atlas, RenderOptions};
use crate::tiles::{self, Existing, Metadata, Plan, Shard, Sink, Stamp, Totals, ZoomRange};

const EXAMPLES: &str = "\
Examples:
  bgrender tiles ALLDATA.KWI -o tiles
  bgrender tiles disc.iso -o map.mbtiles --zoom 0-16 --bbox 24.5,60,25.5,60.4 --resume
  bgrender tiles ALLDATA.KWI -o map.pmtiles --pixel-ratio 2 --style night";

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
    #[arg(long)]
    resume: bool,
    /// Replace an existing archive
    #[arg(long, alias = "force", conflicts_with = "resume")]
    overwrite: bool,
    /// Render part K of N, from 1
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Count the tiles and write nothing
    #[arg(long)]
    dry_run: bool,
    /// The credit that map clients show
    #[arg(long, value_name = "TEXT")]
    attribution: Option<String>,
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
    Ok(if result? { status } else { Status::Interrupted })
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
        warn(plan.missed_level());
        plan.keep_shard(args.shard);
        return print_counts(&plan).map(|()| true);
    };
    plan.check_not_empty()?;
    plan.keep_shard(args.shard);
    warn(plan.missed_level());
    if !has_extension(&output, "mbtiles") && !has_extension(&output, "pmtiles") {
        warn(plan.too_many_files());
    }

    let protected = Protected::new([&input], args.draw.files());
    [output.clone(), output.with_added_extension("part"), output.join("tiles.json")]
        .iter()
        .try_for_each(|path| protected.check(path))?;
    let existing = match (args.resume, args.overwrite) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Replace,
        _ => Existing::Keep,
    };
    let (metadata, stamp) = rayon::join(
        || Metadata::of(&plan, args.attribution),
        || Stamp::of(&atlas, args.draw.compression),
    );
    let progress = console::progress("tiles", || plan.counts().iter().sum());
    let stop = stop_flag()?;
    let mut sink = Sink::open(&output, metadata, stamp, existing)?;
    let totals = tiles::run(&plan, args.draw.compression, &mut sink, stop, || progress.inc(1));
    drop(progress);
    let is_whole = totals.is_ok() && !stop.load(Ordering::Relaxed);
    let finished = sink.finish(is_whole);
    let Totals { written, kept, bytes } = totals?;
    finished?;

    if is_whole && written == 0 && has_extension(&output, "pmtiles") {
        let old = if output.exists() { ", and the old one is kept" } else { "" };
        console::say(format_args!(
            "warning: there is no tile, and a PMTiles archive cannot be empty; {} is not written{old}",
            output.display()
        ));
        return Ok(true);
    }
    let tiles = counted(written, "tile");
    if is_whole {
        let seconds = started.elapsed().as_secs_f64();
        let kept = if kept > 0 { format!("; {kept} already there") } else { String::new() };
        let summary = format!(
            "{tiles} ({}) in {seconds:.2} s ({:.0} tiles/s) to {}{kept}",
            HumanBytes(bytes),
            written as f64 / seconds,
            output.display()
        );
        let mut lines =
            [summary].into_iter().chain(has_default_zooms.then(|| plan.finer_zooms()).flatten());
        console::unless_closed(Out::with(|out| lines.try_for_each(|line| out.line(line))))?;
    } else if has_extension(&output, "pmtiles") {
        console::say("interrupted; nothing was written");
    } else {
        console::say(format_args!("interrupted after {tiles}; --resume continues"));
    }
    Ok(is_whole)
}

fn warn(advice: Option<String>) {
    advice.into_iter().for_each(|advice| console::say(format_args!("warning: {advice}")));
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
