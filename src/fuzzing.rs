//! What the targets in fuzz/ run. It exists only in a build for fuzzing.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use crate::encode::Compression;
use crate::export::{self, Decoded};
use crate::journal::Journal;
use crate::kiwi::{FrameKind, ReadOptions};
use crate::render::{Atlas, Settings};
use crate::tiles::{Metadata, Plan, TileMaker, ZoomRange};
use crate::{Disc, Parcel, RenderOptions, Style};

/// Decodes, validates and exports a frame, whatever it looks like.
pub fn frame(bytes: &[u8], is_map_frame: bool) {
    let kind = if is_map_frame { FrameKind::MapFrame } else { FrameKind::Background };
    let parcel =
        Parcel::read(bytes, kind, ReadOptions { thorough: true, ..ReadOptions::default() });
    for record in parcel.records() {
        black_box((Decoded::of(record), export::feature(record, &parcel, None)));
    }
}

/// Walks a disc's index, validates and exports its first parcels, and draws a few tiles.
pub fn disc(bytes: &[u8]) {
    let Ok(disc) = Disc::from_bytes_as(bytes.to_vec(), true).map(Arc::new) else { return };
    for level in disc.levels() {
        for parcel in disc.parcels_within(level, None).flatten().take(8) {
            for piece in parcel.pieces(level).take(8) {
                let bytes = piece.read();
                let frame = piece.parse(&bytes, true);
                for record in frame.records() {
                    black_box(export::feature(record, &frame, Some(&piece)));
                }
            }
        }
    }
    let Some(style) = Style::built_in("debug") else { return };
    let Ok(settings) = Settings::new(&style, &RenderOptions::new()) else { return };
    let (atlas, path, journal) =
        (Atlas::new(disc, settings, true), Path::new(""), Journal::new(true));
    let mut maker = TileMaker::new(Compression::Default);
    for zoom in [2, 20] {
        let Ok(plan) = Plan::new(&atlas, path, &journal, Some(ZoomRange(zoom..=zoom)), None) else {
            return;
        };
        black_box(Metadata::of(&plan, None));
        for (tile, detail) in plan.tiles().take(1) {
            black_box(maker.png(&atlas, tile, detail, path, &journal).is_ok());
        }
    }
}
