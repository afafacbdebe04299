//! Joins tile sets of one disc and style.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use xxhash_rust::xxh3::xxh3_64;

use super::advice::too_many_files;
use super::ending::{Ending, Origin};
use super::job_list::{JobList, JobScope, JobShard};
use super::sink::{Sink, TileCounts};
use super::{Metadata, Output, OutputKind, Stamp, Store, id, side_by_side};
use crate::files::{self, Protected};
use crate::job::{JobErrorKind, Monitor, Remedy, Warning, stop_if_asked};

/// Of one job.
const MAX_SHARDS_NAMED: usize = 100;

/// One input, and what it says about itself.
struct Part {
    store: Store,
    metadata: Metadata,
    stamp: Stamp,
}

/// What an unfinished input or a missing shard leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gaps {
    Warn,
    Refuse,
}

/// Copies every tile from the first input that has it.
pub fn merge(
    inputs: &[PathBuf],
    output: &Output,
    gaps: Gaps,
    monitor: &dyn Monitor,
) -> Result<TileCounts> {
    let holds_output = |input: &&PathBuf| input.is_dir() && files::is_within(&output.path, input);
    if let Some(input) = inputs.iter().find(holds_output) {
        bail!("{} is an input, and is never written to", input.display());
    }
    output.check(&Protected::of_paths(inputs.to_vec()), monitor)?;
    let parts = inputs.iter().map(|path| Part::open(path)).collect::<Result<Vec<_>>>()?;
    let (metadata, mut stamp) = describe_whole(&parts)?;
    report_gaps(&parts, &stamp.jobs, gaps, monitor)?;
    let stores: Vec<&Store> = parts.iter().map(|part| &part.store).collect();
    if output.kind() == OutputKind::Folder
        && let Some(warning) = too_many_files(count_tiles(&stores, monitor)?)
    {
        monitor.warn(&warning.with(Remedy::MergeIntoArchive));
    }

    // The output has the inputs' jobs only once it has their tiles. Until then it lists the merge.
    let scope = JobScope {
        zooms: [*metadata.zooms.start(), *metadata.zooms.end()],
        bbox: Some(metadata.bounds),
        shards: 1,
        tiles: None,
        merge: Some(format!("{:016x}", xxh3_64(&serde_json::to_vec(&stamp.jobs)?))),
    };
    let mut jobs = std::mem::replace(&mut stamp.jobs, JobList::begun(&scope, 1));
    jobs.join(&JobList::finished(&scope, 1));
    Sink::write(output, metadata, stamp, monitor, |sink, counts| {
        copy(&stores, sink, counts, monitor)?;
        Ok(Ending { jobs, origin: Origin::Copied(counts.written) })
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
    let fields = store.metadata().context(UNKNOWN)?;
    let (metadata, stamp) =
        Metadata::from_fields(&fields).zip(Stamp::from_fields(&fields)).context(UNKNOWN)?;
    ensure!(!stamp.mixed, "it holds tiles of more than one disc or style");
    Ok((metadata, stamp))
}

/// Refuses parts that do not belong together.
fn describe_whole(parts: &[Part]) -> Result<(Metadata, Stamp)> {
    // The part with the deepest zoom knows best where to open the map.
    let deepest = parts.iter().rev().max_by_key(|part| part.metadata.zooms.end());
    let deepest = deepest.context("expected an input")?;
    let (mut metadata, mut stamp) = (deepest.metadata.clone(), deepest.stamp.clone());
    let mut credits: Vec<&str> = Vec::new();
    for part in parts {
        if let Some(reason) = stamp.difference(&part.stamp) {
            let [own, other] = [part, deepest].map(|part| part.store.path.display());
            let message = format!("cannot merge {own} with {other}: {reason}");
            bail!(JobErrorKind::Mismatch.because(message));
        }
        stamp.join(&part.stamp);
        metadata.include(part.metadata.bounds);
        let first_zoom = *metadata.zooms.start().min(part.metadata.zooms.start());
        metadata.zooms = first_zoom..=*metadata.zooms.end();
        if let Some(credit) = part.metadata.attribution.as_deref()
            && !credits.contains(&credit)
        {
            credits.push(credit);
        }
    }
    metadata.attribution = (!credits.is_empty()).then(|| credits.join("; "));
    Ok((metadata, stamp))
}

/// `jobs` are those of all `parts`.
fn report_gaps(parts: &[Part], jobs: &JobList, gaps: Gaps, monitor: &dyn Monitor) -> Result<()> {
    let mut messages = Vec::new();
    for part in parts {
        let name = part.store.path.display();
        let unfinished = part.stamp.jobs.unfinished();
        messages.extend(unfinished.iter().map(|shard| format!("{name} is unfinished in {shard}")));
    }
    for (listed, more) in jobs.missing(MAX_SHARDS_NAMED) {
        messages.extend(listed.iter().map(|JobShard { scope, number }| {
            format!("Shard {number} of {} is missing ({scope})", scope.shards)
        }));
        if more > 0 {
            messages.push(format!("{more} more of that job's shards are missing"));
        }
    }
    if gaps == Gaps::Warn || messages.is_empty() {
        messages.iter().for_each(|message| monitor.warn(&Warning::new(message)));
        return Ok(());
    }
    for message in messages {
        monitor.recover(JobErrorKind::Input.because(message))?;
    }
    bail!(JobErrorKind::Input.because("the inputs are incomplete, so nothing was written"))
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
