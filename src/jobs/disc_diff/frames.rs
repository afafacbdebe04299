//! Compares what the frames of a site hold besides their items: the ground that they cover, their headers,
//! and the bytes that are not decoded.

use std::collections::BTreeSet;

use super::content::SiteFrame;
use crate::kiwi::disc::CellRange;
use crate::kiwi::{CELL_UNITS, Extent, Layers, Parcel};
use crate::runtime::counted;

const LAYERS: [Layers; 3] = [Layers::BACKGROUND, Layers::ROADS, Layers::NAMES];

/// Each difference, in words. What belongs to no layer counts only if all layers do.
pub fn differences(
    frames: [&[SiteFrame<'_>]; 2],
    layers: Layers,
    is_relaid: bool,
) -> BTreeSet<String> {
    let [old_parts, new_parts] = frames.map(parts);
    if is_relaid {
        of_relaid(frames, layers)
    } else if old_parts == new_parts {
        let pairs = frames[0].iter().zip(frames[1]);
        pairs.flat_map(|(old, new)| of_pair([old.frame, new.frame], layers)).collect()
    } else {
        [format!("its parts were {old_parts} and are now {new_parts}")].into()
    }
}

/// The parts that a divided parcel has, as in `0_0, 1_0`.
fn parts(frames: &[SiteFrame<'_>]) -> String {
    let parts = frames.iter().filter_map(|own| own.frame_ref?.parcel_id().part);
    parts.map(|(column, row)| format!("{column}_{row}")).collect::<Vec<_>>().join(", ")
}

/// The headers follow from the layout. The other bytes that are not decoded have no place, so each
/// version must have the same runs of them.
fn of_relaid(frames: [&[SiteFrame<'_>]; 2], layers: Layers) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    let [old, new] = frames.map(ground);
    let cells: BTreeSet<_> = old.symmetric_difference(&new).map(|(cell, _)| cell).collect();
    if !cells.is_empty() {
        found.insert(format!(
            "in {}, one disc has a parcel or a part where the other has none",
            counted(cells.len(), "cell")
        ));
    }
    let [old, new] = frames.map(|frames| {
        let mut runs = BTreeSet::new();
        for SiteFrame { frame, .. } in frames {
            let compared = LAYERS.into_iter().filter(|&layer| layers.contains(layer));
            runs.extend(compared.flat_map(|layer| frame.undecoded_of_layer(layer)));
            runs.extend(
                frame.undecoded_frames().filter(|_| layers == Layers::ALL).map(|(_, bytes)| bytes),
            );
        }
        runs
    });
    found
        .extend((old != new).then(|| "bytes that are not decoded differ outside the items".into()));
    found
}

/// Each cell that the frames cover. A parcel that lacks parts has the edges of those that it has.
fn ground(frames: &[SiteFrame<'_>]) -> BTreeSet<([i32; 2], Option<[u64; 4]>)> {
    let mut covered = BTreeSet::new();
    for parcel in frames.chunk_by(|one, next| one.corner == next.corner) {
        let SiteFrame { frame, frame_ref, corner, .. } = parcel[0];
        let is_whole = frame_ref
            .and_then(|own| own.division())
            .is_none_or(|all| all.count() == parcel.len() as u64);
        let first = [corner.x, corner.y].map(|units| units / CELL_UNITS);
        if is_whole {
            let cells = CellRange::at(0, 0, frame.cells).iter();
            covered
                .extend(cells.map(|(column, row)| {
                    ([first[0] + column as i32, first[1] + row as i32], None)
                }));
        } else {
            let edges =
                |Extent { west, south, east, north }| [west, south, east, north].map(f64::to_bits);
            covered.extend(parcel.iter().map(|part| (first, Some(edges(part.frame.share)))));
        }
    }
    covered
}

fn of_pair([old, new]: [&Parcel<'_>; 2], layers: Layers) -> Vec<String> {
    let mut found = Vec::new();
    if old.cells != new.cells {
        found.push(format!("it spanned {} cells and now spans {}", old.cells, new.cells));
    }
    let mut unlike = Vec::new();
    for layer in LAYERS {
        if layers.contains(layer) && old.undecoded_of_layer(layer) != new.undecoded_of_layer(layer)
        {
            unlike.push(format!("the frame of the {layer}"));
        }
    }
    if let Some((old_header, new_header)) = old.header.as_ref().zip(new.header.as_ref()) {
        let [was, is] = [old_header, new_header].map(|header| header.corner);
        if was != is {
            found.push(format!("its corner was {was} and is now {is}"));
        }
        if old.cells == new.cells && old_header.layout() != new_header.layout() {
            found.push("its header divides it in another way".into());
        }
        if layers == Layers::ALL {
            let [old, new] = [old, new].map(Parcel::undecoded_of_map_frame);
            let names = old.keys().chain(new.keys().filter(|name| !old.contains_key(*name)));
            unlike.extend(names.filter(|name| old.get(*name) != new.get(*name)).cloned());
        }
    }
    if !unlike.is_empty() {
        found.push(format!("bytes that are not decoded differ in {}", unlike.join(" and in ")));
    }
    found
}
