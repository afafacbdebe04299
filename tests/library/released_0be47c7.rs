//! A program that uses every public item that the library gained up to commit 0be47c7. It must keep
//! compiling and passing, and is edited only by the steps that CHANGELOG.md gives.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use bgrender::{
    Comparison, Disc, Encoding, Fault, Finding, GoldenCheck, Input, JobError, JobErrorKind, Layers,
    Monitor, Picture, Point, Region, RenderOptions, Search, SearchMatch, SearchResults, Style,
    TileCounts, TileJob, Tolerance, Validation, ValidationSummary, Warning,
};

const STREETS: &str = "tests/data/streets.kwi";
const CENTRE: [f64; 4] = [24.936, 60.166, 24.953, 60.171];

fn shared<T: Debug + Send + Sync + Unpin>() {}
fn cloned<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn equal<T: PartialEq>() {}
fn key<T: Copy + Ord + Hash>() {}
fn ordered<T: Ord + Display>() {}
fn counts<T: Copy + Default + Eq>() {}
fn empty<T: Default>() {}
fn error<T: Error + Send + Sync + 'static>() {}

#[test]
fn types_keep_their_traits() {
    let _ = [shared::<Input>, cloned::<Region>, cloned::<TileJob>, cloned::<Search>];
    let _ = [cloned::<Validation>, cloned::<GoldenCheck>, cloned::<Comparison>, cloned::<Finding>];
    let _ = [cloned::<JobError>, cloned::<Warning>, cloned::<ValidationSummary>];
    let _ = [cloned::<SearchResults>, cloned::<SearchMatch>, cloned::<TileCounts>];
    let _ = [equal::<SearchResults>, equal::<SearchMatch>, key::<JobErrorKind>, error::<JobError>];
    let _ = [ordered::<JobError>, ordered::<Warning>, counts::<TileCounts>];
    let _ = [empty::<Comparison>, empty::<ValidationSummary>];
    use JobErrorKind::{Busy, Exists, Input as BadInput, Io, Mismatch, Options, Other, Stopped};
    assert!([Io, BadInput, Options, Exists, Busy, Mismatch, Stopped, Other].is_sorted());
}

/// Implements every method, and goes on after damage.
#[derive(Default)]
struct Log(Mutex<Vec<String>>);

impl Monitor for Log {
    fn begin(&self, count: &dyn Fn() -> u64) {
        self.0.lock().unwrap().push(format!("of {}", count()));
    }

    fn advance(&self, _count: u64) {}

    fn is_stopped(&self) -> bool {
        false
    }

    fn warn(&self, warning: &Warning) {
        self.0.lock().unwrap().push(warning.to_string());
    }

    fn recover(&self, error: JobError) -> Result<(), JobError> {
        self.0.lock().unwrap().push(format!("{:?}", error.kind()));
        Ok(())
    }
}

#[test]
fn a_region_is_drawn_and_a_name_is_found() -> Result<(), Box<dyn Error>> {
    let _ = [Input::from(Disc::open(STREETS)?), Input::from(Arc::new(Disc::open(STREETS)?))];
    let disc = Input::open(PathBuf::from(STREETS))?;
    let options = RenderOptions::new().layers(Layers::ALL).all_names(true).size(90, 40);
    let region = Region::new(CENTRE)?.style(&Style::default()).options(&options).fit(true);
    let picture: Picture = region.render(&disc, &())?;
    assert_eq!((picture.width(), picture.height()), (90, 40));

    let results = Search::new("lonnrotinkatu")?.bbox([24.9, 60.1, 25.0, 60.2])?.run(&disc, &())?;
    let SearchResults { matches, is_complete, nearest, .. } = results;
    let _: (bool, Vec<String>) = (is_complete, nearest);
    let SearchMatch { name, kind, district, at, point, level, .. } = matches[0].clone();
    let _: (Option<String>, Option<[f64; 2]>, Point) = (district, at, point);
    let found: (String, &'static str, Option<i8>) = (name, kind, level);
    assert_eq!(found, ("LÖNNROTINKATU".into(), "road", Some(0)));
    Ok(())
}

#[test]
fn tiles_are_written_and_resumed() -> Result<(), Box<dyn Error>> {
    let (folder, disc, log) = (tempfile::tempdir()?, Input::open(STREETS)?, Log::default());
    let job = TileJob::new(folder.path()).style(&Style::default()).options(&RenderOptions::new());
    let job = job.zooms(0..=1_u8).bbox(CENTRE)?.overwrite(false);
    let TileCounts { written, kept, skipped, .. } = job.run(&disc, &log)?;
    assert_eq!([written, kept, skipped], [2_u64, 0, 0]);
    assert_eq!(log.0.into_inner()?, ["of 2"]);
    assert_eq!(job.resume(true).run(&disc, &())?.kept, 2);
    Ok(())
}

#[test]
fn goldens_are_kept_and_checked() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let check = GoldenCheck::new([STREETS], folder.path().join("golden"))
        .style(&Style::default())
        .options(&RenderOptions::new().level(2).size(32, 32).scale(bgrender::Scale::One))
        .bbox([24.93, 60.17, 24.94, 60.18])?
        .encoding(Encoding::default())
        .tolerance(Tolerance::exact())
        .report(folder.path().join("report"));
    let comparison: Comparison = check.run(&())?;
    assert_eq!((comparison.passed(), comparison.failures()), (false, 1_u64));
    assert!(comparison.to_string().contains("streets/level2/455_722-s1.png"));
    assert!(check.update(true).run(&())?.passed());
    Ok(())
}

#[test]
fn findings_are_handed_on() -> Result<(), Box<dyn Error>> {
    let (mut findings, log) = (Vec::<Finding>::new(), Log::default());
    let validation = Validation::new(["tests/faults/twice-crossed.bin", "no such file"])
        .layers(Layers::ALL)
        .encoding(Encoding::default());
    let summary = validation.run(&log, |finding| findings.push(finding))?;
    let ValidationSummary { parcels, findings: count, .. } = summary;
    assert_eq!((parcels, count, summary.is_clean()), (1_u64, findings.len() as u64, false));
    assert!(log.0.into_inner()?.contains(&"Io".into()));
    let first = &findings[0];
    let _: (&Path, Option<String>, &Fault, String) =
        (first.input(), first.parcel(), first.fault(), first.to_string());
    let severity: &'static str = first.severity();
    assert!(["error", "warning", "note"].contains(&severity));
    Ok(())
}
