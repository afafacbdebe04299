//! Random histories of tile sets, held to a plain model that knows only tiles and promises.
//!
//! A run that begins promises its tiles. A set may call itself finished only if all that was
//! promised is there, and it must do so once every run has been seen through. Runs are stopped, meet
//! read errors, and skip empty tiles or not; between them, tiles are deleted.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use proptest::{collection, option, sample};

use super::TileJob;
use crate::jobs::merge::Merge;
use crate::runtime::inputs::Input;
use crate::runtime::{JobError, JobErrorKind, Monitor};
use crate::tileset::store::{Store, side_by_side};
use crate::tileset::{Output, SetState, id, mbtiles};
use crate::{RenderOptions, Style, TileRenderer};

const DISC: &str = "tests/data/sample.kwi";
const SETS: [&str; 5] = ["a", "b", "c.mbtiles", "d.mbtiles", "e.pmtiles"];
const STYLES: [&str; 2] = ["land = '#fff'\nsea = '#00f'", "land = '#000'\nsea = '#008'"];
const WIDE: [f64; 4] = [24.5, 60.0, 25.3, 60.3];
/// The first zoom, the last, and the box. They overlap, and the first has the tiles of all.
const JOBS: [(u8, u8, [f64; 4]); 4] =
    [(8, 11, WIDE), (8, 9, WIDE), (10, 11, WIDE), (9, 11, [24.8, 60.1, 25.0, 60.2])];

type Tiles = BTreeSet<u64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Work {
    job: usize,
    shard: usize,
    shards: usize,
    skips_empty: bool,
}

#[derive(Clone, Debug)]
struct Run {
    style: usize,
    work: Work,
    resume: bool,
}

#[derive(Clone, Debug)]
enum Action {
    /// The second run starts on the same output while the first is under way.
    Render(Run, Option<Run>),
    /// The inputs, and whether it is strict.
    Merge(Vec<&'static str>, bool),
    /// Deletes one tile of a finished folder or MBTiles archive.
    Delete(sample::Index),
}

#[derive(Clone, Debug)]
struct Step {
    output: &'static str,
    action: Action,
    overwrite: bool,
    /// After so many tiles.
    stop: Option<u64>,
    /// Once the run has begun, the frames of the disc cannot be read.
    is_scratched: bool,
}

/// The disc, each job's tiles, and their bytes in each style as the library draws them singly.
struct World {
    input: Input,
    jobs: Vec<Tiles>,
    bytes: Vec<HashMap<u64, Vec<u8>>>,
    /// The tiles that are all land or all sea, in either style.
    empty: Tiles,
}

static WORLD: LazyLock<World> = LazyLock::new(|| {
    let input = Input::open(DISC).unwrap();
    let tiles_of = |job| {
        let run = Run {
            style: 0,
            work: Work { job, shard: 0, shards: 1, skips_empty: false },
            resume: false,
        };
        let planned = tile_job(&run, Output::default()).with_plan(&input, &(), |plan| {
            Ok(plan.metatiles().flat_map(|metatile| metatile.ids()).collect())
        });
        planned.unwrap()
    };
    let jobs: Vec<Tiles> = (0..JOBS.len()).map(tiles_of).collect();
    let draw_all = |number| {
        let renderer = TileRenderer::new(input.disc().unwrap().clone(), &style(number), &options());
        let renderer = renderer.unwrap();
        let draw =
            |tile: crate::base::geo::Tile| renderer.render(tile.zoom, tile.x, tile.y).unwrap();
        jobs[0].iter().map(|&id| (id, draw(id::tile(id)).to_png())).collect()
    };
    let bytes: Vec<HashMap<u64, Vec<u8>>> = (0..STYLES.len()).map(draw_all).collect();
    let is_plain = |id: &u64| {
        let picture = image::load_from_memory(&bytes[0][id]).unwrap().into_rgba8();
        picture.pixels().all(|pixel| *pixel == picture[(0, 0)])
    };
    let empty: Tiles = jobs[0].iter().copied().filter(is_plain).collect();
    assert!(!empty.is_empty());
    World { input, jobs, bytes, empty }
});

/// Shores tell the tiles apart, and are quicker to draw than the lakes within them.
fn style(number: usize) -> Style {
    format!("{}\n[[rule]]\ntypes = [0x121]\nstroke = '#f0{number}'", STYLES[number])
        .parse()
        .unwrap()
}

fn options() -> RenderOptions {
    RenderOptions::new().pixel_ratio(0.25)
}

fn tile_job(run: &Run, output: Output) -> TileJob {
    let (first, last, bounds) = JOBS[run.work.job];
    TileJob::new(output.path)
        .overwrite(output.overwrite)
        .resume(run.resume)
        .style(&style(run.style))
        .options(&options())
        .zooms(first..=last)
        .skip_empty(run.work.skips_empty)
        .bbox(bounds)
        .and_then(|job| job.shard(run.work.shard as u32 + 1, run.work.shards as u32))
        .unwrap()
}

impl Work {
    /// So small a job is dealt out tile by tile.
    fn planned(self) -> Tiles {
        WORLD.jobs[self.job].iter().copied().skip(self.shard).step_by(self.shards).collect()
    }

