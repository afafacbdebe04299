//! `bgrender find`

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Serialize;

use super::Status;
use super::args::{ReadArgs, SelectArgs};
use super::console::{self, Out};
use crate::job::Diagnostics;
use crate::search::{self, Found, Query};

const EXAMPLES: &str = "\
Examples:
  bgrender find ALLDATA.KWI lonnrotinkatu
  bgrender find disc.iso \"main st\" --bbox 150,-28,154,-26 --json

Exit status: 0 found, 1 no match, 2 error.";

/// Look up places, roads, facilities and areas by a part of their name
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A disc or a parcel; `-` is standard input
    input: PathBuf,
    /// What to look for; letter case and accents do not count
    text: Query,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Serialize)]
struct Answer<'a> {
    matches: &'a [Found],
    complete: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    let (input, selection) = (args.read.format.open_as_map(&args.input)?, args.select.selection());
    if selection.bounds.is_some() || selection.level.is_some() {
        input.disc().context("--bbox and --level are for discs")?;
    }
    selection.check(&input)?;
    let diagnostics = Diagnostics::new(args.read.lenient);
    let progress = console::progress("parcels", || {
        search::parcels(&input, selection, &diagnostics).count() as u64
    });
    let results = search::run(&input, &args.text, selection, &diagnostics, || {
        progress.inc(1);
        Ok(())
    })?;
    drop(progress);
    if results.is_cut {
        console::warn(Some("there are too many matches to list all; give more text or --bbox"));
    }
    let complete = !results.is_cut && !diagnostics.has_errors();
    let matches = results.into_found();
    let printed = Out::with(|out| match args.json {
        true => out.json_line(&Answer { matches: &matches, complete }),
        false => out.table(&matches.iter().map(row).collect::<Vec<_>>()),
    });
    let status = console::conclude(&diagnostics);
    console::unless_closed(printed)?;
    if status == Status::Fine && matches.is_empty() {
        console::say(format_args!("{}: no name matches", input.path.display()));
        return Ok(Status::Findings);
    }
    Ok(status)
}

fn row(found: &Found) -> Vec<String> {
    let position = match (found.at, found.point) {
        (Some([lon, lat]), _) => format!("{lon:.5},{lat:.5}"),
        (None, [x, y]) => format!("x {x}, y {y}"),
    };
    vec![
        found.name.clone(),
        found.kind.into(),
        found.district.as_deref().unwrap_or("-").into(),
        position,
    ]
}
