//! Random histories of tile sets, held to a plain model that knows only tiles and promises.
//!
//! A run that begins promises its tiles. A set may call itself finished only if all that was
//! promised is there, and it must do so once every run has been seen through.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use proptest::{collection, option, sample};

use super::TileJob;
use crate::jobs::merge::{Gaps, merge};
use crate::runtime::inputs::Input;
use crate::runtime::{JobError, JobErrorKind, Monitor};
use crate::tileset::store::{Store, side_by_side};
use crate::tileset::{Output, ResumeState, id};
use crate::{RenderOptions, Style, TileRenderer};

const SETS: [&str; 5] = ["a", "b", "c.mbtiles", "d.mbtiles", "e.pmtiles"];
const STYLES: [&str; 2] = ["land = '#fff'\nsea = '#00f'", "land = '#000'\nsea = '#008'"];
const WIDE: &str = "24.5,60,25.3,60.3";
/// The first zoom, the last, and the box. They overlap, and the first has the tiles of all.
const JOBS: [(u8, u8, &str); 4] =
    [(8, 11, WIDE), (8, 9, WIDE), (10, 11, WIDE), (9, 11, "24.8,60.1,25,60.2")];

type Tiles = BTreeSet<u64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Work {
    job: usize,
    shard: usize,
    shards: usize,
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
    Merge(Vec<&'static str>, Gaps),
}

#[derive(Clone, Debug)]
struct Step {
    output: &'static str,
    action: Action,
    overwrite: bool,
    /// After so many tiles.
    stop: Option<u64>,
}

/// The disc, each job's tiles, and their bytes in each style as the library draws them singly.
struct World {
    input: Input,
    jobs: Vec<Tiles>,
    bytes: Vec<HashMap<u64, Vec<u8>>>,
}

static WORLD: LazyLock<World> = LazyLock::new(|| {
    let input = Input::open("tests/data/sample.kwi").unwrap();
    let tiles_of = |job| {
        let run = Run { style: 0, work: Work { job, shard: 0, shards: 1 }, resume: false };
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
    World { bytes: (0..STYLES.len()).map(draw_all).collect(), jobs, input }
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
    TileJob {
        output: Output { resume: run.resume, ..output },
        style: style(run.style),
        options: options(),
        zooms: Some(first..=last),
        bounds: Some(bounds.parse().unwrap()),
        shard: format!("{}/{}", run.work.shard + 1, run.work.shards).parse().unwrap(),
        ..TileJob::new("")
    }
}

impl Work {
    /// So small a job is dealt out tile by tile.
    fn tiles(self) -> Tiles {
        WORLD.jobs[self.job].iter().copied().skip(self.shard).step_by(self.shards).collect()
    }
}

/// What the model knows of one set.
#[derive(Clone, Debug, Default)]
struct Set {
    style: usize,
    /// The style of each tile.
    tiles: HashMap<u64, usize>,
    /// These are since the style last changed. Each run has whether it was seen through.
    runs: HashMap<Work, bool>,
    promised: Tiles,
    has_broken_merge: bool,
    is_mixed: bool,
}

impl Set {
    fn restyled(mut self, style: usize) -> Self {
        if style != self.style {
            self = Self {
                style,
                is_mixed: !self.tiles.is_empty(),
                tiles: self.tiles,
                ..Self::default()
            };
        }
        self
    }

    fn store(&mut self, tiles: &Tiles) {
        self.tiles.extend(tiles.iter().map(|&id| (id, self.style)));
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

    fn has_been_redrawn(&self) -> bool {
        let whole = self.runs.keys().filter(|&&work| self.has_finished_all_shards_of(work));
        let redrawn: Tiles = whole.flat_map(|work| work.tiles()).collect();
        self.tiles.keys().all(|id| redrawn.contains(id))
    }
}

struct Watcher<'a> {
    done: AtomicU64,
    stop: Option<u64>,
    meanwhile: Mutex<Option<Box<dyn FnOnce() + Send + 'a>>>,
}

impl Monitor for Watcher<'_> {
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
    ) -> Result<(String, Set), JobErrorKind> {
        let (name, part) = (step.output.to_owned(), format!("{}.part", step.output));
        let (exists, is_folder) = (self.sets.contains_key(&name), !name.contains('.'));
        let (file, keeps) = match (resume, step.overwrite) {
            _ if is_folder => (name, true),
            (true, _) if name.ends_with("pmtiles") => return Err(JobErrorKind::Options),
            (false, false) if exists => return Err(JobErrorKind::Exists),
            (false, true) if exists => (part, false),
            (false, _) => (name, false),
            (true, false) if exists || !self.sets.contains_key(&part) => (name, true),
            (true, _) => (part, true),
        };
        let set = self.sets.get(&file).filter(|_| keeps).cloned();
        let set = set.unwrap_or(Set { style, ..Set::default() });
        if set.style != style && resume && !(is_folder && step.overwrite) {
            return Err(JobErrorKind::Mismatch);
        }
        Ok((file, set.restyled(style)))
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
        if ended.is_ok() {
            set.store(tiles);
            self.sets.remove(&file);
            // PMTiles cannot be empty.
            if !set.tiles.is_empty() || !step.output.ends_with("pmtiles") {
                self.sets.insert(step.output.into(), set);
            }
            return;
        }
        assert!(ended == Err(JobErrorKind::Stopped) && step.stop.is_some(), "{ended:?}");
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
        let watcher = Watcher { done: 0.into(), stop: step.stop, meanwhile: meanwhile.into() };
        let first_ended = ended(tile_job(run, output.clone()).run(&WORLD.input, &watcher));
        let (file, mut set) = match self.start(step, run.style, run.resume) {
            Ok(start) => start,
            Err(refusal) => return assert_eq!(first_ended, Err(refusal)),
        };
        set.note(run.work, first_ended.is_ok());
        if let Some((second, second_ended)) = second.zip(*second_ended.lock().unwrap()) {
            let may_join = !step.output.contains('.') && second.style == run.style;
            assert_eq!(second_ended.is_ok(), may_join, "{second_ended:?}");
            if may_join {
                set.note(second.work, true);
                set.store(&second.work.tiles());
            }
        }
        if first_ended.is_ok() {
            set.store(&run.work.tiles());
            set.is_mixed &= !set.has_been_redrawn();
        }
        self.end(step, run.resume, (file, set), &run.work.tiles(), first_ended);
    }

    fn merge(&mut self, step: &Step, names: &[&str], gaps: Gaps, output: &Output) {
        let is_usable = |name: &&&str| **name != step.output && self.sets.contains_key(**name);
        let names: Vec<&str> = names.iter().filter(is_usable).copied().collect();
        let inputs: Vec<Set> = names.iter().map(|name| self.sets[*name].clone()).collect();
        let Some(style) = inputs.first().map(|set| set.style) else { return };
        let paths: Vec<PathBuf> = names.iter().map(|name| self.path(name)).collect();
        // Before its first tile, a merge may not have touched the output.
        let stop = step.stop.map(|tiles| tiles + 1);
        let watcher = Watcher { done: 0.into(), stop, meanwhile: None.into() };
        let merged = ended(merge(&paths, output, gaps, &watcher).map_err(JobError::of));
        if inputs.iter().any(|set| set.is_mixed || set.style != style) {
            return assert!(merged.is_err_and(|kind| kind != JobErrorKind::Stopped));
        }

        let mut whole = Set { style, ..Set::default() };
        for input in &inputs {
            whole.tiles.extend(&input.tiles);
            whole.promised.extend(&input.promised);
            whole.has_broken_merge |= input.has_broken_merge;
            input.runs.iter().for_each(|(&work, &is_finished)| whole.note(work, is_finished));
        }
        if gaps == Gaps::Refuse && merged == Err(JobErrorKind::Input) {
            let has_all_shards =
                whole.runs.keys().all(|&work| whole.has_finished_all_shards_of(work));
            return assert!(!(inputs.iter().all(Set::has_seen_all_through) && has_all_shards));
        }
        if gaps == Gaps::Refuse {
            assert!(whole.has(&whole.promised));
            assert!(whole.runs.keys().all(|work| whole.has(&WORLD.jobs[work.job])));
        }

        let (file, mut set) = match self.start(step, style, false) {
            Ok(start) => start,
            Err(refusal) => return assert_eq!(merged, Err(refusal)),
        };
        let tiles: Tiles = whole.tiles.keys().copied().collect();
        if merged.is_ok() && set.is_mixed && set.tiles.keys().all(|id| tiles.contains(id)) {
            set = whole;
        } else if merged.is_ok() && !set.is_mixed {
            set.promised.extend(whole.promised);
            set.has_broken_merge |= whole.has_broken_merge;
            whole.runs.into_iter().for_each(|(work, is_finished)| set.note(work, is_finished));
        } else {
            set.promised.extend(&tiles);
            set.has_broken_merge |= merged.is_err();
        }
        self.end(step, false, (file, set), &tiles, merged);
    }

    fn check(&mut self) {
        let files = std::fs::read_dir(self.folder.path()).unwrap();
        let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
        assert_eq!(HashSet::<_>::from_iter(names), self.sets.keys().cloned().collect());
        for (name, set) in &mut self.sets {
            let (tiles, state) = read(&self.folder.path().join(name));
            assert_eq!(tiles, set.tiles, "{name}");
            // It may see sooner than the model that it is sound, but never wrongly.
            assert!(set.is_mixed || !state.mixed, "{name} is sound");
            assert!(state.mixed || set.tiles.values().all(|&style| style == set.style), "{name}");
            set.is_mixed = state.mixed;
            let is_finished = state.jobs.unfinished().is_empty();
            assert!(!is_finished || set.has(&set.promised), "{name} has holes");
            assert!(is_finished || !set.has_seen_all_through(), "{name} is finished");
        }
    }
}

/// The style of each tile, by its bytes, and the stored state.
fn read(path: &Path) -> (HashMap<u64, usize>, ResumeState) {
    let store = Store::open(path).unwrap().unwrap();
    let mut tiles = HashMap::new();
    for aligned in side_by_side(&[&store]).unwrap().map(Result::unwrap) {
        let png = store.read(aligned.stored[0].as_ref().unwrap()).unwrap();
        let style_of = |id| WORLD.bytes.iter().position(|bytes| bytes[&id] == png).unwrap();
        tiles.extend(aligned.ids.map(|id| (id, style_of(id))));
    }
    (tiles, ResumeState::from_fields(&store.metadata().unwrap()).unwrap())
}

fn any_run() -> impl Strategy<Value = Run> {
    let shards = sample::select(vec![(0, 1), (0, 1), (0, 2), (1, 2), (0, 2), (1, 2), (2, 3)]);
    let job = prop_oneof![Just(0), 0..JOBS.len()];
    (prop::bool::weighted(0.2), job, shards, any::<bool>()).prop_map(
        |(is_restyled, job, (shard, shards), resume)| Run {
            style: is_restyled.into(),
            work: Work { job, shard, shards },
            resume,
        },
    )
}

fn any_step() -> impl Strategy<Value = Step> {
    let set = || sample::select(&SETS[..]);
    let gaps = sample::select(&[Gaps::Warn, Gaps::Refuse][..]);
    let action = prop_oneof![
        3 => (any_run(), option::weighted(0.2, any_run())).prop_map(|(run, second)| Action::Render(run, second)),
        1 => (collection::vec(set(), 1..4), gaps).prop_map(|(inputs, gaps)| Action::Merge(inputs, gaps)),
    ];
    (set(), action, any::<bool>(), option::weighted(0.35, 0..16_u64))
        .prop_map(|(output, action, overwrite, stop)| Step { output, action, overwrite, stop })
}

proptest! {
    // PROPTEST_CASES asks for more.
    #![proptest_config(Config { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_history_loses_a_tile_or_hides_a_hole(steps in collection::vec(any_step(), 1..24)) {
        let mut model = Model { folder: tempfile::tempdir().unwrap(), sets: HashMap::new() };
        for step in &steps {
            let output = Output { path: model.path(step.output), overwrite: step.overwrite, ..Output::default() };
            match &step.action {
                Action::Render(run, second) => model.render(step, run, second.as_ref(), &output),
                Action::Merge(inputs, gaps) => model.merge(step, inputs, *gaps, &output),
            }
            model.check();
        }
    }
}