    fn tiles(self) -> Tiles {
        if self.skips_empty { &self.planned() - &WORLD.empty } else { self.planned() }
    }

    fn all_shards(self) -> Self {
        Self { shard: 0, shards: 1, ..self }
    }
}

/// What the model knows of one set.
#[derive(Clone, Debug, Default)]
struct Set {
    style: usize,
    /// The style of each tile.
    tiles: HashMap<u64, usize>,
    /// Each run has whether it was seen through.
    runs: HashMap<Work, bool>,
    promised: Tiles,
    has_broken_merge: bool,
    /// A tile was deleted, and no run has opened the set since.
    has_unseen_hole: bool,
}

impl Set {
    fn store(&mut self, tiles: &Tiles) {
        self.tiles.extend(tiles.iter().map(|&id| (id, self.style)));
    }

    /// The next to open the set finds the hole, and takes every job for unfinished.
    fn opened(mut self) -> Self {
        if std::mem::take(&mut self.has_unseen_hole) {
            // It has forgotten how its finished jobs were sharded.
            let complete = self.runs.keys().filter(|&&work| self.has_finished_all_shards_of(work));
            let whole: Vec<Work> = complete.map(|work| work.all_shards()).collect();
            self.runs.values_mut().for_each(|is_finished| *is_finished = false);
            self.runs.extend(whole.into_iter().map(|work| (work, false)));
        }
        self
    }

    fn begin(&mut self, work: Work) {
        self.runs.remove(&work);
        self.note(work, false);
    }

    fn note(&mut self, work: Work, is_finished: bool) {
        *self.runs.entry(work).or_default() |= is_finished;
        self.promised.extend(work.tiles());
    }

    fn has(&self, tiles: &Tiles) -> bool {
        tiles.iter().all(|id| self.tiles.get(id) == Some(&self.style))
    }

    fn has_seen_all_through(&self) -> bool {
        !self.has_broken_merge && self.runs.values().all(|&is_finished| is_finished)
    }

    fn has_finished_all_shards_of(&self, work: Work) -> bool {
        (0..work.shards).all(|shard| self.runs.get(&Work { shard, ..work }) == Some(&true))
    }
}

struct Watcher<'a> {
    done: AtomicU64,
    stop: Option<u64>,
    scratches: Option<&'a Input>,
    meanwhile: Mutex<Option<Box<dyn FnOnce() + Send + 'a>>>,
}

