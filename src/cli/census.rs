//! `bgrender inspect --census`

use std::collections::BTreeMap;
use std::io;

use anyhow::Result;
use serde_json::{Map, Value, json};

use super::console::{self, Out};
use crate::jobs::census::Census;
use crate::kiwi::disc::{LevelNumber, LocatedFault};
use crate::kiwi::{Checks, Fault, Layers, Rule};
use crate::runtime::inputs::{Content, Input, InputParcel, Selection};
use crate::runtime::wording::Table;
use crate::runtime::{Diagnostics, JobError, workers};
use crate::style::Style;

const PARCELS_PER_CHUNK: usize = 32;

/// `None` is for a loose parcel, and for the disc's headers.
type ByLevel = BTreeMap<Option<LevelNumber>, Census>;

pub fn print(
    out: &mut Out,
    input: &Input,
    style: &Style,
    diagnostics: &Diagnostics,
    as_json: bool,
) -> io::Result<()> {
    let levels = take(input, style, diagnostics).map_err(io::Error::other)?;
    let facts = match &input.content {
        Content::Disc(disc) => vec![
            ("format", json!(disc.volume().format)),
            ("encoding", json!(disc.encoding().to_string())),
            ("datum", json!(disc.datum())),
        ],
        Content::Frame { .. } => Vec::new(),
    };
    if as_json {
        let mut json: Map<String, Value> =
            facts.into_iter().map(|(key, value)| (key.into(), value)).collect();
        json.insert(
            "levels".into(),
            levels.iter().rev().map(|(level, census)| to_json(*level, census)).collect(),
        );
        return out.json_line(&json);
    }
    let fact = |(key, value): &(&str, Value)| {
        vec![(*key).into(), value.as_str().unwrap_or("not stated").into()]
    };
    out.table(&Table(facts.iter().map(fact).collect::<Vec<_>>()))?;
    for (level, census) in levels.iter().rev() {
        out.line("")?;
        level.iter().try_for_each(|level| out.line(format_args!("level {level}")))?;
        let mut last = None;
        let rows = census.0.iter().map(|((heading, key), count)| {
            let heading = if last.replace(heading) == Some(heading) { "" } else { heading.name() };
            vec![heading.replace('_', " "), key.to_string(), format!("{count:>9}")]
        });
        out.table(&Table(rows.collect::<Vec<_>>()))?;
    }
    Ok(())
}

/// Every fault is counted. Those that make the counts fall short also go to `diagnostics`.
fn take(input: &Input, style: &Style, diagnostics: &Diagnostics) -> Result<ByLevel> {
    let selection = Selection::default();
    let count = |(): &mut (), task: Result<InputParcel<'_>, LocatedFault>| {
        let mut census = Census::default();
        let parcel_id = match task {
            Err(finding) => {
                census.add_fault(finding.fault.rule);
                if hides_items(&finding.fault) {
                    diagnostics.fault(&input.path, &finding);
                }
                finding.parcel_id.map(|(parcel_id, _)| parcel_id)
            }
            Ok(input_parcel) => {
                let mut frame_refs = input_parcel.frame_refs();
                input_parcel.with_frames(Layers::ALL, Checks::All, |frames| {
                    for (index, frame) in frames.iter().enumerate() {
                        census.add_frame(frame, frame_refs.next(), style);
                        let faults: Vec<Fault> = frame
                            .faults()
                            .iter()
                            .filter(|fault| hides_items(fault))
                            .cloned()
                            .collect();
                        diagnostics.faults(&input.path, &faults, &|fault| {
                            input_parcel.locate(index, fault)
                        });
                    }
                })?;
                input_parcel.parcel_id()
            }
        };
        Ok((parcel_id.map(|parcel_id| parcel_id.level), census))
    };
    let progress = console::progress("parcels", || selection.parcels(input).count() as u64);
    let mut levels = ByLevel::new();
    workers::in_order(
        selection.parcels_and_notes(input),
        PARCELS_PER_CHUNK,
        || (),
        count,
        |counted: Result<_, JobError>| {
            progress.inc(1);
            counted.map(|(level, census)| levels.entry(level).or_default().merge(census))
        },
    )?;
    Ok(levels)
}

fn hides_items(fault: &Fault) -> bool {
    fault.is_error() || fault.rule == Rule::WrappedCount
}

fn to_json(level: Option<LevelNumber>, census: &Census) -> Value {
    let mut json = json!({ "level": level.map(|level| level.0) });
    for ((heading, key), count) in &census.0 {
        json[heading.name()][key.to_string()] = json!(count);
    }
    json
}
