//! The library's jobs, as a program that is built without the `cli` feature uses them.

use std::fs;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use bgrender::{
    Disc, GoldenCheck, Input, JobError, JobErrorKind, Layers, Monitor, Picture, Region,
    RenderOptions, Search, Style, TileJob, TileRenderer, Validation, Warning,
};

const PARCEL: &str = "tests/data/parcel.bin";
const SAMPLE: &str = "tests/data/sample.kwi";
const STREETS: &str = "tests/data/streets.kwi";

/// Notes all that it is told, and stops the job after `stop_after` steps.
#[derive(Default)]
struct Watcher {
    total: AtomicU64,
    done: AtomicU64,
    stop_after: Option<u64>,
    warnings: Mutex<Vec<String>>,
}

impl Monitor for Watcher {
    fn begin(&self, count: &dyn Fn() -> u64) {
        self.total.store(count(), Ordering::Relaxed);
    }

    fn advance(&self, count: u64) {
        self.done.fetch_add(count, Ordering::Relaxed);
    }

    fn is_stopped(&self) -> bool {
        self.stop_after.is_some_and(|steps| self.done.load(Ordering::Relaxed) >= steps)
    }

    fn warn(&self, warning: &Warning) {
        self.warnings.lock().unwrap().push(warning.to_string());
    }
}

fn kind<T: std::fmt::Debug>(result: Result<T, JobError>) -> JobErrorKind {
    result.unwrap_err().kind()
}

#[test]
fn a_tile_job_tells_its_progress_stops_and_resumes() {
    let (folder, disc) = (tempfile::tempdir().unwrap(), Input::open(SAMPLE).unwrap());
    let job = TileJob::new(folder.path()).zooms(10..=14);
    let stopper = Watcher { stop_after: Some(1), ..Watcher::default() };
    assert_eq!(kind(job.run(&disc, &stopper)), JobErrorKind::Stopped);

    let watcher = Watcher::default();
    let counts = job.resume(true).run(&disc, &watcher).unwrap();
    assert!(counts.kept > 0 && counts.written > 0, "{counts:?}");
    assert_eq!(
        [watcher.total.into_inner(), watcher.done.into_inner()],
        [counts.kept + counts.written; 2]
    );
    let renderer =
        TileRenderer::new(Disc::open(SAMPLE).unwrap(), &Style::default(), &RenderOptions::new());
    let stored = Picture::from_png(&fs::read(folder.path().join("10/582/296.png")).unwrap());
    assert_eq!(stored.unwrap(), renderer.unwrap().render(10, 582, 296).unwrap());
}

#[test]
fn errors_have_kinds_and_name_no_flag() {
    let (folder, disc) = (tempfile::tempdir().unwrap(), Input::open(SAMPLE).unwrap());
    let job = |name: &str| TileJob::new(folder.path().join(name)).zooms(0..=1);
    job("a.pmtiles").run(&disc, &()).unwrap();
    job("tiles").run(&disc, &()).unwrap();
    let night = Style::built_in("night").unwrap();
    let errors = [
        (Input::open("no such file").unwrap_err(), JobErrorKind::Io),
        (Input::open("Cargo.toml").unwrap_err(), JobErrorKind::Input),
        (job("b").run(&Input::open(PARCEL).unwrap(), &()).unwrap_err(), JobErrorKind::Input),
        (Region::new([0.0, 2.0, 1.0, 1.0]).unwrap_err(), JobErrorKind::Options),
        (Search::new(" ").unwrap_err(), JobErrorKind::Options),
        (job("b").zooms(0..=25).run(&disc, &()).unwrap_err(), JobErrorKind::Options),
        (job("a.pmtiles").run(&disc, &()).unwrap_err(), JobErrorKind::Exists),
        (
            job("tiles").style(&night).resume(true).run(&disc, &()).unwrap_err(),
            JobErrorKind::Mismatch,
        ),
    ];
    for (error, kind) in errors {
        assert_eq!(error.kind(), kind, "{error}");
        assert!(!error.to_string().contains("--"), "{error}");
    }
}

#[test]
fn mbtiles_is_written_with_its_feature_and_refused_without() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.mbtiles");
    let result = TileJob::new(&path).zooms(0..=1).run(&Input::open(SAMPLE).unwrap(), &());
    let expected = if cfg!(feature = "mbtiles") { Ok(3) } else { Err(JobErrorKind::Options) };
    assert_eq!(result.map(|counts| counts.written).map_err(|error| error.kind()), expected);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), usize::from(expected.is_ok()));
}

#[test]
fn a_golden_check_fails_when_the_style_changes() {
    let golden = tempfile::tempdir().unwrap();
    let check = GoldenCheck::new([PARCEL], golden.path()).scales([bgrender::Scale::One]);
    assert_eq!(check.run(&()).unwrap().failures(), 1);
    assert!(check.clone().update(true).run(&()).unwrap().passed());
    assert!(check.run(&()).unwrap().passed());
    let comparison = check.style(&Style::built_in("night").unwrap()).run(&()).unwrap();
    assert!(!comparison.passed() && comparison.to_string().contains("parcel"), "{comparison}");
}

#[test]
fn a_validation_hands_on_what_is_wrong() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.bin");
    fs::write(&path, &fs::read(PARCEL).unwrap()[..2000]).unwrap();
    let mut findings = Vec::new();
    let summary = Validation::new([&path]).run(&(), |finding| findings.push(finding)).unwrap();
    assert!(!summary.is_clean());
    assert_eq!((summary.parcels, summary.findings), (1, findings.len() as u64));
    assert!(
        findings.iter().any(|finding| finding.input() == path && finding.severity() == "error")
    );
}