impl Monitor for Watcher<'_> {
    fn begin(&self, _: &dyn Fn() -> u64) {
        self.scratches.iter().for_each(|input| input.disc().unwrap().scratch());
    }

    fn advance(&self, count: u64) {
        if let Some(second_run) = self.meanwhile.lock().unwrap().take() {
            second_run();
        }
        self.done.fetch_add(count, Ordering::Relaxed);
    }

    fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|stop| self.done.load(Ordering::Relaxed) >= stop)
    }
}

type Ended = Result<(), JobErrorKind>;

fn ended<T>(result: Result<T, JobError>) -> Ended {
    result.map(drop).map_err(|error| error.kind())
}

struct Model {
    folder: tempfile::TempDir,
    sets: HashMap<String, Set>,
}

impl Model {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The file that a run writes and what it starts from, or why it is refused.
    fn start(
        &self,
        step: &Step,
        style: usize,
        resume: bool,
        is_shard: bool,
    ) -> Result<(String, Set), JobErrorKind> {
        let (name, part) = (step.output.to_owned(), format!("{}.part", step.output));
        let (exists, is_folder) = (self.sets.contains_key(&name), !name.contains('.'));
        let (file, keeps) = match (resume, step.overwrite) {
            (_, false) if is_folder => (name, true),
            _ if is_folder => {
                let is_same_map = self.sets.get(&name).is_some_and(|set| set.style == style);
                (name, is_same_map && (resume || is_shard))
            }
            (true, _) if name.ends_with("pmtiles") => return Err(JobErrorKind::Options),
            (false, false) if exists => return Err(JobErrorKind::Exists),
            (false, true) if exists => (part, false),
            (false, _) => (name, false),
            (true, false) if exists || !self.sets.contains_key(&part) => (name, true),
            (true, _) => (part, true),
        };
        let set = self.sets.get(&file).filter(|_| keeps).cloned();
        let set = set.unwrap_or(Set { style, ..Set::default() });
        if set.style != style {
            return Err(JobErrorKind::Mismatch);
        }
        Ok((file, set.opened()))
    }

    /// Files the set. Of the tiles of a stopped run, any may have been stored.
    fn end(
        &mut self,
        step: &Step,
        resume: bool,
        (file, mut set): (String, Set),
        tiles: &Tiles,
        ended: Ended,
    ) {
        if step.overwrite && !resume {
            self.sets.remove(&format!("{}.part", step.output));
        }
        // PMTiles cannot be empty.
        if tiles.is_empty() && step.output.ends_with("pmtiles") {
            return assert!(ended.is_err() || !self.sets.contains_key(step.output));
        }
        if ended.is_ok() {
            set.store(tiles);
            self.sets.remove(&file);
            self.sets.insert(step.output.into(), set);
            return;
        }
        let was_stopped = ended == Err(JobErrorKind::Stopped) && step.stop.is_some();
        assert!(was_stopped || (ended == Err(JobErrorKind::Io) && step.is_scratched), "{ended:?}");
        if !step.output.ends_with("pmtiles") {
            let (found, _) = read(&self.path(&file));
            set.store(
                &tiles.iter().copied().filter(|id| found.get(id) == Some(&set.style)).collect(),
            );
            self.sets.insert(file, set);
        }
    }

    fn render(&mut self, step: &Step, run: &Run, second: Option<&Run>, output: &Output) {
        let second_ended = Mutex::new(None);
        let second_run = |second: &Run| {
            let job = tile_job(second, output.clone());
            *second_ended.lock().unwrap() = Some(ended(job.run(&WORLD.input, &())));
        };
        let meanwhile = second.map(|second| Box::new(|| second_run(second)) as Box<_>);
        let input = Input::open(DISC).unwrap();
        let scratches = step.is_scratched.then_some(&input);
        let watcher =
            Watcher { done: 0.into(), stop: step.stop, scratches, meanwhile: meanwhile.into() };
        let first_ended = ended(tile_job(run, output.clone()).run(&input, &watcher));
        let (file, mut set) = match self.start(step, run.style, run.resume, run.work.shards > 1) {
            Ok(start) => start,
            Err(refusal) => return assert_eq!(first_ended, Err(refusal)),
        };
        set.begin(run.work);
        if let Some((second, second_ended)) = second.zip(*second_ended.lock().unwrap()) {
            let may_join = !step.output.contains('.') && second.style == run.style;
            assert_eq!(second_ended.is_ok(), may_join, "{second_ended:?}");
            if may_join {
                set.note(second.work, true);
                set.store(&second.work.tiles());
            }
        }
        if first_ended.is_ok() {
            set.note(run.work, true);
            set.store(&run.work.tiles());
        }
        self.end(step, run.resume, (file, set), &run.work.tiles(), first_ended);
    }

