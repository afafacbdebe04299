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
use crate::kiwi::Rule;
use crate::kiwi::disc::LocatedFault;
use crate::runtime::Remedy;

const EXAMPLES: &str = "\
Examples:
  bgrender validate parcel.bin
  bgrender validate ALLDATA.KWI --layers all --level 0 --summary

Exit status: 0 no finding, 1 findings, 2 an input could not be opened.";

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
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    layers: LayerArgs,
    #[command(flatten)]
    format: FormatArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let validation = Validation {
        paths: args.inputs.clone(),
        layers: args.layers.layers,
        selection: args.select.selection(),
        reading: args.format.reading(),
    };
    let (terminal, mut by_rule) = (Terminal::default(), BTreeMap::<Rule, u64>::new());
    console::unless_closed(Out::with(|out| {
        let (mut printed, mut is_first) = (Ok(()), true);
        let summary = validation.run(&terminal, |finding| {
            *by_rule.entry(finding.fault().rule).or_default() += 1;
            if args.summary || printed.is_err() {
                return;
            }
            printed = print_finding(out, &finding, args.json, std::mem::take(&mut is_first));
            if printed.is_err() {
                terminal.abandon();
            }
        });
        printed?;
        if args.json {
            close_json(out, &summary?, &by_rule, is_first)
        } else {
            print_summary(out, &summary?, &by_rule)
        }
    }))?;
    Ok(match terminal.finish() {
        Status::Fine if !by_rule.is_empty() => Status::Findings,
        status => status,
    })
}

fn print_finding(out: &mut Out, finding: &Finding, as_json: bool, is_first: bool) -> Result<()> {
    let LocatedFault { parcel_id, file, fault } = &finding.located;
    let remedy = (fault.rule == Rule::NameEncoding).then_some(&Remedy::ChooseEncoding);
    if !as_json {
        return out.line(with_advice(finding, remedy));
    }
    out.bytes(if is_first { OPENING } else { b"," })?;
    out.bytes(b"\n")?;
    out.json(&json!({
        "rule": fault.rule(),
        "severity": finding.severity(),
        "input": finding.input().to_string_lossy(),
        "file": file,
        "parcel": finding.parcel(),
        "at": parcel_id.map(|(_, middle)| [middle.lon, middle.lat]),
        "offset": fault.offset,
        "message": with_advice(&fault.message, remedy),
    }))
}

fn close_json(
    out: &mut Out,
    summary: &ValidationSummary,
    by_rule: &BTreeMap<Rule, u64>,
    is_unopened: bool,
) -> Result<()> {
    out.bytes(if is_unopened { OPENING } else { b"" })?;
    out.bytes(format!("\n],\"parcels\":{},\"summary\":", summary.parcels).as_bytes())?;
    out.json(&by_rule.iter().map(|(rule, count)| (rule.name(), json!(count))).collect::<Value>())?;
    out.bytes(format!(",\"unlisted_errors\":{},\"errors\":", summary.errors.unlisted).as_bytes())?;
    out.json(&console::messages(&summary.errors))?;
    out.bytes(b"}\n")
}

fn print_summary(
    out: &mut Out,
    summary: &ValidationSummary,
    by_rule: &BTreeMap<Rule, u64>,
) -> Result<()> {
    for (rule, count) in by_rule {
        out.line(format_args!("{count:>8}  {}", rule.name()))?;
    }
    let ValidationSummary { findings, parcels, .. } = summary;
    out.line(format_args!("{} in {}", counted(findings, "finding"), counted(parcels, "parcel")))
}
