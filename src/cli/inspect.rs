//! `bgrender inspect`, and what it says of one parcel.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::args::ReadArgs;
use super::console::{self, Out, counted};
use super::{Status, inspect_disc};
use crate::batch::Subject;
use crate::export::Decoded;
use crate::files::Content;
use crate::journal::Journal;
use crate::kiwi::{Layout, Parcel, Record, ScaleFlags};

const EXAMPLES: &str = "\
Examples:
  bgrender inspect ALLDATA.KWI
  bgrender inspect parcel.bin --json";

/// Describe a parcel or a disc
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A parcel or a disc; `-` is standard input
    input: PathBuf,
    /// Print JSON; for a parcel, with every decoded field under `records`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let input = args.read.format.open(&args.input)?;
    let journal = Journal::new(args.read.lenient);
    let printed = match &input.content {
        Content::Disc(disc) => {
            Some(Out::with(|out| inspect_disc::print(out, disc, &input.path, &journal, args.json)))
        }
        Content::Frame { .. } => {
            Subject { input: &input, on_disc: None }.with_sound_frames(&journal, |frames| {
                Out::with(|out| {
                    frames.iter().try_for_each(|frame| {
                        if args.json { print_json(out, frame) } else { print(out, frame) }
                    })
                })
            })
        }
    };
    let status = console::conclude(&journal);
    console::unless_closed(printed.unwrap_or(Ok(())))?;
    Ok(status)
}

fn print_json(out: &mut Out, parcel: &Parcel<'_>) -> Result<()> {
    out.json_line(&json!({
        "kind": if parcel.header.is_some() { "map-frame" } else { "background" },
        "corner": parcel.header.as_ref().map(|header| [header.corner.lon, header.corner.lat]),
        "cells": [parcel.cells.columns, parcel.cells.rows],
        "scales": parcel.scales_in_use().numbers(),
        "records": parcel.records().iter().map(Decoded::of).collect::<Vec<_>>(),
        "offsets": parcel.records().iter().map(Record::offset).collect::<Vec<_>>(),
    }))
}

fn print(out: &mut Out, parcel: &Parcel<'_>) -> Result<()> {
    let kind = match parcel.header.as_ref().map(|header| header.layout()) {
        None => "bare background frame".into(),
        Some(Layout::Ordinary) => "map frame".into(),
        Some(Layout::Integrated(_)) => "map frame of an integrated parcel".into(),
        Some(Layout::Divided { division_type, column, row }) => {
            format!(
                "map frame of a divided parcel: type {division_type}, column {column}, row {row}"
            )
        }
    };
    let deleted = parcel.records().len() - parcel.live_records().count();
    let records = counted(parcel.records().len(), "record")
        + &if deleted > 0 { format!(", {deleted} deleted") } else { String::new() };
    let mut facts = vec![vec!["kind".into(), kind]];
    facts.extend(
        parcel
            .header
            .iter()
            .map(|header| vec!["corner".into(), format!("{} (south-west)", header.corner)]),
    );
    facts.push(vec!["cells".into(), parcel.cells.to_string()]);
    facts.push(vec!["content".into(), records]);
    facts.push(vec!["scales".into(), parcel.scales_in_use().to_string()]);
    out.table(&facts)?;

    let mut groups = BTreeMap::new();
    for record in parcel.live_records() {
        let key = (record.element(), record.type_code(), record.shape().name());
        let (count, points, scales) = groups.entry(key).or_insert((0, 0, ScaleFlags::default()));
        (*count, *points, *scales) =
            (*count + 1, *points + record.vertices().count(), scales.union(record.scales));
    }
    if groups.is_empty() {
        return Ok(());
    }
    let mut rows = vec![
        ["element", "type", "name", "shape", "records", "points", "scales"]
            .map(String::from)
            .to_vec(),
    ];
    for ((element, code, shape), (count, points, scales)) in groups {
        let name = code.name().unwrap_or("unknown");
        rows.push(vec![
            element.to_string(),
            code.to_string(),
            name.into(),
            shape.into(),
            count.to_string(),
            points.to_string(),
            scales.to_string(),
        ]);
    }
    out.line("")?;
    out.table(&rows)
}
