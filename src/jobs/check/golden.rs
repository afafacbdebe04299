//! The entry point that holds parcels to a folder of expected pictures.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};

use super::explain::records_under;
use super::orphans::GoldenNames;
use crate::jobs::batch::{BatchRequest, ParcelPictures, PictureName, Rendered};
use crate::jobs::comparison::Comparison;
use crate::jobs::comparison::judge::{Judge, Judgement, Judging, Outcome};
use crate::jobs::comparison::picture_file::PictureFile;
use crate::jobs::comparison::results::PictureStatus;
use crate::kiwi::{Encoding, Scale};
use crate::picture::encode::Compression;
use crate::picture::{Difference, Tolerance};
use crate::render::RenderOptions;
use crate::runtime::files::{FileKind, OutputFile};
#[cfg(feature = "cli")]
use crate::runtime::inputs::Reading;
use crate::runtime::inputs::checked_bounds;
use crate::runtime::{Diagnostics, JobError, Monitor, files};
use crate::style::Style;
use crate::tileset::folder::FolderReader;

/// Draws every parcel of some inputs, and compares each picture with its *golden*: the expected
/// picture in a folder. The folder is the one that the program's `check` command keeps.
///
/// ```
/// use bgrender::GoldenCheck;
///
/// # let golden = tempfile::tempdir()?;
/// let check = GoldenCheck::new(["tests/data/parcel.bin"], golden.path());
/// check.clone().update(true).run(&())?;
///
/// let comparison = check.run(&())?;
/// assert!(comparison.passed(), "{comparison}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct GoldenCheck {
    request: BatchRequest,
    golden: PathBuf,
    update: bool,
    prune: bool,
    judging: Judging,
}

