//! Takes the census of each level of an input, and tells of it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::census::Census;
use super::{Description, Inspected, fact};
use crate::kiwi::disc::{LevelNumber, LocatedFault};
use crate::kiwi::{Checks, Fault, Layers, Rule};
use crate::runtime::inputs::{Input, InputParcel, Selection};
use crate::runtime::wording::Table;
use crate::runtime::{Diagnostics, Monitor, Result, stop_if_asked, workers};
use crate::style::Style;

const PARCELS_PER_CHUNK: usize = 32;

pub struct CensusByLevel {
    /// What a disc's headers say, as far as they do.
    facts: Vec<(&'static str, Option<String>)>,
    /// `None` is for a loose parcel, and for the disc's headers.
    levels: BTreeMap<Option<LevelNumber>, Census>,
}

impl Inspected for CensusByLevel {
    fn describe(&self, _: Layers) -> Description {
        let facts = self
            .facts
            .iter()
            .map(|(name, value)| fact(name, value.as_deref().unwrap_or("not stated")));
        let table = |(level, census): (&Option<LevelNumber>, &Census)| {
            let mut last = None;
            let rows = census.0.iter().map(|((heading, key), count)| {
                let heading =
                    if last.replace(heading) == Some(heading) { "" } else { heading.name() };
                vec![heading.replace('_', " "), key.to_string(), format!("{count:>9}")]
            });
            (level.map(|level| format!("level {level}")), Table(rows.collect()))
        };
        let tables = self.levels.iter().rev().map(table).collect();
        Description { facts: Table(facts.collect()), unread_layers: Vec::new(), tables }
    }

    fn to_json(&self) -> Value {
        let levels = self.levels.iter().rev().map(|(level, census)| to_json(*level, census));
        let facts = self.facts.iter().map(|(name, value)| (*name, json!(value)));
        facts.chain([("levels", levels.collect())]).collect()
    }
}

impl CensusByLevel {
    /// Every fault is counted. Those that make the counts fall short also go to `diagnostics`.
    pub fn take(
        input: &Input,
        style: &Style,
        diagnostics: &Diagnostics,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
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
        monitor.begin(&|| selection.parcels(input).count() as u64);
        let mut levels = BTreeMap::<_, Census>::new();
        workers::in_order(
            selection.parcels_and_notes(input),
            PARCELS_PER_CHUNK,
            || (),
            count,
            |counted: Result<_>| {
                let (level, census) = counted?;
                levels.entry(level).or_default().merge(census);
                monitor.advance(1);
                stop_if_asked(monitor)
            },
        )?;
        let facts = input.as_disc().map(|disc| {
            vec![
                ("format", Some(disc.volume().format.clone())),
                ("encoding", Some(disc.encoding().to_string())),
                ("datum", disc.datum().map(String::from)),
            ]
        });
        Ok(Self { facts: facts.unwrap_or_default(), levels })
    }
}

fn hides_items(fault: &Fault) -> bool {
    fault.is_error() || matches!(fault.rule, Rule::WrappedCount | Rule::UnreachedData)
}

fn to_json(level: Option<LevelNumber>, census: &Census) -> Value {
    let mut json = json!({ "level": level.map(|level| level.0) });
    for ((heading, key), count) in &census.0 {
        json[heading.name()][key.to_string()] = json!(count);
    }
    json
}
