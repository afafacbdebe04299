//! `bgrender validate`

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use super::advice::with_advice;
use super::args::{FormatArgs, LayerArgs, SelectArgs};
use super::console::{self, Out, counted};
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::validate::{Finding, Validation, ValidationSummary};
use crate::kiwi::disc::LocatedFault;
use crate::kiwi::{Layers, Rule, Severity};
use crate::runtime::Remedy;
use crate::runtime::inputs::Narrowing;

const EXAMPLES: &str = "\
Examples:
  bgrender validate ALLDATA.KWI
  bgrender validate ALLDATA.KWI --level 0 --summary
  bgrender validate ALLDATA.KWI --ignore open-ring

Exit status: 0 no finding that fails it, 1 such findings, 2 an input could not be opened.";

const MAX_LISTED_OF_A_RULE: u64 = 3;

/// The findings are printed as they come, so the JSON is written by hand.
const OPENING: &[u8] = b"{\"findings\":[";

/// List every departure from the format, by rule, parcel and byte offset
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Parcels, discs, and folders of them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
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
    #[arg(long, value_name = "RULE,RULE", value_delimiter = ',', value_parser = rule)]
    ignore: Vec<Rule>,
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

fn rule(text: &str) -> Result<Rule, String> {
    let name = text.trim().to_ascii_lowercase();
    match Rule::ALL.iter().min_by_key(|rule| strsim::levenshtein(rule.name(), &name)) {
        Some(&rule) if rule.name() == name => Ok(rule),
        nearest => Err(format!(
            "there is no such rule; the nearest is {}",
            nearest.map_or("", |rule| rule.name())
        )),
    }
}

/// How many findings each rule has.
type Counts = BTreeMap<Rule, u64>;

impl Args {
    fn fails_on(&self, rule: Rule) -> bool {
        rule.severity() <= self.fail_on && !self.ignore.contains(&rule)
    }

    fn fails_on_any(&self, counts: &Counts) -> bool {
        counts.keys().any(|&rule| self.fails_on(rule))
    }

    /// How many findings of a rule are listed.
    fn most_listed(&self, rule: Rule) -> u64 {
        if self.summary || self.ignore.contains(&rule) {
            0
        } else if self.all || self.json {
            u64::MAX
        } else {
            MAX_LISTED_OF_A_RULE
        }
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let mut validation = Validation::new(&args.inputs)
        .layers(args.layers.or(Layers::ALL))
        .reading(args.format.reading());
    if args.borders || args.no_borders {
        validation = validation.borders(args.borders);
    }
    if let Some(level) = args.select.level {
        validation = validation.level(level.0);
    }
    let validation = args.select.boxed(validation, Validation::bbox)?;
    let mut narrowing = validation.narrowing();
    if !args.ignore.is_empty() {
        let names: Vec<&str> = args.ignore.iter().map(|rule| rule.name()).collect();
        narrowing.add_list("Ignored:", &names);
    }
    let (terminal, mut counts) = (Terminal::default(), Counts::new());
    console::unless_closed(Out::with(|out| {
        let (mut printed, mut is_first) = (Ok(()), true);
        let summary = validation.run(&terminal, |finding| {
            let rule = finding.fault().rule;
            let count = counts.entry(rule).or_default();
            *count += 1;
            if printed.is_ok() && *count <= args.most_listed(rule) {
                printed = print_finding(out, &finding, args.json, std::mem::take(&mut is_first));
            }
            // Once the reader has left, the run goes on only until its status is known.
            if printed.is_err() && args.fails_on_any(&counts) {
                terminal.abandon();
            }
        });
        printed?;
        if args.json {
            close_json(out, args, &summary?, &counts, &narrowing, is_first)
        } else {
            print_summary(out, args, &summary?, &counts, &narrowing)
        }
    }))?;
    Ok(match terminal.finish() {
        Status::Fine if args.fails_on_any(&counts) => Status::Findings,
        status => status,
    })
}

fn print_finding(out: &mut Out, finding: &Finding, as_json: bool, is_first: bool) -> Result<()> {
    let LocatedFault { file, fault, .. } = &finding.located;
    let remedy = (fault.rule == Rule::NameEncoding).then_some(&Remedy::ChooseEncoding);
    if !as_json {
        return out.line(format_args!("{}: {}", finding.severity(), with_advice(finding, remedy)));
    }
    out.bytes(if is_first { OPENING } else { b"," })?;
    out.bytes(b"\n")?;
    out.json(&json!({
        "rule": fault.rule(),
        "severity": finding.severity(),
        "input": finding.input().to_string_lossy(),
        "file": file,
        "parcel": finding.parcel(),
        "at": finding.position(),
        "offset": fault.offset,
        "message": with_advice(&fault.message, remedy),
    }))
}

fn close_json(
    out: &mut Out,
    args: &Args,
    summary: &ValidationSummary,
    counts: &Counts,
    narrowing: &Narrowing,
    is_unopened: bool,
) -> Result<()> {
    out.bytes(if is_unopened { OPENING } else { b"" })?;
    out.bytes(format!("\n],\"parcels\":{},\"summary\":", summary.parcels).as_bytes())?;
    out.json(&counts.iter().map(|(rule, count)| (rule.name(), json!(count))).collect::<Value>())?;
    let passed = summary.errors.is_empty() && !args.fails_on_any(counts);
    out.bytes(format!(",\"passed\":{passed}").as_bytes())?;
    out.bytes(format!(",\"unlisted_errors\":{},\"errors\":", summary.errors.unlisted).as_bytes())?;
    out.json(&console::messages(&summary.errors))?;
    out.bytes(b",\"narrowed\":")?;
    out.json(narrowing)?;
    out.bytes(b"}\n")
}

fn print_summary(
    out: &mut Out,
    args: &Args,
    summary: &ValidationSummary,
    counts: &Counts,
    narrowing: &Narrowing,
) -> Result<()> {
    let cut = counts.iter().filter(|(rule, _)| args.most_listed(**rule) > 0);
    let unlisted: u64 =
        cut.map(|(&rule, count)| count.saturating_sub(args.most_listed(rule))).sum();
    if unlisted > 0 {
        out.line(format_args!("and {unlisted} more of these rules, which --all lists"))?;
    }
    narrowing.sentences().iter().try_for_each(|sentence| out.line(sentence))?;
    for (rule, count) in counts {
        let ignored = if args.ignore.contains(rule) { ", ignored" } else { "" };
        out.line(format_args!(
            "{count:>8}  {} ({}{ignored})",
            rule.name(),
            rule.severity().name()
        ))?;
    }
    let ValidationSummary { findings, parcels, .. } = summary;
    let failing: u64 =
        counts.iter().filter(|(rule, _)| args.fails_on(**rule)).map(|(_, count)| count).sum();
    let verdict = if failing == *findings { String::new() } else { format!(", {failing} failing") };
    out.line(format_args!(
        "{} in {}{verdict}",
        counted(findings, "finding"),
        counted(parcels, "parcel")
    ))
}
