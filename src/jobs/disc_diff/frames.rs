//! Compares what two frames hold besides their items: the header, and the bytes that are not decoded.

use crate::kiwi::{Layers, Parcel};

/// Each difference, in words. What belongs to no layer counts only if all layers do.
pub fn differences([old, new]: [&Parcel<'_>; 2], layers: Layers) -> Vec<String> {
    let mut found = Vec::new();
    if old.cells != new.cells {
        found.push(format!("it spanned {} cells and now spans {}", old.cells, new.cells));
    }
    let mut unlike = Vec::new();
    for layer in [Layers::BACKGROUND, Layers::ROADS, Layers::NAMES] {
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