    fn merge(&mut self, step: &Step, names: &[&str], is_strict: bool, output: &Output) {
        let is_usable = |name: &&&str| **name != step.output && self.sets.contains_key(**name);
        let names: Vec<&str> = names.iter().filter(is_usable).copied().collect();
        let inputs: Vec<Set> = names.iter().map(|name| self.sets[*name].clone().opened()).collect();
        let Some(style) = inputs.first().map(|set| set.style) else { return };
        let paths: Vec<PathBuf> = names.iter().map(|name| self.path(name)).collect();
        // Before its first tile, a merge may not have touched the output.
        let stop = step.stop.map(|tiles| tiles + 1);
        let watcher = Watcher { done: 0.into(), stop, scratches: None, meanwhile: None.into() };
        let merged = ended(
            Merge::new(paths, &output.path)
                .overwrite(output.overwrite)
                .strict(is_strict)
                .run(&watcher),
        );
        if inputs.iter().any(|set| set.style != style) {
            return assert!(merged.is_err_and(|kind| kind != JobErrorKind::Stopped));
        }

        let mut whole = Set { style, ..Set::default() };
        for input in &inputs {
            whole.tiles.extend(&input.tiles);
            whole.promised.extend(&input.promised);
            whole.has_broken_merge |= input.has_broken_merge;
            input.runs.iter().for_each(|(&work, &is_finished)| whole.note(work, is_finished));
        }
        if is_strict && merged == Err(JobErrorKind::Input) {
            let has_all_shards =
                whole.runs.keys().all(|&work| whole.has_finished_all_shards_of(work));
            return assert!(!(inputs.iter().all(Set::has_seen_all_through) && has_all_shards));
        }
        if is_strict {
            assert!(whole.has(&whole.promised));
            assert!(whole.runs.keys().all(|work| whole.has(&work.all_shards().tiles())));
        }

        let (file, mut set) = match self.start(step, style, false, false) {
            Ok(start) => start,
            Err(refusal) => return assert_eq!(merged, Err(refusal)),
        };
        let tiles: Tiles = whole.tiles.keys().copied().collect();
        if merged.is_ok() {
            set.promised.extend(whole.promised);
            set.has_broken_merge |= whole.has_broken_merge;
            whole.runs.into_iter().for_each(|(work, is_finished)| set.note(work, is_finished));
        } else {
            set.promised.extend(&tiles);
            set.has_broken_merge = true;
        }
        self.end(step, false, (file, set), &tiles, merged);
    }

    fn delete(&mut self, name: &str, which: sample::Index) {
        let path = self.path(name);
        let Some(set) = self.sets.get_mut(name) else { return };
        let ids: Tiles = set.tiles.keys().copied().collect();
        let is_finished = read(&path).1.jobs().unfinished().is_empty();
        if ids.len() < 2 || name.ends_with("pmtiles") || !is_finished {
            return;
        }
        let id = *which.get(&Vec::from_iter(ids));
        if path.is_dir() {
            std::fs::remove_file(path.join(format!("{}.png", id::tile(id)))).unwrap();
        } else {
            let delete = format!("DELETE FROM map {}", mbtiles::database::AT_TILE);
            let archive = rusqlite::Connection::open(path).unwrap();
            archive.execute(&delete, mbtiles::database::key(id::tile(id))).unwrap();
        }
        set.tiles.remove(&id);
        set.has_unseen_hole = true;
    }

