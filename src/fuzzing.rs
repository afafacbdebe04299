//! What the targets in fuzz/ run. It exists only in a build for fuzzing.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::jobs::attributes::decoded::Decoded;
use crate::jobs::export;
use crate::jobs::tiles::{Plan, TileMaker, describe};
use crate::kiwi::disc::Mark;
use crate::kiwi::disc::metadata::MetadataFile;
use crate::kiwi::media::locate::file_in_cue;
use crate::kiwi::sniff::frame_kind;
use crate::kiwi::{Checks, FrameKind, ReadOptions};
use crate::picture::encode::Compression;
use crate::render::{MapRenderer, SceneBuilder};
use crate::runtime::{Diagnostics, Result};
use crate::tileset::store::{Store, side_by_side};
use crate::tileset::{SetState, TileSetMetadata, id};
use crate::{
    Disc, DiscDiff, GoldenCheck, Input, JobError, Layers, Monitor, Parcel, RenderOptions, Style,
    TileJob, Validation,
};

const TEST_DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests");

/// Decodes, validates and exports a frame, whatever it looks like.
pub fn frame(bytes: &[u8], is_map_frame: bool) {
    let kind = if is_map_frame { FrameKind::MapFrame } else { FrameKind::Background };
    let parcel = Parcel::read(
        bytes,
        kind,
        ReadOptions { layers: Layers::ALL, checks: Checks::All, ..ReadOptions::default() },
    );
    for item in parcel.items() {
        black_box((Decoded::of(item), export::geojson::feature(item, &parcel, None)));
    }
}

/// The same for the frame of one directory entry, which gets a map frame around it.
pub fn entry(index: usize, bytes: &[u8]) {
    frame(&in_map_frame(index, bytes), true);
}

fn in_map_frame(index: usize, bytes: &[u8]) -> Vec<u8> {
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
    whole
}

/// Runs a tile job on a disc whose one parcel is the frame: a few tiles at zoom 20, around the
/// place that `at` gives in 256ths of the parcel.
pub fn deep_tiles(bytes: &[u8], style: &Style, options: &RenderOptions, at: [u8; 2]) -> Result<()> {
    let frame = match frame_kind(bytes) {
        Ok(FrameKind::Background) => in_map_frame(1, bytes),
        _ => bytes.to_vec(),
    };
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("ALLDATA.KWI");
    std::fs::write(&path, disc_around(&frame))?;
    let [west, south] = at.map(|share| f64::from(share) / 256.0 / 32.0);
    let job = TileJob::new(folder.path().join("tiles.pmtiles")).style(style).options(options);
    let job = job.zooms(20..=20).bbox([west, south, west + 0.001, south + 0.001])?;
    job.lenient(true).run(&Input::open(path)?, &())?;
    Ok(())
}

/// One level of one cell, which reaches a 32nd of a degree north and east of 0, 0.
fn disc_around(frame: &[u8]) -> Vec<u8> {
    let sectors = frame.len().div_ceil(32);
    let mut disc = vec![0; 5 * 2048];
    let mut put = |at: usize, words: &[u16]| {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_be_bytes()).collect();
        disc[at..at + bytes.len()].copy_from_slice(&bytes);
    };
    // The sizes of sectors; then where the index is.
    put(472, &[32, 2048, 0x4000]);
    put(2048, &[0, 2 << 8, 4]);
    // The index's header, its level, its block set and its block; then the parcel list.
    put(4096, &[43, 0, 0, 0, 3, 0x8400, 0, 0, 0, 900, 20, 5, 3, 1, 1]);
    put(4096 + 30, &[&[0, 0, 0, 5000][..], &[u16::MAX; 8], &[0; 6], &[35, 0]].concat());
    put(4096 + 70, &[0, 0, 40, 0, 3]);
    put(4096 + 80, &[0, 3 << 8, 1]);
    put(3 * 2048, &[0, u16::MAX, 0, 5 << 8, sectors as u16]);
    let format = b"FORMAT VERSION KIWI01-22-00";
    disc[160..160 + format.len()].copy_from_slice(format);
    disc.extend(frame);
    disc.resize(5 * 2048 + 32 * sectors, 0);
    disc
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
                    black_box(export::geojson::feature(item, &frame, Some(&frame_ref)));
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
        black_box(describe::metadata(&plan));
        for metatile in plan.metatiles().take(4) {
            let view = metatile.view(renderer.settings());
            black_box(renderer.only_color(&view, &mut |_| {}));
        }
        for metatile in plan.metatiles().take(1) {
            let tile = id::tile(metatile.ids().start);
            black_box(maker.png(&renderer, tile, metatile.detail, &mut |_| {}).is_ok());
        }
    }
}

