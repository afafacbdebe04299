//! Joins tile sets of one disc and style.

use std::io;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::tiles::too_many_files;
use crate::base::lfs;
use crate::runtime::{
    Context, JobError, JobErrorKind, Monitor, Remedy, Result, WarningKind, bail, counted, files,
    stop_if_asked,
};
use crate::tileset::job_list::{JobList, JobScope, JobShard};
use crate::tileset::metadata::TILE_PATH;
use crate::tileset::output::OutputKind;
use crate::tileset::sink::Sink;
use crate::tileset::store::{Store, side_by_side};
use crate::tileset::{Output, SetRun, SetState, TileCounts, TileSetMetadata, id};

/// Of the missing shards of one job, at most this many are named.
const MAX_SHARDS_NAMED: usize = 100;

/// One input, and what it says about itself.
struct MergeInput {
    store: Store,
    metadata: TileSetMetadata,
    state: SetState,
    /// How many tiles have been deleted from it since its last run.
    deleted: u64,
}

/// Joins tile sets of one disc and style, such as the shards of a [`TileJob`](crate::TileJob), or
/// converts one. Each input, and the output, may be a folder, MBTiles or PMTiles.
///
/// ```
/// use bgrender::{Input, Merge, TileJob};
///
/// # let folder = tempfile::tempdir()?;
/// # let [first, second, whole] = ["1.pmtiles", "2.pmtiles", "map.pmtiles"].map(|name| folder.path().join(name));
/// let disc = Input::open("tests/data/sample.kwi")?;
/// TileJob::new(&first).zooms(0..=1).shard(1, 2)?.run(&disc, &())?;
/// TileJob::new(&second).zooms(0..=1).shard(2, 2)?.run(&disc, &())?;
/// let counts = Merge::new([first, second], whole).run(&())?;
/// assert_eq!(counts.written, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Merge {
    inputs: Vec<PathBuf>,
    output: Output,
    is_strict: bool,
}

impl Merge {
    /// Takes the sets to join, and the output, which is named as that of a tile job is.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        output: impl Into<PathBuf>,
    ) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            output: Output { path: output.into(), ..Output::default() },
            is_strict: true,
        }
    }

    /// By default it fails, and writes nothing, if an input is unfinished or a shard is missing.
    /// With `false`, those are warnings.
    pub fn strict(mut self, strict: bool) -> Self {
        self.is_strict = strict;
        self
    }

    /// Replaces the set that is there, as [`TileJob::overwrite`](crate::TileJob::overwrite) does.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.output.overwrite = overwrite;
        self
    }

    /// The credit that map clients show.
    pub fn attribution(mut self, attribution: impl Into<String>) -> Self {
        self.output.attribution = Some(attribution.into());
        self
    }

    /// The address that a folder will be published at, for its TileJSON. It ends in a slash.
    pub fn public_url(mut self, url: &str) -> Self {
        self.output.url = Some(format!("{url}{TILE_PATH}"));
        self
    }

    /// Copies every tile from the first input that has it.
    ///
    /// # Errors
    /// If an input is no tile set or does not belong with the others, the output is refused or cannot
    /// be written, or `monitor` stops the job.
    pub fn run(&self, monitor: &dyn Monitor) -> Result<TileCounts, JobError> {
        let merged = merge(&self.inputs, &self.output, self.is_strict, monitor);
        // A merge cannot be resumed.
        merged.map_err(|error| match error.remedy() {
            Some(Remedy::OverwriteOrResume) => error.with(Remedy::Overwrite),
            _ => error,
        })
    }
}

fn merge(
    paths: &[PathBuf],
    output: &Output,
    is_strict: bool,
    monitor: &dyn Monitor,
) -> Result<TileCounts> {
    let holds_output = |input: &&PathBuf| files::is_within(&output.path, input);
    if let Some(input) = paths.iter().find(holds_output) {
        bail!(Options, "{} is an input, and is never written to", input.display());
    }
    output.claim()?;
    let inputs = paths.iter().map(|path| MergeInput::open(path)).collect::<Result<Vec<_>>>()?;
    let (metadata, whole) = describe_whole(&inputs)?;
    report_gaps(&inputs, whole.jobs(), is_strict, monitor)?;
    let stores: Vec<&Store> = inputs.iter().map(|input| &input.store).collect();
    if output.kind() == OutputKind::Folder
        && let Some(warning) = too_many_files(count_tiles(&stores, monitor)?)
    {
        monitor.warn(&WarningKind::Output.because(format!("{warning}; an archive is far smaller")));
    }

    // The output has the inputs' jobs only once it has their tiles. Until then it lists the merge.
    let scope = JobScope {
        zooms: [*metadata.zooms.start(), *metadata.zooms.end()],
        bbox: Some(metadata.bounds),
        shards: 1,
        tiles: None,
        skip_empty: Some(false),
        merge: Some(format!(
            "{:016x}",
            xxh3_64(&serde_json::to_vec(whole.jobs()).map_err(io::Error::from)?)
        )),
    };
    let mut state = SetState::new(whole.map.clone(), JobList::begun(&scope, 1));
    if whole.is_damaged() {
        state.note_damage();
    }
    let mut jobs = whole.jobs().clone();
    jobs.join(&JobList::finished(&scope, 1));
    Sink::write(SetRun { output, metadata, state, settings: None, monitor }, |sink, counts| {
        copy(&stores, sink, counts, monitor)?;
        Ok(jobs)
    })
}

