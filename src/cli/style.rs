//! `bgrender style`

use anyhow::Result;
use bgrender::Style;
use clap::builder::PossibleValuesParser;

use super::console::Out;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  bgrender style night > mine.toml";

/// Print a built-in style, to start your own from
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The style to print
    #[arg(default_value = "day", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Style::built_in_names()))]
    name: String,
}

pub fn run(args: &Args) -> Result<Status> {
    Out::with(|out| {
        out.write_bytes(Style::built_in_text(&args.name).unwrap_or_default().as_bytes())
    })?;
    Ok(Status::Fine)
}
