//! What the targets in fuzz/ run. It exists only in a build for fuzzing.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use crate::encode::Compression;
use crate::export::{self, Decoded};
use crate::job::Diagnostics;
use crate::kiwi::disc::Mark;
use crate::kiwi::disc::locate::file_in_cue;
use crate::kiwi::disc::metadata::MetadataFile;
use crate::kiwi::{Checks, FrameKind, ReadOptions};
use crate::render::{MapRenderer, SceneBuilder};
use crate::saved_text;
use crate::tiles::store::{Store, side_by_side};
use crate::tiles::{Plan, ResumeState, TileMaker, TileSetMetadata, id};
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
        for metatile in plan.metatiles().take(4) {
            black_box(renderer.only_color(&metatile.view(renderer.settings()), &mut |_| {}));
        }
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

/// Reads an archive's metadata, its first runs and their tiles.
pub fn pmtiles(bytes: &[u8]) -> anyhow::Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    let Some(store) = Store::open(file.path())? else { return Ok(()) };
    if let Ok(fields) = store.metadata() {
        black_box((TileSetMetadata::from_fields(&fields), ResumeState::from_fields(&fields)));
    }
    for run in side_by_side(&[&store])?.take(64) {
        for stored in run?.stored.iter().flatten() {
            black_box(store.read(stored)?);
        }
    }
    Ok(())
}

pub fn metadata_file(bytes: &[u8]) {
    black_box(saved_text::decode(bytes).map(|text| MetadataFile::parse(&text)).is_ok());
}

/// As a cue sheet, and as a partition table with an image of raw sectors or a volume behind it.
pub fn copy_of_a_disc(bytes: &[u8]) {
    black_box(saved_text::decode(bytes).map(|text| file_in_cue(&text)).is_ok());
    let (table, rest) = bytes.split_at(bytes.len().min(66));
    // No mutation is spent on the empty sectors before the volume's descriptors.
    for descriptors_at in [512 + 16 * 2048, 16 * 2352 + 16] {
        let mut image = [&[0; 446], table].concat();
        image.resize(descriptors_at, 0);
        black_box(Disc::from_bytes([&image, rest].concat()).is_ok());
    }
}
