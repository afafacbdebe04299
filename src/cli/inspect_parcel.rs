//! What `bgrender inspect` says of one parcel.

use std::collections::BTreeMap;
use std::io;

use serde_json::json;

use super::console::{Out, counted};
use crate::jobs::attributes::decoded::Decoded;
use crate::kiwi::map_frame::Layout;
use crate::kiwi::{Item, Layers, Parcel, Record, ScaleFlags, TypeCode};
use crate::runtime::wording::Table;

pub fn print_json(out: &mut Out, parcel: &Parcel<'_>) -> io::Result<()> {
    let mut json = json!({
        "kind": if parcel.header.is_some() { "map-frame" } else { "background" },
        "corner": parcel.header.as_ref().map(|header| [header.corner.lon, header.corner.lat]),
        "cells": [parcel.cells.columns, parcel.cells.rows],
        "layers": parcel.stored_layers().names(),
        "scales": parcel.scales_in_use().numbers(),
    });
    for (layer, key) in
        [(Layers::BACKGROUND, "records"), (Layers::ROADS, "roads"), (Layers::NAMES, "names")]
    {
        if parcel.layers().contains(layer) {
            let items = parcel.items().filter(|item| item.layer() == layer);
            json[key] = json!(items.map(Decoded::of).collect::<Vec<_>>());
        }
    }
    if parcel.layers().contains(Layers::BACKGROUND) {
        json["offsets"] = parcel.records().iter().map(Record::offset).collect();
    }
    out.json_line(&json)
}

pub fn print(out: &mut Out, parcel: &Parcel<'_>) -> io::Result<()> {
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
    let mut facts = vec![vec!["kind".into(), kind]];
    facts.extend(
        parcel
            .header
            .iter()
            .map(|header| vec!["corner".into(), format!("{} (south-west)", header.corner)]),
    );
    facts.push(vec!["cells".into(), parcel.cells.to_string()]);
    facts.push(vec!["content".into(), content(parcel)]);
    facts.push(vec!["scales".into(), parcel.scales_in_use().to_string()]);
    facts.extend(unread_layers(parcel.stored_layers(), parcel.layers()));
    out.table(&Table(facts))?;

    let headings = [
        (Layers::BACKGROUND, ["element", "type", "name", "shape", "records", "points", "scales"]),
        (Layers::ROADS, ["list", "type", "name", "shape", "roads", "points", "scales"]),
        (Layers::NAMES, ["list", "type", "name of", "kind", "names", "points", "scales"]),
    ];
    for (layer, heading) in headings {
        let rows = rows(parcel.live_items().filter(|item| item.layer() == layer));
        if !rows.is_empty() {
            out.line("")?;
            out.table(&Table([vec![heading.map(String::from).to_vec()], rows].concat()))?;
        }
    }
    Ok(())
}

/// A row that mentions the layers that are `stored` but were not `read`.
pub fn unread_layers(stored: Layers, read: Layers) -> Option<Vec<String>> {
    let mut unread = stored.names();
    unread.retain(|name| !read.names().contains(name));
    let mention = format!("{}; add --layers all to use them", unread.join(" and "));
    (!unread.is_empty()).then(|| vec!["also".into(), mention])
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
