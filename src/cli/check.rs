//! `bgrender check`

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::json;

use super::args::BatchArgs;
use super::compare::CompareArgs;
use super::{Status, console};
use crate::batch::{Rendered, is_picture_name};
use crate::export::Located;
use crate::files::{self, Protected};
use crate::picture::Picture;
use crate::regression::set::PictureSet;
use crate::regression::verdict::{Entry, Judge, Note, Outcome, Side, Verdict};
use crate::regression::{Difference, PixelChanges, Tolerance};
use crate::render::{Hit, ParcelView, Settings, Window, hits_in_parcel};

const EXAMPLES: &str = "\
Examples:
  bgrender check parcels/ --golden golden --style mine.toml --update
  bgrender check parcels/ --golden golden --style mine.toml --report report --junit junit.xml";

const MAX_RECORDS_NAMED: usize = 200;

/// Render what `batch` would, and compare it with golden pictures
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of expected pictures
    #[arg(long, value_name = "DIR")]
    golden: PathBuf,
    /// Rewrite the goldens that differ, and add the missing ones
    #[arg(long)]
    update: bool,
    /// With --update, also remove the goldens that no input produces
    #[arg(long, requires = "update")]
    prune: bool,
    #[command(flatten)]
    batch: BatchArgs,
    #[command(flatten)]
    compare: CompareArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let (batch, journal, protected) = args.batch.prepare()?;
    files::check_folder(&args.golden)?;
    let judge = args.compare.judge(&[&args.golden], &protected)?;
    let goldens = PictureSet::Folder(args.golden.clone());
    let mut orphans = if args.golden.exists() { goldens.names()? } else { Default::default() };

    let check = |rendered: Rendered<'_>| {
        let (expected, actual) = (
            Side::decode(goldens.read(&rendered.name)),
            Side::Present(rendered.drawn.to_picture()),
        );
        let mut entry = judge.judge(&rendered.name, &expected, &actual)?;
        if args.update && entry.is_failure() {
            let path = args.golden.join(&rendered.name);
            protected.check(&path)?;
            files::write_one_of_many(&path, &rendered.encoder.encode(rendered.drawn)?)?;
            entry.is_resolved = true;
        } else if let (Outcome::Changed(Difference::Pixels(changes)), Some(pair)) =
            (&entry.outcome, expected.picture().zip(actual.picture()))
        {
            entry.notes =
                records_under(changes, pair, judge.tolerance, rendered.view, &batch.settings)?;
        }
        Ok(entry)
    };
    let progress = console::progress("parcels", || {
        batch.collection.jobs(batch.selection, &journal).count() as u64
    });
    let mut entries: Vec<Entry> = Vec::new();
    let result = batch.run(&journal, check, |checked| {
        entries.extend(checked);
        progress.inc(1);
        Ok(())
    });
    drop(progress);
    let errors = journal.errors();
    console::conclude(&journal);
    result?;

    // After an error, or with no input at all, a golden that was not met may well have an input.
    if errors.is_empty() && !entries.is_empty() {
        for entry in &entries {
            orphans.remove(&entry.name);
        }
        for name in &orphans {
            entries.push(orphan(args, name, &goldens, &judge, &protected)?);
        }
    }
    if args.update && entries.iter().any(Entry::is_failure) {
        console::say(match args.prune {
            true => {
                "note: --prune removes only PNG files named as goldens are; \
                 move the others yourself"
            }
            false => "note: add --prune to remove the goldens that no input produces",
        });
    }
    args.compare.deliver(&judge, Verdict::new(entries, errors))
}

fn orphan(
    args: &Args,
    name: &Path,
    goldens: &PictureSet,
    judge: &Judge,
    protected: &Protected,
) -> Result<Entry> {
    let (expected, path) = (Side::decode(goldens.read(name)), args.golden.join(name));
    let mut entry = judge.judge(name, &expected, &Side::Absent)?;
    let is_golden = is_picture_name(name)
        && expected.picture().is_some()
        && files::is_within(&path, &args.golden);
    if args.prune && is_golden && protected.check(&path).is_ok() {
        fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        entry.is_resolved = true;
    }
    Ok(entry)
}

/// The records whose ink lies on a changed pixel: those that are drawn first, from the top down.
fn records_under(
    changes: &PixelChanges,
    (expected, actual): (&Picture, &Picture),
    tolerance: Tolerance,
    view: &ParcelView<'_>,
    settings: &Settings,
) -> Result<Vec<Note>> {
    let ((left, top), (right, bottom)) = (changes.top_left, changes.bottom_right);
    let window = Window::at(left.into(), top.into(), right - left + 1, bottom - top + 1);
    let is_changed = |x: i64, y: i64| {
        let index = y as usize * actual.width as usize + x as usize;
        tolerance.change(expected.pixels[index], actual.pixels[index]).is_some()
    };
    let (mut drawn, mut hidden) = (Vec::new(), Vec::new());
    hits_in_parcel(view, settings, settings.window()?, window, is_changed, |hit| {
        let notes = if hit.is_drawn { &mut drawn } else { &mut hidden };
        if notes.len() < MAX_RECORDS_NAMED {
            notes.push(note(&hit));
        }
    });
    Ok(drawn.into_iter().chain(hidden).take(MAX_RECORDS_NAMED).collect())
}

fn note(&Hit { frame, item, is_drawn }: &Hit<'_>) -> Note {
    let located = Located::of(item, frame, None);
    let text = located.in_words(item) + if is_drawn { "" } else { ", not drawn" };
    let mut data = json!(located);
    data["drawn"] = is_drawn.into();
    Note { text, data }
}
