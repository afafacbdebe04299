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
  bgrender validate ALLDATA.KWI --report report --junit junit.xml
  bgrender validate ALLDATA.KWI --baseline accepted.txt --update

Exit status: 0 no finding that fails it, 1 such findings, 2 an input could not be opened.";

/// Find what is wrong with a disc: departures from the format, and where it contradicts itself
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Parcels, discs, and folders of them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print only the count for each rule
    #[arg(long)]
    summary: bool,
    /// List every breach of a rule by itself, also where many have one cause
    #[arg(long, conflicts_with = "summary")]
    all: bool,
    /// Check that roads and coasts meet at the borders of parcels, that no parcel is missing, and that the levels agree [default]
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
    /// Pass the findings that this file lists, and fail only on new ones
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write the baseline, with every finding that would fail
    #[arg(long, requires = "baseline")]
    update: bool,
    /// Write the findings as GeoJSON
    #[arg(long, value_name = "FILE")]
    geojson: Option<PathBuf>,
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
    let mut delivery = args.report.delivery(
        Subject::Findings,
        args.geojson.as_deref(),
        args.baseline.as_deref(),
    )?;
    let mut validation = Validation::new(names::sources(&args.inputs))
        .layers(args.layers.or(Layers::ALL))
        .fail_on(args.fail_on)
        .itemized(args.all)
        .update(args.update)
        .features(args.geojson.is_some())
        .reading(args.format.reading());
    if args.borders || args.no_borders {
        validation = validation.borders(args.borders);
    }
    let validation = args.baseline.iter().fold(validation, Validation::baseline);
    let validation = args.report.page.iter().fold(validation, Validation::report);
    let validation = args.ignore.iter().try_fold(validation, |own, rule| own.ignore(rule))?;
    let validation = args.select.apply(validation, Validation::level, Validation::bbox)?;
    let (terminal, mut has_failed) = (Terminal::counting("parcels"), false);
    let summary = validation.run(&terminal, |finding| {
        if !args.summary {
            delivery.add(&finding);
        }
        delivery.add_features(std::iter::once_with(|| finding.feature()));
        if args.all {
            delivery.print(&finding.to_row());
        }
        // Once the reader has left, the run goes on only until its status is known.
        has_failed |= finding.is_failure();
        if has_failed && !args.update && delivery.has_lost_its_reader() {
            terminal.abandon();
        }
    });
    let status = terminal.finish();
    match summary {
        Err(_) if has_failed && delivery.has_lost_its_reader() => Ok(status.max(Status::Findings)),
        summary => delivery.finish(&summary?.report, !args.summary && !args.all),
    }
}
