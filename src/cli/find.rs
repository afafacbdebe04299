//! `bgrender find`

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::args::{ReadArgs, SelectArgs};
use super::console::{self, Out};
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::search::json::matches_to_json;
use crate::jobs::search::{Search, SearchMatch};
use crate::kiwi::Point;
use crate::runtime::wording::Table;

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
    let (input, mut search) = (args.read.format.open_quietly(&args.input)?, args.text.clone());
    if let Some(level) = args.select.level {
        search = search.level(level.0);
    }
    let search = args.select.boxed(search.lenient(args.read.lenient), Search::bbox)?;
    let terminal = Terminal::counting("parcels");
    let results = search.run(&input, &terminal)?;
    let status = terminal.finish();
    console::unless_closed(Out::with(|out| {
        if !args.json {
            return out.table(&Table(results.matches.iter().map(row).collect()));
        }
        let matches = matches_to_json(&results.matches);
        out.json_line(&json!({ "matches": matches, "complete": results.is_complete }))
    }))?;
    if status == Status::Fine && results.matches.is_empty() {
        console::say(format_args!("{}: no name matches", input.path.display()));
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
