//! `bgrender diff` for two discs or two parcels.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::args::{FormatArgs, SelectArgs};
use super::compare::{CompareArgs, ResultFiles};
use super::console::{self, Out, counted};
use super::diff_discs_json::{GeoJson, Json};
use super::junit::{self, Case, Failure};
use super::monitor::Terminal;
use super::status::Status;
use crate::jobs::disc_diff::{
    DiscComparison, DiscDiff, LevelComparison, LevelCounts, ParcelChange,
};
use crate::kiwi::Layers;
use crate::runtime::files;
use crate::runtime::inputs::Reading;

/// The text lists this many parcels, and of each this many lines.
const MAX_PARCELS_PRINTED: usize = 20;
const MAX_LINES_PRINTED: usize = 10;
/// JUnit has a case for this many parcels.
const MAX_CASES: usize = 1000;

#[derive(clap::Args)]
#[command(next_help_heading = "Discs and parcels")]
pub struct DiscArgs {
    /// Write the changed items as GeoJSON, each with the property `change`
    #[arg(long, value_name = "FILE")]
    pub geojson: Option<PathBuf>,
    /// background, roads or names, or a list of them [default: all]
    #[arg(long, alias = "layer", value_name = "LIST")]
    layers: Option<Layers>,
    #[command(flatten)]
    select: SelectArgs,
    #[command(flatten)]
    pub format: FormatArgs,
}

impl DiscArgs {
    pub fn refuse_for_pictures(&self) -> Result<()> {
        let is_narrowed =
            self.layers.is_some() || self.select.level.is_some() || self.select.bbox.is_some();
        ensure!(
            !is_narrowed && self.geojson.is_none() && self.format.reading() == Reading::default(),
            "--cells, --datum, --encoding, --geojson, --layers, --level and --bbox are for discs and \
             parcels"
        );
        Ok(())
    }
}

/// A parcel that differs, in words.
struct Listed {
    status: &'static str,
    title: String,
    summary: String,
    lines: Vec<String>,
}

pub fn run(
    [old, new]: [&Path; 2],
    are_folders: bool,
    args: &DiscArgs,
    compare: &CompareArgs,
    outputs: &ResultFiles,
) -> Result<Status> {
    let mut inputs = Vec::new();
    for path in [old, new].into_iter().filter(|_| !are_folders) {
        let input = args.format.open_quietly(path)?;
        args.geojson.iter().try_for_each(|_| input.require_wgs84())?;
        inputs.push(input);
    }
    let (diff, terminal) = (job(args, compare)?, Terminal::counting("parcels"));
    let prints_geojson = args.geojson.as_deref().is_some_and(files::is_standard);

    let (mut listed, mut comparison) = (Vec::new(), DiscComparison::default());
    let mut json = compare.json.then(Json::default);
    let mut compare_into = |features: &mut dyn Write| {
        let mut geojson = GeoJson::new(features);
        let on_change = |change| {
            json.iter_mut().for_each(|json| json.add(&change));
            if listed.len() < MAX_CASES {
                listed.push(Listed::of(&change));
            }
            geojson.add(change);
        };
        comparison = match &inputs[..] {
            [old, new] => diff.run(old, new, &terminal, on_change)?,
            _ => diff.run_on_folders(old, new, &terminal, on_change)?,
        };
        geojson.finish(&comparison.narrowing)
    };
    match &outputs.geojson {
        Some(file) => console::unless_closed(console::stream_output(file, compare_into))?,
        None => compare_into(&mut io::sink())?,
    }
    terminal.finish();

    if let Some(file) = &outputs.junit {
        junit::save(
            file,
            &comparison.errors,
            &comparison.narrowing,
            &junit_cases(&comparison, &listed),
        )?;
    }
    console::unless_closed(match json {
        Some(json) => json.finish(&comparison),
        None if compare.prints_junit() || prints_geojson => Ok(()),
        None => Out::with(|out| print(out, &comparison, &listed)),
    })?;
    Ok(if !comparison.errors.is_empty() {
        Status::Error
    } else if comparison.passed() {
        Status::Fine
    } else {
        Status::Findings
    })
}

