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
use crate::regression::judge::{Explanation, Judge, Judgement, Outcome};
use crate::regression::picture_file::PictureFile;
use crate::regression::{Difference, PixelChanges, Tolerance};
use crate::render::{ParcelView, PickedItem, SceneBuilder, Window, pick_in_parcel};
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
    let (batch, diagnostics, protected) = args.batch.prepare()?;
    files::check_folder(&args.golden)?;
    let judge = args.compare.judge(&[&args.golden], &protected)?;
    let goldens = FolderReader(args.golden.clone());
    let stored = args.golden.exists().then(|| goldens.names()).into_iter().flatten();
    let mut orphans: BTreeSet<PathBuf> = stored.collect::<Result<_>>()?;
    orphans.retain(|name| files::has_extension(name, "png"));

    let check = |rendered: Rendered<'_>| {
        let (expected, actual) =
            (golden(&goldens, &rendered.name), PictureFile::Present(rendered.drawn.to_picture()));
        let mut judgement = judge.judge(&expected, &actual)?;
        if args.update && judgement.is_failure() {
            let path = args.golden.join(&rendered.name);
            protected.check(&path)?;
            files::write_one_of_many(&path, &rendered.encoder.encode(rendered.drawn)?)?;
            judgement.is_resolved = true;
        } else if let (Outcome::Changed(Difference::Pixels(changes)), Some(pair)) =
            (&judgement.outcome, expected.picture().zip(actual.picture()))
        {
            judgement.notes =
                records_under(changes, pair, judge.tolerance, rendered.view, &batch.scenes)?;
        }
        Ok((rendered.name, judgement))
    };
    let progress = console::progress("parcels", || {
        batch.collection.named_parcels(batch.selection, &diagnostics).count() as u64
    });
    let mut comparison = args.compare.comparison();
    let result = batch.run(&diagnostics, check, |checked| {
        progress.inc(1);
        for (name, judgement) in checked {
            orphans.remove(&name);
            comparison.add(judgement.status(), 1, || judgement.to_row(&name));
        }
        judge.keep_up_with(&comparison);
        Ok(())
    });
    drop(progress);
    comparison.errors = diagnostics.errors();
    console::conclude(&diagnostics);
    result?;

    // After an error, or with no input at all, a golden that was not met may well have an input.
    if comparison.errors.is_empty() && comparison.total() > 0 {
        for name in &orphans {
            let judgement = orphan(args, name, &goldens, &judge, &protected)?;
            comparison.add(judgement.status(), 1, || judgement.to_row(name));
            judge.keep_up_with(&comparison);
        }
    }
    if args.update && comparison.failures() > 0 {
        console::say(match args.prune {
            true => {
                "note: --prune removes only PNG files named as goldens are; \
                 move the others yourself"
            }
            false => "note: add --prune to remove the goldens that no input produces",
        });
    }
    args.compare.deliver(&judge, comparison)
}

fn golden(goldens: &FolderReader, name: &Path) -> PictureFile {
    let is_absent = |error: io::Error| error.kind() == io::ErrorKind::NotFound;
    let is_there = !fs::symlink_metadata(goldens.0.join(name)).is_err_and(is_absent);
    PictureFile::decode(is_there.then(|| Ok(goldens.read(name)?)))
}

fn orphan(
    args: &Args,
    name: &Path,
    goldens: &FolderReader,
    judge: &Judge,
    protected: &Protected,
) -> Result<Judgement> {
    let (expected, path) = (golden(goldens, name), args.golden.join(name));
    let mut judgement = judge.judge(&expected, &PictureFile::Absent)?;
    let is_golden = is_picture_name(name)
        && expected.picture().is_some()
        && files::is_within(&path, &args.golden);
    if args.prune && is_golden && protected.check(&path).is_ok() {
        fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        judgement.is_resolved = true;
    }
    Ok(judgement)
}

/// The records whose ink lies on a changed pixel: those that are drawn first, from the top down.
fn records_under(
    changes: &PixelChanges,
    (expected, actual): (&Picture, &Picture),
    tolerance: Tolerance,
    view: &ParcelView<'_>,
    scenes: &SceneBuilder,
) -> Result<Vec<Explanation>> {
    let ((left, top), (right, bottom)) = (changes.top_left, changes.bottom_right);
    let window = Window::at(left.into(), top.into(), right - left + 1, bottom - top + 1);
    let is_changed = |x: i64, y: i64| {
        let index = y as usize * actual.width as usize + x as usize;
        tolerance.change(expected.pixels[index], actual.pixels[index]).is_some()
    };
    let (mut drawn, mut hidden) = (Vec::new(), Vec::new());
    pick_in_parcel(view, scenes, scenes.settings.window()?, window, is_changed, |picked| {
        let notes = if picked.is_drawn { &mut drawn } else { &mut hidden };
        if notes.len() < MAX_RECORDS_NAMED {
            notes.push(note(&picked));
        }
    });
    Ok(drawn.into_iter().chain(hidden).take(MAX_RECORDS_NAMED).collect())
}

fn note(&PickedItem { frame, item, is_drawn }: &PickedItem<'_>) -> Explanation {
    let located = Located::of(item, frame, None);
    let text = located.in_words(item) + if is_drawn { "" } else { ", not drawn" };
    let mut data = json!(located);
    data["drawn"] = is_drawn.into();
    Explanation { text, data }
}
