//! Joins tile sets of one disc and style.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::advice::too_many_files;
use super::sink::{Sink, TileCounts};
use super::{Metadata, Output, OutputKind, Stamp, Store, id, side_by_side};
use crate::files::{self, Protected};
use crate::job::{JobErrorKind, Monitor, Remedy, stop_if_asked};

/// One input, and what it says about itself.
struct Part {
    store: Store,
    metadata: Metadata,
    stamp: Stamp,
}

/// Copies every tile from the first input that has it.
pub fn merge(inputs: &[PathBuf], output: &Output, monitor: &dyn Monitor) -> Result<TileCounts> {
    let holds_output = |input: &&PathBuf| input.is_dir() && files::is_within(&output.path, input);
    if let Some(input) = inputs.iter().find(holds_output) {
        bail!("{} is an input, and is never written to", input.display());
    }
    output.check(&Protected::of_paths(inputs.to_vec()), monitor)?;
    let parts = inputs.iter().map(|path| Part::open(path)).collect::<Result<Vec<_>>>()?;
    let (metadata, stamp) = describe_whole(&parts)?;
    let stores: Vec<&Store> = parts.iter().map(|part| &part.store).collect();
    if output.kind() == OutputKind::Folder
        && let Some(warning) = too_many_files(count_tiles(&stores, monitor)?)
    {
        monitor.warn(&warning.with(Remedy::MergeIntoArchive));
    }
    Sink::write(output, metadata, stamp, monitor, |sink, counts| {
        copy(&stores, sink, counts, monitor)
    })
}

impl Part {
    fn open(path: &Path) -> Result<Self> {
        let name = path.display();
        let store = Store::open(path)?.with_context(|| {
            format!("{name}: expected a folder of tiles, or an MBTiles or PMTiles archive")
        })?;
        let (metadata, stamp) = origin(&store).with_context(|| format!("cannot merge {name}"))?;
        Ok(Self { store, metadata, stamp })
    }
}

fn origin(store: &Store) -> Result<(Metadata, Stamp)> {
    const UNKNOWN: &str = "it does not say what it was made from";
    let mut metadata =
        Metadata::from_fields(&store.metadata().context(UNKNOWN)?).context(UNKNOWN)?;
    let stamp = metadata.stamp.take().context(UNKNOWN)?;
    ensure!(!stamp.mixed, "it holds tiles of more than one disc or style");
    Ok((metadata, stamp))
}

/// Refuses parts that do not belong together.
fn describe_whole(parts: &[Part]) -> Result<(Metadata, Stamp)> {
    // The part with the deepest zoom knows best where to open the map.
    let deepest = parts.iter().rev().max_by_key(|part| part.metadata.zooms.end());
    let deepest = deepest.context("expected an input")?;
    let (mut metadata, stamp) = (deepest.metadata.clone(), deepest.stamp.clone());
    let mut credits: Vec<&str> = Vec::new();
    for part in parts {
        if let Some(reason) = stamp.difference(&part.stamp) {
            let [own, other] = [part, deepest].map(|part| part.store.path.display());
            let message = format!("cannot merge {own} with {other}: {reason}");
            bail!(JobErrorKind::Mismatch.because(message));
        }
        metadata.include(part.metadata.bounds);
        if let Some(credit) = part.metadata.attribution.as_deref()
            && !credits.contains(&credit)
        {
            credits.push(credit);
        }
    }
    metadata.attribution = (!credits.is_empty()).then(|| credits.join("; "));
    Ok((metadata, stamp))
}

fn count_tiles(stores: &[&Store], monitor: &dyn Monitor) -> Result<u64> {
    side_by_side(stores)?.try_fold(0, |count, slice| {
        stop_if_asked(monitor)?;
        let ids = slice?.ids;
        Ok(count + (ids.end - ids.start))
    })
}

fn copy(
    stores: &[&Store],
    sink: &Sink<'_>,
    counts: &mut TileCounts,
    monitor: &dyn Monitor,
) -> Result<()> {
    for slice in side_by_side(stores)? {
        stop_if_asked(monitor)?;
        let slice = slice?;
        let mut holders = stores.iter().zip(&slice.stored);
        let first = holders.find_map(|(store, stored)| Some((store, stored.as_ref()?)));
        let Some((store, stored)) = first else { continue };
        let place = || format!("{}: tile {}", store.path.display(), id::tile(slice.ids.start));
        let png = store.read(stored).with_context(place)?;
        if !png.starts_with(b"\x89PNG") {
            let message = format!("{}: expected a PNG picture", place());
            bail!(JobErrorKind::Input.because(message).with(Remedy::RedrawEmptyTile));
        }
        let count = slice.ids.end - slice.ids.start;
        sink.put(slice.ids, &png)?;
        counts.add_written(count, png.len());
        monitor.advance(count);
    }
    Ok(())
}