fn job(args: &DiscArgs, compare: &CompareArgs) -> Result<DiscDiff> {
    let mut diff = DiscDiff::new()
        .layers(args.layers.unwrap_or(Layers::ALL))
        .features(args.geojson.is_some())
        .reading(args.format.reading());
    if let Some(level) = args.select.level {
        diff = diff.level(level.0);
    }
    if let Some(folder) = &compare.report {
        diff = diff.report(folder);
    }
    args.select.boxed(diff, DiscDiff::bbox)
}

impl Listed {
    fn of(change: &ParcelChange) -> Self {
        Self {
            status: change.status(),
            title: change.title(),
            summary: change.summary(),
            lines: change.lines(MAX_LINES_PRINTED),
        }
    }
}

fn differing(comparison: &DiscComparison) -> u64 {
    comparison.changed + comparison.added + comparison.removed
}

fn print(out: &mut Out, comparison: &DiscComparison, listed: &[Listed]) -> Result<()> {
    let heading =
        ["level", "parcels", "records", "roads", "names", "largest frame"].map(String::from);
    let levels = comparison.levels.iter().rev();
    out.table(&[heading.to_vec()].into_iter().chain(levels.clone().map(row)).collect::<Vec<_>>())?;
    levels.flat_map(lone_type_codes).try_for_each(|line| out.line(line))?;
    out.line("")?;
    comparison.differences.iter().try_for_each(|difference| out.line(difference))?;
    for Listed { status, title, summary, lines } in listed.iter().take(MAX_PARCELS_PRINTED) {
        out.line(format_args!("{status:8} {title}: {summary}"))?;
        lines.iter().try_for_each(|line| out.line(format_args!("  {line}")))?;
    }
    if let more @ 1.. = differing(comparison).saturating_sub(MAX_PARCELS_PRINTED as u64) {
        out.line(format_args!("and {}, which --json lists", counted(more, "more parcel")))?;
    }
    comparison.narrowing.sentences().iter().try_for_each(|sentence| out.line(sentence))?;
    out.line(comparison)?;
    comparison
        .report_page
        .iter()
        .try_for_each(|page| out.line(format_args!("report: {}", page.display())))
}

/// The counts of a level side by side, as in `9 -> 8`.
fn row(LevelComparison { level, counts }: &LevelComparison) -> Vec<String> {
    let [old, new] = counts.each_ref().map(|counts| {
        let LevelCounts { parcels, records, roads, names, largest_frame, .. } = *counts;
        [parcels, records, roads, names, largest_frame as u64]
    });
    let cells = old
        .into_iter()
        .zip(new)
        .map(|(old, new)| format!("{old} {} {new}", if old == new { "=" } else { "->" }));
    [level.map_or("-".into(), |level| level.to_string())].into_iter().chain(cells).collect()
}

fn lone_type_codes(LevelComparison { level, counts: [old, new] }: &LevelComparison) -> Vec<String> {
    let level = level.map_or(String::new(), |level| format!("level {level}: "));
    let line = |(name, own, other): (&str, &LevelCounts, &LevelCounts)| {
        let codes: Vec<String> =
            own.type_codes.difference(&other.type_codes).map(ToString::to_string).collect();
        (!codes.is_empty())
            .then(|| format!("{level}type codes only in the {name} one: {}", codes.join(", ")))
    };
    [("old", old, new), ("new", new, old)].into_iter().filter_map(line).collect()
}

/// A failing case for each difference, and one that passes for all parcels that are the same.
fn junit_cases(comparison: &DiscComparison, listed: &[Listed]) -> Vec<Case> {
    let failing = |name: String, kind, message: &str, details: String| Case {
        name,
        failure: Some(Failure { kind, message: message.into(), details }),
    };
    let outside = comparison
        .differences
        .iter()
        .map(|text| failing(text.clone(), "changed", text, text.clone()));
    let parcels = listed
        .iter()
        .map(|own| failing(own.title.clone(), own.status, &own.summary, own.lines.join("\n")));
    let mut cases: Vec<Case> = outside.chain(parcels).collect();
    if let more @ 1.. = differing(comparison) - listed.len() as u64 {
        cases.push(failing(counted(more, "more parcel"), "unlisted", "they differ", String::new()));
    }
    cases.extend(
        (comparison.same > 0)
            .then(|| Case { name: "the parcels that are the same".into(), failure: None }),
    );
    cases
}
