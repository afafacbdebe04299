//! The description of one parcel.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Description, Inspected, fact};
use crate::jobs::attributes::decoded::Decoded;
use crate::kiwi::map_frame::Layout;
use crate::kiwi::{Item, Layers, Parcel, Record, ScaleFlags, TypeCode};
use crate::runtime::counted;
use crate::runtime::wording::Table;

impl Inspected for Parcel<'_> {
    fn to_json(&self) -> Value {
        let mut json = json!({
            "kind": if self.header.is_some() { "map-frame" } else { "background" },
            "corner": self.header.as_ref().map(|header| [header.corner.lon, header.corner.lat]),
            "cells": [self.cells.columns, self.cells.rows],
            "layers": self.stored_layers().names(),
            "scales": self.scales_in_use().numbers(),
        });
        for (layer, key) in
            [(Layers::BACKGROUND, "records"), (Layers::ROADS, "roads"), (Layers::NAMES, "names")]
        {
            if self.layers().contains(layer) {
                let items = self.items().filter(|item| item.layer() == layer);
                json[key] = json!(items.map(Decoded::of).collect::<Vec<_>>());
            }
        }
        if self.layers().contains(Layers::BACKGROUND) {
            json["offsets"] = self.records().iter().map(Record::offset).collect();
        }
        json
    }

    fn describe(&self, read: Layers) -> Description {
        let kind = match self.header.as_ref().map(|header| header.layout()) {
            None => "bare background frame".into(),
            Some(Layout::Ordinary) => "map frame".into(),
            Some(Layout::Integrated(_)) => "map frame of an integrated parcel".into(),
            Some(Layout::Divided { division_type, column, row }) => {
                format!(
                    "map frame of a divided parcel: type {division_type}, column {column}, row {row}"
                )
            }
        };
        let mut facts = vec![fact("kind", kind)];
        facts.extend(
            self.header
                .iter()
                .map(|header| fact("corner", format!("{} (south-west)", header.corner))),
        );
        facts.extend([
            fact("cells", self.cells),
            fact("content", content(self)),
            fact("scales", self.scales_in_use()),
        ]);

        let headings = [
            (
                Layers::BACKGROUND,
                ["element", "type", "name", "shape", "records", "points", "scales"],
            ),
            (Layers::ROADS, ["list", "type", "name", "shape", "roads", "points", "scales"]),
            (Layers::NAMES, ["list", "type", "name of", "kind", "names", "points", "scales"]),
        ];
        let table = |(layer, headings): (Layers, [&str; 7])| {
            let rows = rows(self.live_items().filter(|item| item.layer() == layer));
            (!rows.is_empty()).then(|| (None, Table::new(&headings, rows)))
        };
        Description {
            facts: Table(facts),
            unread_layers: self.stored_layers().without(read).names(),
            tables: headings.into_iter().filter_map(table).collect(),
        }
    }
}

fn content(parcel: &Parcel<'_>) -> String {
    let nouns = [(Layers::BACKGROUND, "record"), (Layers::ROADS, "road"), (Layers::NAMES, "name")];
    let read = nouns.into_iter().filter(|(layer, _)| parcel.layers().contains(*layer));
    let mut parts: Vec<String> = read
        .map(|(layer, noun)| {
            counted(parcel.items().filter(|item| item.layer() == layer).count(), noun)
        })
        .collect();
    let deleted = parcel.items().filter(|item| item.is_deleted()).count();
    parts.extend((deleted > 0).then(|| format!("{deleted} deleted")));
    parts.join(", ")
}

/// One row for each element or list, type and shape.
fn rows<'a>(items: impl Iterator<Item = Item<'a>>) -> Vec<Vec<String>> {
    let mut groups = BTreeMap::new();
    for item in items {
        let (list, code, meaning, shape) = match item {
            Item::Record(record) => (
                record.element(),
                record.type_code(),
                record.type_code().name(),
                record.shape().name().to_owned(),
            ),
            Item::Road(road) => (
                road.list(),
                TypeCode(road.road_type().0.into()),
                road.road_type().name(),
                "line".to_owned(),
            ),
            Item::Name(name) => (
                name.list(),
                name.type_code(),
                Some(name.topic().name()),
                name.kind().0.to_string(),
            ),
        };
        let written =
            if item.layer() == Layers::ROADS { code.0.to_string() } else { code.to_string() };
        let (count, sum, scales) = groups.entry((list, code, written, meaning, shape)).or_insert((
            0,
            0,
            ScaleFlags::default(),
        ));
        (*count, *sum, *scales) =
            (*count + 1, *sum + item.points().len(), scales.union(item.scales()));
    }
    let rows =
        groups.into_iter().map(|((list, _, code, meaning, shape), (count, points, scales))| {
            let meaning = meaning.unwrap_or("unknown").into();
            vec![
                list.to_string(),
                code,
                meaning,
                shape,
                count.to_string(),
                points.to_string(),
                scales.to_string(),
            ]
        });
    rows.collect()
}