impl MergeInput {
    fn open(path: &Path) -> Result<Self> {
        let name = path.display();
        let Some(store) = Store::open(path)? else {
            bail!(Input, "{name}: expected a folder of tiles, or an MBTiles or PMTiles archive");
        };
        let (metadata, mut state) =
            origin(&store).with_context(|| format!("cannot merge {name}"))?;
        let deleted = state.audit(|| store.reader.count()).context(name)?;
        Ok(Self { store, metadata, state, deleted })
    }
}

/// Refuses a set that does not even belong with itself, such as one with tiles of two maps.
fn origin(store: &Store) -> Result<(TileSetMetadata, SetState)> {
    const UNKNOWN: &str = "it does not say what it was made from";
    let fields = store.reader.metadata().context(UNKNOWN)?;
    let (metadata, state) = TileSetMetadata::from_fields(&fields)
        .zip(SetState::read(&fields, None))
        .ok_or_else(|| JobErrorKind::Input.because(UNKNOWN))?;
    state
        .map
        .difference(&state.map)
        .map_or(Ok(()), |reason| Err(JobErrorKind::Mismatch.because(reason)))?;
    Ok((metadata, state))
}

/// Refuses parts that do not belong together.
fn describe_whole(inputs: &[MergeInput]) -> Result<(TileSetMetadata, SetState)> {
    // The part with the deepest zoom knows best where to open the map.
    let deepest = inputs.iter().rev().max_by_key(|input| input.metadata.zooms.end());
    let Some(deepest) = deepest else { bail!(Options, "expected an input") };
    let (mut metadata, mut state) = (deepest.metadata.clone(), deepest.state.clone());
    let mut credits: Vec<&str> = Vec::new();
    for input in inputs {
        if let Some(reason) = state.map.difference(&input.state.map) {
            let [own, other] = [input, deepest].map(|input| input.store.path.display());
            let message = format!("cannot merge {own} with {other}: {reason}");
            return Err(JobErrorKind::Mismatch.because(message));
        }
        state.join(&input.state);
        metadata.include(input.metadata.bounds);
        let first_zoom = *metadata.zooms.start().min(input.metadata.zooms.start());
        metadata.zooms = first_zoom..=*metadata.zooms.end();
        if let Some(credit) = input.metadata.attribution.as_deref()
            && !credits.contains(&credit)
        {
            credits.push(credit);
        }
    }
    metadata.attribution = (!credits.is_empty()).then(|| credits.join("; "));
    Ok((metadata, state))
}

/// `jobs` are those of all `inputs`.
fn report_gaps(
    inputs: &[MergeInput],
    jobs: &JobList,
    is_strict: bool,
    monitor: &dyn Monitor,
) -> Result<()> {
    let mut messages = Vec::new();
    for input in inputs {
        let name = input.store.path.display();
        if input.deleted > 0 {
            let deleted = counted(input.deleted, "tile");
            messages.push(format!("{name} has lost {deleted} since it was written"));
        }
        let unfinished = input.state.jobs().unfinished();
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
    if !is_strict || messages.is_empty() {
        messages.iter().for_each(|message| monitor.warn(&WarningKind::Output.because(message)));
        return Ok(());
    }
    for message in messages {
        monitor.recover(JobErrorKind::Input.because(message))?;
    }
    Err(JobErrorKind::Input
        .because("the inputs are incomplete, so nothing was written")
        .with(Remedy::MergePartially))
}

fn count_tiles(stores: &[&Store], monitor: &dyn Monitor) -> Result<u64> {
    side_by_side(stores)?.try_fold(0, |count, aligned| {
        stop_if_asked(monitor)?;
        let ids = aligned?.ids;
        Ok(count + (ids.end - ids.start))
    })
}

fn copy(
    stores: &[&Store],
    sink: &Sink<'_>,
    counts: &mut TileCounts,
    monitor: &dyn Monitor,
) -> Result<()> {
    for aligned in side_by_side(stores)? {
        stop_if_asked(monitor)?;
        let aligned = aligned?;
        let mut holders = stores.iter().zip(&aligned.stored);
        let first = holders.find_map(|(store, stored)| Some((store, stored.as_ref()?)));
        let Some((store, stored)) = first else { continue };
        let place = || format!("{}: tile {}", store.path.display(), id::tile(aligned.ids.start));
        let png = store.reader.read(stored).with_context(place)?;
        lfs::refuse_pointer(&png).with_context(place)?;
        if !png.starts_with(b"\x89PNG") {
            let message = format!(
                "{}: expected a PNG picture; resuming its job draws an empty one again",
                place()
            );
            return Err(JobErrorKind::Input.because(message));
        }
        let count = aligned.ids.end - aligned.ids.start;
        sink.put(aligned.ids, &png)?;
        counts.add_written(count, png.len());
        monitor.advance(count);
    }
    Ok(())
}
