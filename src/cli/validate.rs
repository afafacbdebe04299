//! `bgrender validate`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use serde_json::{Value, json};

use super::Status;
use super::args::{FormatArgs, LayerArgs, SelectArgs};
use super::console::{self, Out, counted};
use crate::batch::{Collection, InputParcel, Selection};
use crate::job::Diagnostics;
use crate::job::workers;
use crate::kiwi::disc::LocatedFault;
use crate::kiwi::{Layers, Rule};

const EXAMPLES: &str = "\
Examples:
  bgrender validate parcel.bin
  bgrender validate ALLDATA.KWI --layers all --level 0 --summary

Exit status: 0 no finding, 1 findings, 2 an input could not be opened.";

const PARCELS_PER_CHUNK: usize = 16;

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

#[derive(Default)]
struct Tally {
    parcels: u64,
    by_rule: BTreeMap<Rule, u64>,
}

pub fn run(args: &Args) -> Result<Status> {
    let (diagnostics, selection) = (Diagnostics::default(), args.select.selection());
    let collection = args.format.gather(&args.inputs, selection, &diagnostics)?;
    let mut tally = Tally::default();
    let printed = Out::with(|out| {
        // Findings are printed as they come, so a disc full of them takes no memory.
        out.bytes(if args.json { b"{\"findings\":[" } else { b"" })?;
        let mut separator = "\n";
        survey(
            &collection,
            selection,
            args.layers.layers,
            &diagnostics,
            &mut tally,
            |path, finding| match (args.summary, args.json) {
                (true, _) => Ok(()),
                (_, false) => out.line(format_args!("{}: {finding}", path.display())),
                (_, true) => {
                    out.bytes(std::mem::replace(&mut separator, ",\n").as_bytes())?;
                    out.json(&to_json(path, finding))
                }
            },
        )?;
        if tally.parcels == 0 && tally.by_rule.is_empty() && !diagnostics.has_errors() {
            diagnostics.error(anyhow!("the inputs hold no parcel to validate"));
        }
        if args.json { close_json(out, &tally, &diagnostics) } else { print_summary(out, &tally) }
    });
    let status = console::conclude(&diagnostics);
    console::unless_closed(printed)?;
    Ok(if status == Status::Fine && !tally.by_rule.is_empty() { Status::Findings } else { status })
}

fn survey(
    collection: &Collection,
    selection: Selection,
    layers: Layers,
    diagnostics: &Diagnostics,
    tally: &mut Tally,
    mut print: impl FnMut(&Path, &LocatedFault) -> Result<()>,
) -> Result<()> {
    let jobs = collection.inputs().flat_map(|input| {
        selection.parcels_and_notes(input).map(|job| (input.path.as_path(), job))
    });
    let examine = |job: Result<InputParcel<'_>, LocatedFault>| match job {
        Err(finding) => (0, vec![finding]),
        Ok(input_parcel) => {
            let findings = input_parcel.with_frames(layers, true, |frames| {
                let faults = frames.iter().enumerate().flat_map(|(index, frame)| {
                    frame.faults().iter().map(move |fault| (index, fault))
                });
                let mut findings: Vec<LocatedFault> = faults
                    .map(|(index, fault)| input_parcel.locate(index, fault.clone()))
                    .collect();
                findings.sort_by_key(|finding| finding.fault.offset);
                findings
            });
            (1, findings.map_err(|error| diagnostics.error(error)).unwrap_or_default())
        }
    };
    workers::in_order(
        jobs,
        PARCELS_PER_CHUNK,
        || (),
        |(), (path, job)| (path, examine(job)),
        |(path, (parcels, findings))| {
            tally.parcels += parcels;
            findings.iter().try_for_each(|finding| {
                *tally.by_rule.entry(finding.fault.rule).or_default() += 1;
                print(path, finding)
            })
        },
    )
}

fn to_json(path: &Path, LocatedFault { parcel_id, file, fault }: &LocatedFault) -> Value {
    json!({
        "rule": fault.rule(),
        "severity": fault.rule.severity().name(),
        "input": path.to_string_lossy(),
        "file": file,
        "parcel": parcel_id.map(|(parcel_id, _)| parcel_id.to_string()),
        "at": parcel_id.map(|(_, middle)| [middle.lon, middle.lat]),
        "offset": fault.offset,
        "message": fault.message,
    })
}

fn close_json(out: &mut Out, tally: &Tally, diagnostics: &Diagnostics) -> Result<()> {
    out.bytes(format!("\n],\"parcels\":{},\"summary\":", tally.parcels).as_bytes())?;
    out.json(
        &tally
            .by_rule
            .iter()
            .map(|(rule, count)| (rule.name().to_owned(), json!(count)))
            .collect::<Value>(),
    )?;
    let errors = diagnostics.errors();
    out.bytes(format!(",\"unlisted_errors\":{},\"errors\":", errors.unlisted).as_bytes())?;
    out.json(&errors.messages())?;
    out.bytes(b"}\n")
}

fn print_summary(out: &mut Out, tally: &Tally) -> Result<()> {
    for (rule, count) in &tally.by_rule {
        out.line(format_args!("{count:>8}  {}", rule.name()))?;
    }
    out.line(format_args!(
        "{} in {}",
        counted(tally.by_rule.values().sum::<u64>(), "finding"),
        counted(tally.parcels, "parcel")
    ))
}
