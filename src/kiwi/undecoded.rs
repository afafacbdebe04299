//! The bytes of a parcel that are stepped over, so that two parcels can be compared in those too.
//! Offsets and link IDs among them say only how the parcel is stored, and are left out.

use std::collections::BTreeMap;

use super::{Item, Layers, Parcel};

impl<'a> Parcel<'a> {
    /// What an item holds beyond the fields that are decoded.
    pub(crate) fn undecoded_in(&self, item: Item<'_>) -> Vec<u8> {
        let stored = self.stored(item.offset()..item.offset() + u64::from(item.stored_len()));
        let bytes = match item {
            Item::Record(record) => record.undecoded_bytes(stored),
            Item::Road(road) => road.undecoded_bytes(stored),
            Item::Name(name) => name.undecoded_bytes(stored),
        };
        // An item whose sizes do not add up cannot be taken apart, and counts whole.
        without_padding(bytes.as_deref().unwrap_or(stored.rest())).to_vec()
    }

    /// What the frame of one layer holds outside its items: expansion fields, and unreached data.
    pub(crate) fn undecoded_of_layer(&self, layer: Layers) -> Vec<&[u8]> {
        let spans = self.undecoded.iter().filter(|(own, _)| *own == layer);
        let bytes = spans.map(|(_, span)| without_padding(self.stored(span.clone()).rest()));
        bytes.filter(|bytes| !bytes.is_empty()).collect()
    }

    /// The map frame's header fields and the frames that belong to no layer, each with its name.
    pub(crate) fn undecoded_of_map_frame(&self) -> BTreeMap<String, Vec<u8>> {
        let Some(header) = &self.header else { return BTreeMap::new() };
        let fields = header.undecoded_fields(self.stored(header.offset..u64::MAX));
        let frames = self.undecoded_frames();
        let frames = frames.map(|(entry, bytes)| {
            (format!("the frame of directory entry {entry}"), bytes.to_vec())
        });
        frames.chain([("the map frame's header".to_owned(), fields)]).collect()
    }

    /// The frames that belong to no layer, by their directory entries.
    pub(crate) fn undecoded_frames(&self) -> impl Iterator<Item = (usize, &'a [u8])> {
        let has_more_names = self.names.all.iter().any(|name| name.entry() != 2);
        let frames = self.header.iter().flat_map(move |header| {
            header.further_frames(self.stored(header.offset..u64::MAX), has_more_names)
        });
        frames
            .map(|(entry, bytes)| (entry, without_padding(bytes)))
            .filter(|(_, bytes)| !bytes.is_empty())
    }
}

fn without_padding(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}
