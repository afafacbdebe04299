//! `bgrender check`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};
use serde_json::json;

use super::args::BatchArgs;
use super::compare::CompareArgs;
use super::{Status, console};
use crate::batch::{Rendered, is_picture_name};
use crate::export::Located;
use crate::files::{self, Protected};
use crate::picture::Picture;
use crate::regression::judge::{Entry, Judge, Note, Outcome};
use crate::regression::side::Side;
use crate::regression::{Difference, PixelChanges, Tolerance};
use crate::render::{ParcelView, PickedItem, Settings, Window, pick_in_parcel};
use crate::tiles::FolderReader;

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
    let goldens = FolderReader(args.golden.clone());
    let stored = args.golden.exists().then(|| goldens.names()).into_iter().flatten();
    let mut orphans: BTreeSet<PathBuf> = stored.collect::<Result<_>>()?;
    orphans.retain(|name| files::has_extension(name, "png"));

    let check = |rendered: Rendered<'_>| {
        let (expected, actual) =
            (golden(&goldens, &rendered.name), Side::Present(rendered.drawn.to_picture()));
        let mut entry = judge.judge(&expected, &actual)?;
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
        Ok((rendered.name, entry))
    };
    let progress = console::progress("parcels", || {
        batch.collection.jobs(batch.selection, &journal).count() as u64
    });
    let mut verdict = args.compare.verdict();
    let result = batch.run(&journal, check, |checked| {
        progress.inc(1);
        for (name, entry) in checked {
            orphans.remove(&name);
            verdict.add(entry.status(), 1, || entry.to_row(&name));
        }
        judge.keep_up_with(&verdict);
        Ok(())
    });
    drop(progress);
    verdict.errors = journal.errors();
    console::conclude(&journal);
    result?;

    // After an error, or with no input at all, a golden that was not met may well have an input.
    if verdict.errors.is_empty() && verdict.total() > 0 {
        for name in &orphans {
            let entry = orphan(args, name, &goldens, &judge, &protected)?;
            verdict.add(entry.status(), 1, || entry.to_row(name));
            judge.keep_up_with(&verdict);
        }
    }
    if args.update && verdict.failures() > 0 {
        console::say(match args.prune {
            true => {
                "note: --prune removes only PNG files named as goldens are; \
                 move the others yourself"
            }
            false => "note: add --prune to remove the goldens that no input produces",
        });
    }
    args.compare.deliver(&judge, verdict)
}

fn golden(goldens: &FolderReader, name: &Path) -> Side {
    let is_absent = |error: io::Error| error.kind() == io::ErrorKind::NotFound;
    let is_there = !fs::symlink_metadata(goldens.0.join(name)).is_err_and(is_absent);
    Side::decode(is_there.then(|| Ok(goldens.read(name)?)))
}

fn orphan(
    args: &Args,
    name: &Path,
    goldens: &FolderReader,
    judge: &Judge,
    protected: &Protected,
) -> Result<Entry> {
    let (expected, path) = (golden(goldens, name), args.golden.join(name));
    let mut entry = judge.judge(&expected, &Side::Absent)?;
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
    pick_in_parcel(view, settings, settings.window()?, window, is_changed, |picked| {
        let notes = if picked.is_drawn { &mut drawn } else { &mut hidden };
        if notes.len() < MAX_RECORDS_NAMED {
            notes.push(note(&picked));
        }
    });
    Ok(drawn.into_iter().chain(hidden).take(MAX_RECORDS_NAMED).collect())
}

fn note(&PickedItem { frame, item, is_drawn }: &PickedItem<'_>) -> Note {
    let located = Located::of(item, frame, None);
    let text = located.in_words(item) + if is_drawn { "" } else { ", not drawn" };
    let mut data = json!(located);
    data["drawn"] = is_drawn.into();
    Note { text, data }
}