#[test]
fn a_region_beside_the_disc_warns() {
    let (disc, watcher) = (Input::open(SAMPLE).unwrap(), Watcher::default());
    Region::new([-60.0, -40.0, -59.0, -39.0]).unwrap().render(&disc, &watcher).unwrap();
    assert_eq!(watcher.warnings.into_inner().unwrap().len(), 1);
}

#[test]
fn jobs_run_on_the_only_thread_of_a_pool() {
    let (folder, disc) = (tempfile::tempdir().unwrap(), Input::open(STREETS).unwrap());
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        assert!(!Search::new("katu").unwrap().run(&disc, &()).unwrap().matches.is_empty());
        let job = TileJob::new(folder.path()).options(&RenderOptions::new().layers(Layers::ALL));
        assert_eq!(job.zooms(0..=1).run(&disc, &()).unwrap().written, 3);
    });
}

#[test]
fn a_disc_that_changes_under_a_tile_job_fails_it_and_leaves_the_set_unfinished() {
    struct Rewriter(std::path::PathBuf);
    impl Monitor for Rewriter {
        fn advance(&self, _: u64) {
            fs::write(&self.0, fs::read(STREETS).unwrap()).unwrap();
        }
    }
    for output in ["tiles", "tiles.pmtiles"] {
        let folder = tempfile::tempdir().unwrap();
        let [disc, output] = ["disc.kwi", output].map(|name| folder.path().join(name));
        fs::write(&disc, fs::read(SAMPLE).unwrap()).unwrap();
        let error = TileJob::new(&output)
            .zooms(0..=12)
            .run(&Input::open(&disc).unwrap(), &Rewriter(disc))
            .unwrap_err();
        assert!(error.to_string().contains("changed while"), "{error}");
        match fs::read_to_string(output.join("tiles.json")) {
            Ok(tilejson) => assert!(tilejson.contains(r#""finished": false"#)),
            Err(_) => assert!(!output.exists()),
        }
    }
}

#[test]
fn a_region_can_be_stopped_while_it_is_drawn() {
    struct StopsWhenAsked(AtomicU64);
    impl Monitor for StopsWhenAsked {
        fn is_stopped(&self) -> bool {
            self.0.fetch_add(1, Ordering::Relaxed) >= 2
        }
    }
    let region = Region::new([24.0, 59.5, 26.0, 61.0]).unwrap();
    let monitor = StopsWhenAsked(0.into());
    let error = region.render(&Input::open(SAMPLE).unwrap(), &monitor).unwrap_err();
    assert_eq!(error.kind(), JobErrorKind::Stopped);
}

#[test]
fn a_tile_job_lists_its_failures_with_their_faults() {
    use std::error::Error;

    let (mut bytes, folder) = (fs::read(SAMPLE).unwrap(), tempfile::tempdir().unwrap());
    let disc = Disc::open(SAMPLE).unwrap();
    let parcel = disc.parcel_at(0, 24.945, 60.17).unwrap().unwrap();
    let first_record = parcel.parse().unwrap().records()[0].offset() as usize;
    bytes[first_record..][..2].fill(0);
    let input = Input::from(Disc::from_bytes(bytes).unwrap());
    let job =
        TileJob::new(folder.path()).zooms(16..=16).bbox([24.944, 60.169, 24.946, 60.171]).unwrap();

    let (counts, failures) = job.run_with_failures(&input, &()).unwrap();
    assert!(counts.written > 0);
    let [failure] = &failures[..] else { panic!("{failures:?}") };
    let fault = failure.source().unwrap().downcast_ref::<bgrender::Fault>().unwrap();
    assert_eq!(fault.offset(), first_record as u64);
    assert_eq!(job.run(&input, &()).unwrap_err(), *failure);
    assert!(job.lenient(true).overwrite(true).run_with_failures(&input, &()).unwrap().1.is_empty());
}

#[test]
fn a_validation_takes_a_level_and_a_box() {
    let parcels = |validation: Validation| validation.run(&(), drop).unwrap().parcels;
    let level = Validation::new([SAMPLE]).level(0);
    assert!(parcels(level.clone()) < parcels(Validation::new([SAMPLE])));
    assert_eq!(parcels(level.bbox([24.944, 60.169, 24.946, 60.171]).unwrap()), 1);
}

#[test]
fn a_golden_check_prunes_what_no_input_produces() {
    let golden = tempfile::tempdir().unwrap();
    let check = GoldenCheck::new([PARCEL], golden.path()).update(true);
    let check = check.scales([bgrender::Scale::One]);
    assert!(check.clone().scales([bgrender::Scale::Two]).run(&()).unwrap().passed());
    assert!(!check.run(&()).unwrap().passed());
    assert!(check.prune(true).run(&()).unwrap().passed());
    assert!(!golden.path().join("parcel-s2.png").exists());
}

#[test]
fn the_parcel_at_a_place_holds_it_on_every_level() {
    let disc = Disc::open(SAMPLE).unwrap();
    for level in disc.levels() {
        let parcel = disc.parcel_at(level.number(), 24.945, 60.17).unwrap().unwrap();
        let [west, south, east, north] = parcel.bounds();
        assert!(
            (west..east).contains(&24.945) && (south..north).contains(&60.17),
            "{}",
            parcel.name()
        );
    }
    assert!(disc.parcel_at(0, -70.0, 10.0).unwrap().is_none());
}
