//! `bgrender validate`

use std::path::PathBuf;

use anyhow::Result;
use bgrender::{Layers, Severity, Subject, Validation};

use super::args::{FormatArgs, LayerArgs, SelectArgs};
use super::monitor::Terminal;
use super::names;
use super::report::ReportArgs;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  bgrender validate ALLDATA.KWI
  bgrender validate ALLDATA.KWI --level 0 --summary
  bgrender validate ALLDATA.KWI --ignore open-ring

Exit status: 0 no finding that fails it, 1 such findings, 2 an input could not be opened.";

/// List every departure from the format, by rule, parcel and byte offset
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Parcels, discs, and folders of them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print only the count for each rule
    #[arg(long)]
    summary: bool,
    /// List every finding, not only the first few of each rule; JSON always does
    #[arg(long, conflicts_with = "summary")]
    all: bool,
    /// Check that roads and coasts meet at the borders of parcels, and that no parcel is missing [default]
    #[arg(long, overrides_with = "no_borders")]
    borders: bool,
    /// Check each parcel only by itself
    #[arg(long, overrides_with = "borders")]
    no_borders: bool,
    /// The lowest severity that gives status 1: error, warning or note
    #[arg(long, value_name = "SEVERITY", default_value = "warning", value_parser = severity)]
    fail_on: Severity,
    /// Rules whose findings are only counted: they are not listed, and do not give status 1
    #[arg(long, value_name = "RULE,RULE", value_delimiter = ',')]
    ignore: Vec<String>,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    layers: LayerArgs,
    #[command(flatten)]
    format: FormatArgs,
}

fn severity(text: &str) -> Result<Severity, &'static str> {
    let mut severities = [Severity::Error, Severity::Warning, Severity::Note].into_iter();
    let found = severities.find(|severity| severity.name().eq_ignore_ascii_case(text));
    found.ok_or("expected error, warning or note")
}

pub fn run(args: &Args) -> Result<Status> {
    let mut delivery = args.report.delivery(Subject::Findings, None, None)?;
    let mut validation = Validation::new(names::sources(&args.inputs))
        .layers(args.layers.or(Layers::ALL))
        .fail_on(args.fail_on)
        .reading(args.format.reading());
    if args.borders || args.no_borders {
        validation = validation.borders(args.borders);
    }
    let validation = args.ignore.iter().try_fold(validation, |own, rule| own.ignore(rule))?;
    let validation = args.select.apply(validation, Validation::level, Validation::bbox)?;
    let (terminal, mut has_failed) = (Terminal::counting("parcels"), false);
    let summary = validation.run(&terminal, |finding| {
        if !args.summary {
            delivery.add(&finding);
        }
        if args.all {
            delivery.print(&finding.to_row());
        }
        // Once the reader has left, the run goes on only until its status is known.
        has_failed |= finding.is_failure();
        if has_failed && delivery.has_lost_its_reader() {
            terminal.abandon();
        }
    });
    let status = terminal.finish();
    match summary {
        Err(_) if has_failed && delivery.has_lost_its_reader() => Ok(status.max(Status::Findings)),
        summary => delivery.finish(&summary?.report, !args.summary && !args.all),
    }
}
