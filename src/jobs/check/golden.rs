//! The entry point that holds parcels to a folder of expected pictures.

use std::path::PathBuf;

use super::run::{self, CheckRequest};
use crate::jobs::batch::{BatchRequest, Scales};
use crate::jobs::comparison::results::Comparison;
use crate::kiwi::{Encoding, Scale};
use crate::picture::Tolerance;
use crate::picture::encode::Compression;
use crate::render::RenderOptions;
use crate::runtime::inputs::{Reading, Source, checked_bounds};
use crate::runtime::{Diagnostics, JobError, Monitor};
use crate::style::Style;

/// Draws every parcel of some inputs, and compares each picture with its *golden*: the expected
/// picture in a folder. The folder is the one that the program's `check` command keeps.
///
/// The folder remembers how its goldens were drawn. What is not set here comes from there, and an
/// update records what is. A new folder takes every layer, at every scale that a parcel's items use.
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
pub struct GoldenCheck(CheckRequest);

impl GoldenCheck {
    /// Takes parcels, discs and folders of them, and the folder of goldens.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<Source>>,
        golden: impl Into<PathBuf>,
    ) -> Self {
        let sources = inputs.into_iter().map(Into::into).collect();
        let batch = BatchRequest { sources, ..BatchRequest::default() };
        Self(CheckRequest { batch, golden: golden.into(), ..CheckRequest::default() })
    }

    /// The style to draw in. Unless it is built in or [from a file](Self::style_from), every run has to
    /// give it.
    pub fn style(mut self, style: &Style) -> Self {
        self.0.batch.style = style.clone();
        (self.0.origins.has_style, self.0.origins.style_file) = (true, None);
        self
    }

    /// Says which file the [`style`](Self::style) was read from, so that the folder remembers it.
    pub fn style_from(mut self, file: impl Into<PathBuf>) -> Self {
        self.0.origins.style_file = Some(file.into());
        self
    }

    /// Says which files the fonts of the options were read from, so that the folder remembers them.
    pub fn fonts_from(mut self, files: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        self.0.origins.font_files = files.into_iter().map(Into::into).collect();
        self
    }

    /// How to draw. With a [`level`](RenderOptions::level), only that level's parcels are taken.
    pub fn options(mut self, options: &RenderOptions) -> Self {
        self.0.batch.options = options.clone();
        self
    }

    /// Of a disc, only the parcels that overlap a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(mut self, bbox: [f64; 4]) -> Result<Self, JobError> {
        self.0.batch.bounds = Some(checked_bounds(bbox)?);
        Ok(self)
    }

    /// The character code of names, whatever METADATA.KWI says.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.0.batch.reading.encoding = Some(encoding);
        self
    }

    /// How much a picture may differ from its golden. By default, not at all.
    pub fn tolerance(mut self, tolerance: Tolerance) -> Self {
        self.0.judging.tolerance = tolerance;
        self
    }

    /// Rewrites the goldens that differ, and adds the missing ones.
    pub fn update(mut self, update: bool) -> Self {
        self.0.update = update;
        self
    }

    /// Compares, updates and prunes only the goldens that match this pattern or another one. It may
    /// have `*` and `?`, and stands for a golden's name, one of its folders, or its parcel.
    pub fn only(mut self, pattern: impl Into<String>) -> Self {
        self.0.only.0.push(pattern.into());
        self
    }

    /// Removes the goldens whose input is gone or no longer produces them. It spares those that a
    /// damaged input, or a parcel outside the level or the box, may own.
    pub fn prune(mut self, prune: bool) -> Self {
        self.0.prune = prune;
        self
    }

    /// Draws each parcel once for each of these scale flags, and at no other.
    pub fn scales(mut self, scales: impl IntoIterator<Item = Scale>) -> Self {
        self.0.batch.scales = Scales::These(scales.into_iter().collect());
        self
    }

    /// How hard to compress the pictures that are written.
    pub fn compression(mut self, compression: Compression) -> Self {
        self.0.batch.compression = compression;
        self
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.0.batch.lenient = lenient;
        self
    }

    /// How to read the inputs.
    pub fn reading(mut self, reading: Reading) -> Self {
        self.0.batch.reading = reading;
        self
    }

    /// Writes each failure's pictures to a folder, with an `index.html` that shows them.
    pub fn report(mut self, folder: impl Into<PathBuf>) -> Self {
        self.0.judging.report = Some(folder.into());
        self
    }

    /// A picture that differs is no error: see [`Comparison::passed`].
    ///
    /// # Errors
    /// If an input is damaged, there is nothing to compare, every picture is blank, a file cannot be read or written, or
    /// `monitor` stops the job.
    pub fn run(&self, monitor: &dyn Monitor) -> Result<Comparison, JobError> {
        let check = |diagnostics: &Diagnostics| run::run(&self.0, diagnostics, monitor);
        Diagnostics::during(self.0.batch.lenient, monitor, check)
    }
}
