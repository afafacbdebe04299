//! The command line: one file a subcommand. Flags become checked options before work starts.

mod advice;
mod args;
mod batch;
mod check;
mod console;
pub mod degrees;
mod diff;
mod export;
mod extract;
mod find;
mod inspect;
mod manual;
mod merge;
mod monitor;
mod names;
mod output;
mod public_url;
mod render;
mod report;
mod serve;
mod signals;
mod status;
mod style;
mod target;
mod tiles;
mod validate;
mod welcome;

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};

use self::status::Status;

const USAGE: &str = "bgrender [OPTIONS] <INPUT> -o <OUT.png>\n       bgrender <COMMAND> ...";
const EXAMPLES: &str = "\
Examples:
  bgrender --scale 3 parcel.bin -o out.png
  bgrender ALLDATA.KWI --center 24.945,60.17 --zoom 16 --layers all -o here.png
  bgrender serve ALLDATA.KWI
  bgrender disc.iso --bbox 24.5,60,25.5,60.4 --size 1600 --style night -o region.png

Exit status: 0 fine, 1 differences or findings, 2 error.";

/// Draws KIWI car navigation maps: the background, and with --layers the roads and names
///
/// Without a subcommand, renders one picture: a parcel, or a place or a region of a disc.
#[derive(Parser)]
#[command(name = "bgrender", version, after_help = EXAMPLES, override_usage = USAGE)]
#[command(subcommand_negates_reqs = true, arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    render: render::Args,
    /// How many threads to work on [default: one a core]
    #[arg(short, long, global = true, value_name = "N", display_order = 900)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Batch(batch::Args),
    Tiles(tiles::Args),
    Merge(merge::Args),
    Check(check::Args),
    Diff(diff::Args),
    Inspect(inspect::Args),
    Find(find::Args),
    Extract(extract::Args),
    Validate(validate::Args),
    Export(export::Args),
    Serve(serve::Args),
    Style(style::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// Runs the program on the process's arguments.
#[must_use]
pub fn main() -> ExitCode {
    let (result, is_server) = match parse() {
        Ok(cli) => {
            let is_server = matches!(cli.command, Some(Command::Serve(_)));
            (run(cli), is_server)
        }
        Err(error) => (console::usage(&error), false),
    };
    let status = result.unwrap_or_else(|error| {
        if console::is_closed_pipe(&error) {
            return Status::Fine;
        }
        console::fail(error);
        Status::Error
    });
    if !is_server {
        signals::end_if_stopped();
    }
    ExitCode::from(status as u8)
}

/// Only `--jobs` means the same before a subcommand; any other flag there would be lost.
fn parse() -> Result<Cli, clap::Error> {
    let mut program = Cli::command();
    let matches = program.try_get_matches_from_mut(std::env::args_os())?;
    let is_misplaced = |arg: &&Arg| {
        let id = arg.get_id().as_str();
        id != "jobs"
            && matches.ids().any(|given| given == id)
            && matches.value_source(id) == Some(ValueSource::CommandLine)
    };
    if let Some(name) = matches.subcommand_name()
        && let Some(arg) = program.get_arguments().find(is_misplaced)
    {
        let message = format!("'{arg}' has to come after '{name}'");
        return Err(Cli::command().error(ErrorKind::ArgumentConflict, message));
    }
    Cli::from_arg_matches(&matches)
}

fn run(cli: Cli) -> Result<Status> {
    match cli.command {
        Some(Command::Tiles(_) | Command::Merge(_)) => signals::end_gracefully()?,
        Some(Command::Serve(_)) => {}
        _ => signals::end_at_once()?,
    }
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.jobs.unwrap_or(0).into());
    threads.build_global().context("cannot start the threads; try fewer --jobs")?;
    let Some(command) = cli.command else { return render::run(cli.render) };
    match command {
        Command::Batch(args) => batch::run(&args),
        Command::Tiles(args) => tiles::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Inspect(args) => inspect::run(&args),
        Command::Find(args) => find::run(&args),
        Command::Extract(args) => extract::run(&args),
        Command::Validate(args) => validate::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Style(args) => style::run(&args),
        Command::Completions(args) => manual::completions(&args, Cli::command()),
        Command::Man(args) => manual::man(&args, Cli::command()),
    }
}