    fn check(&self) {
        let files = std::fs::read_dir(self.folder.path()).unwrap();
        let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
        assert_eq!(HashSet::<_>::from_iter(names), self.sets.keys().cloned().collect());
        for (name, set) in &self.sets {
            let (tiles, state) = read(&self.folder.path().join(name));
            assert_eq!(tiles, set.tiles, "{name}");
            assert!(tiles.values().all(|&style| style == set.style), "{name} holds two maps");
            let is_finished = state.jobs().unfinished().is_empty();
            let is_whole = set.has(&set.promised);
            assert!(!is_finished || is_whole || set.has_unseen_hole, "{name} has holes");
            assert!(is_finished || !set.has_seen_all_through(), "{name} is finished");
        }
    }
}

/// The style of each tile, by its bytes, and the stored state.
fn read(path: &Path) -> (HashMap<u64, usize>, SetState) {
    let store = Store::open(path).unwrap().unwrap();
    let mut tiles = HashMap::new();
    for aligned in side_by_side(&[&store]).unwrap().map(Result::unwrap) {
        let png = store.reader.read(aligned.stored[0].as_ref().unwrap()).unwrap();
        let style_of = |id| WORLD.bytes.iter().position(|bytes| bytes[&id] == png).unwrap();
        tiles.extend(aligned.ids.map(|id| (id, style_of(id))));
    }
    (tiles, SetState::read(&store.reader.metadata().unwrap(), None).unwrap())
}

fn any_run() -> impl Strategy<Value = Run> {
    let shards = sample::select(vec![(0, 1), (0, 1), (0, 2), (1, 2), (0, 2), (1, 2), (2, 3)]);
    let job = prop_oneof![Just(0), 0..JOBS.len()];
    (prop::bool::weighted(0.2), job, shards, prop::bool::weighted(0.3), any::<bool>()).prop_map(
        |(is_restyled, job, (shard, shards), skips_empty, resume)| Run {
            style: is_restyled.into(),
            work: Work { job, shard, shards, skips_empty },
            resume,
        },
    )
}

fn any_step() -> impl Strategy<Value = Step> {
    let set = || sample::select(&SETS[..]);

    let action = prop_oneof![
        3 => (any_run(), option::weighted(0.2, any_run())).prop_map(|(run, second)| Action::Render(run, second)),
        1 => (collection::vec(set(), 1..4), any::<bool>()).prop_map(|(inputs, is_strict)| Action::Merge(inputs, is_strict)),
        1 => any::<sample::Index>().prop_map(Action::Delete),
    ];
    (set(), action, any::<bool>(), option::weighted(0.35, 0..16_u64), prop::bool::weighted(0.15))
        .prop_map(|(output, action, overwrite, stop, is_scratched)| Step {
            output,
            action,
            overwrite,
            stop,
            is_scratched,
        })
}

/// The variable `HISTORIES` asks for more.
fn cases() -> u32 {
    std::env::var("HISTORIES").map_or(24, |cases| cases.parse().unwrap())
}

proptest! {
    #![proptest_config(Config { cases: cases(), rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_history_loses_a_tile_or_hides_a_hole(steps in collection::vec(any_step(), 1..24)) {
        let mut model = Model { folder: tempfile::tempdir().unwrap(), sets: HashMap::new() };
        for step in &steps {
            let output = Output { path: model.path(step.output), overwrite: step.overwrite, ..Output::default() };
            match &step.action {
                Action::Render(run, second) => model.render(step, run, second.as_ref(), &output),
                Action::Merge(inputs, is_strict) => model.merge(step, inputs, *is_strict, &output),
                Action::Delete(which) => model.delete(step.output, *which),
            }
            model.check();
        }
    }
}