impl GoldenCheck {
    /// Takes parcels, discs and folders of them, and the folder of goldens.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        golden: impl Into<PathBuf>,
    ) -> Self {
        let paths = inputs.into_iter().map(Into::into).collect();
        Self {
            request: BatchRequest { paths, ..BatchRequest::default() },
            golden: golden.into(),
            update: false,
            prune: false,
            judging: Judging::default(),
        }
    }

    /// The style to draw in.
    pub fn style(mut self, style: &Style) -> Self {
        self.request.style = style.clone();
        self
    }

    /// How to draw. With a [`level`](RenderOptions::level), only that level's parcels are taken.
    pub fn options(mut self, options: &RenderOptions) -> Self {
        self.request.options = options.clone();
        self
    }

    /// Of a disc, only the parcels that overlap a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(mut self, bbox: [f64; 4]) -> Result<Self, JobError> {
        self.request.bounds = Some(checked_bounds(bbox)?);
        Ok(self)
    }

    /// The character code of names, whatever METADATA.KWI says.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.request.reading.encoding = Some(encoding);
        self
    }

    /// How much a picture may differ from its golden. By default, not at all.
    pub fn tolerance(mut self, tolerance: Tolerance) -> Self {
        self.judging.tolerance = tolerance;
        self
    }

    /// Rewrites the goldens that differ, and adds the missing ones.
    pub fn update(self, update: bool) -> Self {
        Self { update, ..self }
    }

    /// Removes the goldens that no input produces. It spares those that a damaged input, or a
    /// parcel outside the level or the box, may own.
    pub fn prune(mut self, prune: bool) -> Self {
        self.prune = prune;
        self
    }

    /// Draws each parcel once for each of these scale flags, instead of for that of the options.
    pub fn scales(mut self, scales: impl IntoIterator<Item = Scale>) -> Self {
        self.request.scales = scales.into_iter().collect();
        self
    }

    /// How hard to compress the pictures that are written.
    pub fn compression(mut self, compression: Compression) -> Self {
        self.request.compression = compression;
        self
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.request.lenient = lenient;
        self
    }

    /// What the user has said about the format of the inputs.
    #[cfg(feature = "cli")]
    pub(crate) fn reading(mut self, reading: Reading) -> Self {
        self.request.reading = reading;
        self
    }

    /// Whether the pictures that are the same are listed too, and not only counted.
    #[cfg(feature = "cli")]
    pub(crate) fn lists_all(mut self, lists_all: bool) -> Self {
        self.judging.lists_all = lists_all;
        self
    }

    /// Writes each failure's pictures to a folder, with an `index.html` that shows them.
    pub fn report(mut self, folder: impl Into<PathBuf>) -> Self {
        self.judging.report = Some(folder.into());
        self
    }

    /// A picture that differs is no error: see [`Comparison::passed`].
    ///
    /// # Errors
    /// If an input is damaged, there is nothing to compare, a file cannot be read or written, or
    /// `monitor` stops the job.
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Comparison, JobError> {
        Diagnostics::during(self.request.lenient, monitor, |diagnostics| {
            let judge = Judge::new(&self.judging, &[&self.golden])?;
            files::check_folder(&self.golden)?;
            let batch = ParcelPictures::open(&self.request, diagnostics, monitor)?;
            let (mut names, mut comparison) =
                (GoldenNames::in_folder(&self.golden)?, judge.new_comparison());
            let check = |rendered: Rendered<'_>| self.check(rendered, &batch, &judge);
            batch.run(diagnostics, monitor, check, |checked| {
                for (name, judgement) in checked {
                    names.check_off(&name);
                    comparison.add(judgement.status(), 1, || judgement.to_row(&name));
                }
                judge.keep_up_with(&comparison);
            })?;
            // After an error, or with no input at all, a golden that was not met may well have an input.
            if !diagnostics.has_errors() && comparison.total() > 0 {
                names
                    .mismatch_warning(&batch)
                    .into_iter()
                    .for_each(|warning| diagnostics.warn(warning));
                // Damage that lenient reading has skipped may hide parcels, too.
                let may_prune = self.prune
                    && !diagnostics.has_skipped_damage()
                    && comparison.count(PictureStatus::Unreadable) == 0;
                for name in names.orphans(&batch) {
                    let may_prune = may_prune && !batch.has_passed_over_input_for(name);
                    let judgement = self.check_orphan(name, may_prune, &judge)?;
                    comparison.add(judgement.status(), 1, || judgement.to_row(name));
                    judge.keep_up_with(&comparison);
                }
            }
            judge.conclude(comparison, diagnostics)
        })
    }

    fn stored(&self, name: &Path) -> PictureFile {
        match fs::symlink_metadata(self.golden.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => PictureFile::Absent,
            _ => PictureFile::decode(Some(
                FolderReader(self.golden.clone()).read(name).map_err(Into::into),
            )),
        }
    }

    fn check(
        &self,
        rendered: Rendered<'_>,
        batch: &ParcelPictures,
        judge: &Judge,
    ) -> Result<(PathBuf, Judgement)> {
        let expected = self.stored(&rendered.name);
        let actual = PictureFile::Present(rendered.drawn.to_picture());
        let mut judgement = judge.judge(&expected, &actual)?;
        if self.update && judgement.is_failure() && !matches!(expected, PictureFile::LfsPointer) {
            let file = OutputFile::claim(&self.golden.join(&rendered.name), FileKind::PICTURE)?;
            file.write_one_of_many(&rendered.encoder.encode(rendered.drawn)?.bytes)?;
            judgement.is_resolved = true;
        } else if let Outcome::Changed(Difference::Pixels(changes)) = &judgement.outcome
            && let Some(pair) = expected.picture().zip(actual.picture())
        {
            judgement.notes =
                records_under(changes, pair, self.judging.tolerance, rendered.view, &batch.scenes)?;
        }
        Ok((rendered.name, judgement))
    }

    fn check_orphan(&self, name: &Path, may_prune: bool, judge: &Judge) -> Result<Judgement> {
        let (expected, path) = (self.stored(name), self.golden.join(name));
        let mut judgement = judge.judge(&expected, &PictureFile::Absent)?;
        let is_golden = PictureName::parse(name).is_some()
            && expected.picture().is_some()
            && files::is_within(&path, &self.golden);
        if may_prune && is_golden {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
            judgement.is_resolved = true;
        }
        Ok(judgement)
    }
}
