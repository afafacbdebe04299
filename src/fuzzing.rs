//! What the targets in fuzz/ run. It exists only in a build for fuzzing.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use crate::encode::Compression;
use crate::export::{self, Decoded};
use crate::job::Diagnostics;
use crate::kiwi::disc::Mark;
use crate::kiwi::{Checks, FrameKind, ReadOptions};
use crate::render::{MapRenderer, SceneBuilder};
use crate::tiles::{Plan, TileMaker, TileSetMetadata, id};
use crate::{Disc, Layers, Parcel, RenderOptions, Style};

/// Decodes, validates and exports a frame, whatever it looks like.
pub fn frame(bytes: &[u8], is_map_frame: bool) {
    let kind = if is_map_frame { FrameKind::MapFrame } else { FrameKind::Background };
    let parcel = Parcel::read(
        bytes,
        kind,
        ReadOptions { layers: Layers::ALL, checks: Checks::All, ..ReadOptions::default() },
    );
    for item in parcel.items() {
        black_box((Decoded::of(item), export::feature(item, &parcel, None)));
    }
}

/// The same for the frame of one directory entry, which gets a map frame around it.
pub fn entry(index: usize, bytes: &[u8]) {
    const ENTRIES: usize = 11;
    const HEADER_WORDS: u8 = 18 + 3 * ENTRIES as u8;
    let mut whole = vec![0; 36];
    whole[1] = HEADER_WORDS;
    let [high, low] = u16::try_from(bytes.len() / 2).unwrap_or(u16::MAX).to_be_bytes();
    let entry = |at| {
        if at == index { [0, 0, 0, HEADER_WORDS, high, low] } else { [255, 255, 255, 255, 0, 0] }
    };
    whole.extend((0..ENTRIES).flat_map(entry));
    whole.extend(bytes);
    frame(&whole, true);
}

/// Walks a disc's index, validates and exports its first parcels, and draws a few tiles.
pub fn disc(bytes: &[u8]) {
    let Ok(disc) = Disc::from_bytes_as(bytes.to_vec(), Mark::Optional).map(Arc::new) else {
        return;
    };
    for level in disc.levels() {
        for parcel in disc.parcels_within(level, None).flatten().take(8) {
            for frame_ref in parcel.frame_refs(level).take(8) {
                let bytes = frame_ref.read();
                let frame = frame_ref.parse(&bytes, Layers::ALL, Checks::All);
                for item in frame.items() {
                    black_box(export::feature(item, &frame, Some(&frame_ref)));
                }
            }
        }
    }
    let Some(style) = Style::built_in("debug") else { return };
    let Ok(scenes) =
        SceneBuilder::new(&style, &RenderOptions::new().layers(Layers::ALL).all_names(true))
    else {
        return;
    };
    let (renderer, path, diagnostics) =
        (MapRenderer::new(disc, scenes, true), Path::new(""), Diagnostics::new(true));
    let mut maker = TileMaker::new(Compression::Default);
    for zoom in [2, 20] {
        let Ok(plan) = Plan::new(&renderer, path, &diagnostics, Some(zoom..=zoom), None) else {
            return;
        };
        black_box(TileSetMetadata::of(&plan));
        for metatile in plan.metatiles().take(1) {
            black_box(
                maker
                    .png(
                        &renderer,
                        id::tile(metatile.ids().start),
                        metatile.detail,
                        path,
                        &diagnostics,
                    )
                    .is_ok(),
            );
        }
    }
}