/// As the baseline of a small disc that has findings, which is then updated and must open again.
pub fn baseline(bytes: &[u8]) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    let validation = Validation::new([Path::new(TEST_DATA).join("faults/border-blot.kwi")]);
    validation.clone().baseline(file.path()).update(true).run(&(), |_| {})?;
    let again = validation.baseline(file.path()).run(&(), |_| {});
    assert!(again.is_ok(), "{:?}", again.err());
    Ok(())
}

/// As the file in which a golden folder has its flags.
pub fn golden_flags(bytes: &[u8]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("bgrender.toml"), bytes)?;
    let check = GoldenCheck::new([Path::new(TEST_DATA).join("cases/hole.bin")], folder.path());
    // The size is given, since a large one would only take long.
    check.options(&RenderOptions::new().size(8, 8)).update(true).run(&Patience::default())?;
    Ok(())
}

/// Holds a disc's first blocks to every rule of `validate`.
pub fn borders(bytes: &[u8]) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    let validation = Validation::new([file.path()]).borders(true);
    validation.run(&Patience::default(), |finding| drop(black_box(finding.to_string())))?;
    Ok(())
}

/// Compares a disc with a copy in which some bytes are replaced. Each three of the last nine bytes
/// give an offset and a value.
pub fn disc_diff(bytes: &[u8]) -> Result<()> {
    let Some((old, edits)) = bytes.split_last_chunk::<9>() else { return Ok(()) };
    let mut new = old.to_vec();
    for &[high, low, value] in edits.as_chunks().0 {
        if let Some(byte) = new.get_mut(usize::from(u16::from_be_bytes([high, low]))) {
            *byte = value;
        }
    }
    let [old, new] = [old.to_vec(), new].map(|bytes| Disc::from_bytes_as(bytes, Mark::Optional));
    let (old, new) = (Input::from(old?), Input::from(new?));
    let comparison = DiscDiff::new()
        .run(&old, &new, &Patience::default(), |change| drop(black_box(change.to_string())))?;
    black_box(comparison.to_string());
    Ok(())
}

/// Goes on after damage, and stops a job after its first steps, since a few bytes can describe a
/// disc of very many parcels.
#[derive(Default)]
struct Patience {
    steps: AtomicU32,
}

impl Monitor for Patience {
    fn recover(&self, _: JobError) -> Result<(), JobError> {
        Ok(())
    }

    fn is_stopped(&self) -> bool {
        self.steps.fetch_add(1, Ordering::Relaxed) > 64
    }
}

/// Reads an archive's metadata, its first runs and their tiles.
pub fn pmtiles(bytes: &[u8]) -> Result<()> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, bytes)?;
    let Some(store) = Store::open(file.path())? else { return Ok(()) };
    if let Ok(fields) = store.reader.metadata() {
        black_box((TileSetMetadata::from_fields(&fields), SetState::read(&fields, None)));
    }
    for run in side_by_side(&[&store])?.take(64) {
        for stored in run?.stored.iter().flatten() {
            black_box(store.reader.read(stored)?);
        }
    }
    Ok(())
}

/// As METADATA.KWI.
pub fn metadata_file(bytes: &[u8]) {
    black_box(MetadataFile::parse(&encoding_rs::UTF_8.decode(bytes).0));
}

/// As a cue sheet, and as a partition table with an image of raw sectors or a volume behind it.
pub fn copy_of_a_disc(bytes: &[u8]) {
    black_box(file_in_cue(&encoding_rs::UTF_8.decode(bytes).0));
    let (table, rest) = bytes.split_at(bytes.len().min(66));
    // No mutation is spent on the empty sectors before the volume's descriptors.
    for descriptors_at in [512 + 16 * 2048, 16 * 2352 + 16] {
        let mut image = [&[0; 446], table].concat();
        image.resize(descriptors_at, 0);
        black_box(Disc::from_bytes([&image, rest].concat()).is_ok());
    }
}
