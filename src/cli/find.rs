//! `bgrender find`

use std::path::PathBuf;

use anyhow::Result;
use bgrender::{Point, Search, SearchMatch, Table};
use serde_json::json;

use super::args::{ReadArgs, SelectArgs};
use super::console::{self, Out};
use super::monitor::Terminal;
use super::status::Status;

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
    /// Words of a name and its district, in any order; case, accents and punctuation do not count
    #[arg(value_parser = Search::new)]
    text: Search,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (input, search) = (args.read.format.open(&args.input)?, args.text.clone());
    let search =
        args.select.apply(search.lenient(args.read.lenient), Search::level, Search::bbox)?;
    let terminal = Terminal::counting("parcels");
    let results = search.run(&input, &terminal)?;
    let status = terminal.finish();
    Out::with(|out| {
        if !args.json {
            return out.table(&Table(results.matches.iter().map(row).collect()));
        }
        out.json_line(&json!({ "matches": results.matches, "complete": results.is_complete }))
    })?;
    if status == Status::Fine && results.matches.is_empty() {
        console::say(format_args!("{}: no name matches", args.input.display()));
        if !results.nearest.is_empty() {
            console::say(format_args!("the nearest: {}", results.nearest.join("; ")));
        }
        return Ok(Status::Findings);
    }
    Ok(status)
}

fn row(found: &SearchMatch) -> Vec<String> {
    let position = match (found.at, found.point) {
        (Some([lon, lat]), _) => format!("{lon:.5},{lat:.5}"),
        (None, Point { x, y }) => format!("x {x}, y {y}"),
    };
    let district = found.district.as_deref().unwrap_or("-");
    let cells = [&found.name, found.kind, district, &position].into_iter();
    cells.chain(found.is_approximate.then_some("approximate")).map(String::from).collect()
}
