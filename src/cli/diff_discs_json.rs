//! The JSON and the GeoJSON of a comparison of discs. Both are written as the changes come, so that
//! they take no memory. A failed write is kept until the end, since the comparison cannot be told of it.

use std::io::{self, Write};

use anyhow::Result;
use serde_json::{Value, json};

use super::console::{self, Out};
use crate::jobs::disc_diff::{
    DiscComparison, ItemChange, LevelComparison, LevelCounts, ParcelChange,
};
use crate::jobs::export::collection::FeatureCollection;
use crate::runtime::inputs::Narrowing;

/// Goes to standard output.
pub struct Json {
    count: u64,
    written: Result<()>,
}

impl Default for Json {
    fn default() -> Self {
        Self { count: 0, written: Ok(()) }
    }
}

impl Json {
    const OPENING: &[u8] = br#"{"parcels":["#;

    pub fn add(&mut self, change: &ParcelChange) {
        if self.written.is_err() {
            return;
        }
        self.written = Out::with(|out| {
            out.bytes(if self.count == 0 { Self::OPENING } else { b"," })?;
            out.bytes(b"\n")?;
            out.json(&json!({
                "parcel": change.name(),
                "status": change.status(),
                "at": change.position(),
                "message": change.summary(),
                "changes": change.changes().iter().map(item_json).collect::<Value>(),
            }))
        });
        self.count += 1;
    }

    pub fn finish(self, comparison: &DiscComparison) -> Result<()> {
        self.written?;
        let summary: Value = comparison.counts().into_iter().collect();
        let rest = [
            ("passed", comparison.passed().into()),
            ("summary", summary),
            ("levels", comparison.levels.iter().rev().map(level_json).collect()),
            ("differences", json!(comparison.differences)),
            ("narrowed", json!(comparison.narrowing)),
            ("errors", json!(console::messages(&comparison.errors))),
            ("unlisted_errors", comparison.errors.unlisted.into()),
        ];
        Out::with(|out| {
            out.bytes(if self.count == 0 { Self::OPENING } else { b"\n" })?;
            out.bytes(b"]")?;
            for (key, value) in rest {
                out.bytes(format!(",\"{key}\":").as_bytes())?;
                out.json(&value)?;
            }
            out.bytes(b"}\n")
        })
    }
}

fn item_json(change: &ItemChange) -> Value {
    let values = |side: usize| -> Value {
        change.values.iter().map(|(key, values)| (key.clone(), values[side].clone())).collect()
    };
    json!({
        "change": change.change(),
        "layer": change.layer().to_string(),
        "name": change.name(),
        "at": change.position(),
        "point": change.point.map(|point| [point.x, point.y]),
        "keys": change.keys().collect::<Value>(),
        "old": values(0),
        "new": values(1),
        "message": change.sentence(),
    })
}

fn level_json(LevelComparison { level, counts: [old, new] }: &LevelComparison) -> Value {
    let side = |own: &LevelCounts, other: &LevelCounts| {
        json!({
            "parcels": own.parcels,
            "records": own.records,
            "roads": own.roads,
            "names": own.names,
            "largest_frame": own.largest_frame,
            "own_type_codes": own.type_codes.difference(&other.type_codes).map(|code| code.0).collect::<Value>(),
        })
    };
    json!({ "level": level.map(|level| level.0), "old": side(old, new), "new": side(new, old) })
}

pub struct GeoJson<'w> {
    /// The first write that fails replaces it with its error.
    collection: io::Result<FeatureCollection<&'w mut dyn Write>>,
}

impl<'w> GeoJson<'w> {
    pub fn new(out: &'w mut dyn Write) -> Self {
        Self { collection: FeatureCollection::begin(out) }
    }

    /// Writes the features that the change has: the parcel's outline, and its items.
    pub fn add(&mut self, mut change: ParcelChange) {
        if let Some(outline) = change.feature.take() {
            self.write(outline, json!({ "change": change.status(), "parcel": change.name(), "message": change.summary() }));
        }
        for mut item in change.changes {
            if let Some(feature) = item.feature.take() {
                let keys: Value = item.keys().collect();
                self.write(
                    feature,
                    json!({ "change": item.change(), "keys": keys, "message": item.sentence() }),
                );
            }
        }
    }

    pub fn finish(self, narrowing: &Narrowing) -> Result<()> {
        self.collection?.finish(narrowing)?;
        Ok(())
    }

    fn write(&mut self, mut feature: Value, further_properties: Value) {
        for (key, value) in further_properties.as_object().into_iter().flatten() {
            feature["properties"][key] = value.clone();
        }
        if let Ok(collection) = &mut self.collection
            && let Err(error) = collection.add(feature.to_string().as_bytes())
        {
            self.collection = Err(error);
        }
    }
}
