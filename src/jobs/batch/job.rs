//! The entry point that writes a picture of each parcel to a folder.

use std::path::PathBuf;

use super::{BatchRequest, ParcelPictures, Rendered, Scales};
use crate::kiwi::{Encoding, Scale};
use crate::picture::Drawn;
use crate::picture::encode::{Compression, Encoder, Png};
use crate::render::RenderOptions;
use crate::runtime::files::{FileKind, OutputFile};
use crate::runtime::inputs::{Reading, Source, checked_bounds};
use crate::runtime::{Diagnostics, JobError, JobErrorKind, Monitor, files};
use crate::style::Style;

/// Draws every parcel of some inputs, and writes the pictures to a folder under the names that
/// goldens have.
///
/// ```
/// use bgrender::{Batch, Scale};
///
/// # let folder = tempfile::tempdir()?;
/// let batch = Batch::new(["tests/data/parcel.bin"], folder.path());
/// let counts = batch.scales([Scale::One, Scale::Three]).run(&())?;
/// assert_eq!((counts.parcels, counts.pictures), (1, 2));
/// assert!(folder.path().join("parcel-s3.png").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Batch {
    request: BatchRequest,
    folder: PathBuf,
}

/// What a [`Batch`] has written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BatchCounts {
    /// The parcels that have at least one picture.
    pub parcels: u64,
    /// The pictures of all parcels.
    pub pictures: u64,
}

impl Batch {
    /// Takes parcels, discs and folders of them, and the folder to write to.
    pub fn new(
        inputs: impl IntoIterator<Item = impl Into<Source>>,
        folder: impl Into<PathBuf>,
    ) -> Self {
        let sources = inputs.into_iter().map(Into::into).collect();
        Self { request: BatchRequest { sources, ..BatchRequest::default() }, folder: folder.into() }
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

    /// Draws each parcel once for each of these scale flags, instead of for that of the options.
    pub fn scales(mut self, scales: impl IntoIterator<Item = Scale>) -> Self {
        self.request.scales = Scales::These(scales.into_iter().collect());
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

    /// How to read the inputs.
    pub fn reading(mut self, reading: Reading) -> Self {
        self.request.reading = reading;
        self
    }

    /// Draws and writes the pictures.
    ///
    /// # Errors
    /// If an input is damaged, none holds a parcel, a file cannot be written, or `monitor` stops the job.
    pub fn run(&self, monitor: &dyn Monitor) -> Result<BatchCounts, JobError> {
        Diagnostics::during(self.request.lenient, monitor, |diagnostics| {
            let pictures = ParcelPictures::open(&self.request, diagnostics, monitor)?;
            files::check_folder(&self.folder)?;
            let encode = |drawn: Drawn<'_>, encoder: &mut Encoder| Ok(encoder.encode(drawn)?);
            let write = |rendered: Rendered<'_, Png>| {
                let file = OutputFile::claim(&self.folder.join(&rendered.name), FileKind::PICTURE)?;
                file.write_one_of_many(&rendered.picture.bytes)
            };
            let mut counts = BatchCounts::default();
            pictures.run(diagnostics, monitor, &|_| true, encode, write, |written: Vec<()>| {
                counts.parcels += u64::from(!written.is_empty());
                counts.pictures += written.len() as u64;
            })?;
            if counts.pictures == 0 && !diagnostics.has_errors() {
                return Err(JobErrorKind::Options.because("the inputs hold no parcel to render"));
            }
            Ok(counts)
        })
    }
}
