//! Joins tile sets of one disc and style.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail, ensure};

use super::{Metadata, Sink, Stamp, Store, Totals, id, side_by_side};

pub struct Merger {
    stores: Vec<Store>,
    /// Of them all.
    pub metadata: Metadata,
    pub stamp: Stamp,
}

impl Merger {
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let mut parts = Vec::new();
        for path in paths {
            let store = Store::open(path)?.with_context(|| {
                format!(
                    "{}: expected a folder of tiles, or an MBTiles or PMTiles archive",
                    path.display()
                )
            })?;
            let (metadata, stamp) =
                origin(&store).with_context(|| format!("cannot merge {}", path.display()))?;
            parts.push((store, metadata, stamp));
        }
        // The part with the deepest zoom knows best where to open the map.
        let (first, mut metadata, stamp) = parts
            .iter()
            .rev()
            .max_by_key(|part| part.1.zooms.end())
            .map(|(store, metadata, stamp)| (&store.path, metadata.clone(), stamp.clone()))
            .context("expected an input")?;
        let mut credits: Vec<&str> = Vec::new();
        for (store, own, its_stamp) in &parts {
            if let Some(reason) = stamp.difference(its_stamp) {
                bail!("cannot merge {} with {}: {reason}", store.path.display(), first.display());
            }
            metadata.include(own.bounds);
            credits.extend(own.attribution.as_deref().filter(|credit| !credits.contains(credit)));
        }
        metadata.attribution = (!credits.is_empty()).then(|| credits.join("; "));
        metadata.url = None;
        Ok(Self { stores: parts.into_iter().map(|part| part.0).collect(), metadata, stamp })
    }

    /// Copies every tile, from the first store that has it, until all are done or `stop` is set.
    pub fn run(
        &self,
        sink: &mut Sink,
        stop: &AtomicBool,
        mut progress: impl FnMut(u64),
    ) -> Result<Totals> {
        let mut totals = Totals::default();
        let slices = side_by_side(&self.stores.iter().collect::<Vec<_>>())?;
        for slice in slices.take_while(|_| !stop.load(Ordering::Relaxed)) {
            let slice = slice?;
            let mut holders = self
                .stores
                .iter()
                .zip(&slice.stored)
                .filter_map(|(store, stored)| Some((store, stored.as_ref()?)));
            let Some((store, stored)) = holders.next() else { continue };
            let context =
                || format!("{}: tile {}", store.path.display(), id::tile(slice.ids.start));
            let png = store.read(stored).with_context(context)?;
            ensure!(
                png.starts_with(b"\x89PNG"),
                "{}: expected a PNG picture; `bgrender tiles --resume` renders an empty one again",
                context()
            );
            let count = slice.ids.end - slice.ids.start;
            sink.put(slice.ids, &png)?;
            totals.add_written(count, png.len());
            progress(count);
        }
        Ok(totals)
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
