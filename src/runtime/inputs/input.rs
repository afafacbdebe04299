//! Opens an input by its content: one frame, or a disc.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{InputFormat, Reading, Source};
use crate::base::lfs;
use crate::kiwi::disc::{Disc, Mark};
use crate::kiwi::{Cells, Encoding, Fault, FrameKind, Rule, media, sniff};
use crate::runtime::diagnostics::Diagnostics;
use crate::runtime::error::{JobError, JobErrorKind};
use crate::runtime::monitor::Monitor;
use crate::runtime::remedy::Remedy;
use crate::runtime::{Context, Result, WarningKind, bail};

/// A disc that arrives through a pipe has to be held in memory.
const MAX_PIPED_DISC_LEN: usize = 500 << 20;

impl Reading {
    /// Opens one input in this way.
    ///
    /// # Errors
    /// As for [`Input::open`], and if something has been said that does not apply to it.
    pub fn open(self, source: impl Into<Source>) -> Result<Input, JobError> {
        let input = Input::open_as(&source.into(), self)?;
        self.check([&input])?;
        Ok(input)
    }

    /// Refuses what has been said of a kind of input that is not among `inputs`.
    pub(crate) fn check<'a>(
        &self,
        inputs: impl IntoIterator<Item = &'a Input> + Clone,
    ) -> Result<()> {
        if self.is_wgs84 {
            require_a_disc(inputs.clone(), "a datum")?;
        }
        match inputs.clone().into_iter().next() {
            Some(first) if self.cells.is_some() && inputs.into_iter().all(Input::is_disc) => {
                bail!(
                    Options,
                    "{}: a number of cells is for loose parcels; a disc's index gives its own",
                    first.path.display()
                )
            }
            _ => Ok(()),
        }
    }
}

/// Refuses an option that only means something where there is a disc, since it would be ignored.
pub fn require_a_disc<'a>(inputs: impl IntoIterator<Item = &'a Input>, what: &str) -> Result<()> {
    let mut inputs = inputs.into_iter().peekable();
    match inputs.peek().copied() {
        Some(first) if !inputs.any(Input::is_disc) => {
            let name = first.path.display();
            let message = format!("{name} is a loose parcel, and only a disc has {what}");
            Err(JobErrorKind::Options.because(message).with(Remedy::DropOptionsOfDiscs))
        }
        _ => Ok(()),
    }
}

#[derive(Debug)]
pub enum Content {
    /// `bytes` is `None` once they have been released.
    Frame {
        kind: FrameKind,
        cells: Option<Cells>,
        encoding: Encoding,
        bytes: Option<Vec<u8>>,
    },
    Disc(Arc<Disc>),
}

/// What a job works on: a disc, or one loose parcel. A [`Disc`] converts into one.
#[derive(Debug)]
pub struct Input {
    /// What messages call it.
    pub(crate) path: PathBuf,
    pub(crate) content: Content,
}

impl From<Arc<Disc>> for Input {
    fn from(disc: Arc<Disc>) -> Self {
        let path = disc.path().unwrap_or_else(|| "the disc".into());
        Self { path, content: Content::Disc(disc) }
    }
}

impl From<Disc> for Input {
    fn from(disc: Disc) -> Self {
        Arc::new(disc).into()
    }
}

impl Input {
    /// Opens a parcel, or whatever [`Disc::open`] does, told apart by content.
    ///
    /// # Errors
    /// If the path cannot be read, is neither, or the disc's headers are damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, JobError> {
        Self::open_as(&path.as_ref().into(), Reading::default())
    }

    /// The disc, unless it is a loose parcel.
    pub fn as_disc(&self) -> Option<&Disc> {
        self.disc().ok().map(AsRef::as_ref)
    }

    pub(crate) fn open_as(source: &Source, reading: Reading) -> Result<Self> {
        let mut content = content_of(source, reading);
        if reading.format.is_none()
            && !matches!(content, Ok(Content::Disc(_)))
            && let Some(fault) = source.path().and_then(foreign_by_name)
        {
            content = Err(fault.into());
        }
        Ok(Self { path: source.name().to_owned(), content: content.context(source)? })
    }

    /// Makes it an error of the run if the disc is rewritten from now on.
    pub(crate) fn watch(&self, diagnostics: &Diagnostics) {
        if let Content::Disc(disc) = &self.content {
            diagnostics.watch(&self.path, disc);
        }
    }

    /// Warns of what is odd about a disc as a whole, such as its size or its format text. Every job does so.
    pub fn warn_of_headers(&self, monitor: &dyn Monitor) {
        self.warn_of_reading(monitor);
        self.warn_of_format_text(monitor);
    }

    pub(super) fn warn_of_format_text(&self, monitor: &dyn Monitor) {
        if let Some(fault) = self.as_disc().and_then(Disc::format_fault) {
            monitor.warn(&WarningKind::Data.because(fault.message).about(self.path.display()));
        }
    }

    /// Warns of what may keep a disc from being read rightly.
    pub(super) fn warn_of_reading(&self, monitor: &dyn Monitor) {
        let Content::Disc(disc) = &self.content else { return };
        let encoding = disc.encoding_warning().map(|message| WarningKind::Data.because(message));
        let encoding = encoding.map(|warning| warning.with(Remedy::ChooseEncoding));
        let truncation =
            disc.truncation_warning().map(|message| WarningKind::Data.because(message));
        for warning in truncation.into_iter().chain(encoding) {
            monitor.warn(&warning.about(self.path.display()));
        }
    }

    /// For a job that takes or prints degrees: also if a disc's positions may be off.
    pub(crate) fn warn_as_map(&self, monitor: &dyn Monitor) {
        self.warn_of_headers(monitor);
        if let Err(error) = self.require_wgs84() {
            monitor.warn(&WarningKind::Data.because(error));
        }
    }

    /// Refuses a disc whose positions would pass for WGS 84 in an output that says they are.
    ///
    /// # Errors
    /// If the disc states another datum.
    pub fn require_wgs84(&self) -> Result<(), JobError> {
        let Content::Disc(disc) = &self.content else { return Ok(()) };
        disc.datum_warning().map_or(Ok(()), |warning| {
            let message = format!("{}: {warning}", self.path.display());
            Err(JobErrorKind::Input.because(message).with(Remedy::TakeAsWgs84))
        })
    }

    pub(crate) fn is_disc(&self) -> bool {
        matches!(self.content, Content::Disc(_))
    }

    pub(crate) fn disc(&self) -> Result<&Arc<Disc>> {
        match &self.content {
            Content::Disc(disc) => Ok(disc),
            Content::Frame { .. } => bail!(
                Input,
                "{}: expected a disc, but this is one parcel, \
                 whose size in degrees only its disc knows",
                self.path.display()
            ),
        }
    }

    /// Frees the bytes of a frame that can be read again from its path.
    pub(crate) fn release(&mut self) {
        if let Content::Frame { bytes, .. } = &mut self.content {
            *bytes = None;
        }
    }

    pub(crate) fn frame_bytes(&self) -> Result<Cow<'_, [u8]>> {
        match &self.content {
            Content::Frame { bytes: Some(bytes), .. } => Ok(bytes.into()),
            _ => Ok(std::fs::read(&self.path)
                .with_context(|| self.path.display().to_string())?
                .into()),
        }
    }
}

/// The fault for a file that is no disc, and whose name says what it is instead.
fn foreign_by_name(path: &Path) -> Option<Fault> {
    if !path.is_file() {
        return None;
    }
    if is_named(path, "LOADING.KWI") {
        let message = "LOADING.KWI holds the navigation unit's software, not the map; \
            give the ALLDATA.KWI beside it";
        return Some(Fault::new(Rule::NotKiwi, 0, message));
    }
    sniff::foreign_by_extension(path.extension()?.to_str()?)
}

fn is_named(path: &Path, name: &str) -> bool {
    path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name))
}

fn content_of(source: &Source, reading: Reading) -> Result<Content> {
    // A file that the user calls a disc is read as one, however it starts.
    let mark =
        if reading.format == Some(InputFormat::Disc) { Mark::Optional } else { Mark::Required };
    let content = |mut disc: Disc| {
        if let Some(encoding) = reading.encoding {
            disc = disc.with_encoding(encoding);
        }
        Content::Disc(if reading.is_wgs84 { disc.with_wgs84_datum() } else { disc }.into())
    };
    let open_disc = |path: &Path| match Disc::open_as(path, mark) {
        Ok(disc) => Ok(content(disc)),
        Err(error) if path.is_dir() && error.is_not_found() => {
            Err(JobErrorKind::Input.because(error).with(Remedy::DrawFolderInBatch))
        }
        Err(error) => Err(error.into()),
    };
    let leads_to_a_disc = |path: &&Path| {
        media::is_raw_drive(path)
            || path.is_dir()
            || (reading.format.is_none() && media::is_sheet(path))
    };
    if let Some(path) = source.path().filter(leads_to_a_disc) {
        return open_disc(path);
    }

    let (mut stream, seekable) = Stream::open(source)?;
    stream.read_up_to(sniff::HEAD_LEN)?;
    lfs::refuse_pointer(&stream.bytes)?;
    let is_named_as_disc = seekable.is_some_and(|path| is_named(path, "ALLDATA.KWI"))
        && sniff::frame_kind(&stream.bytes).is_err();
    let frame_kind = match reading.format {
        Some(InputFormat::Background) => Some(FrameKind::Background),
        Some(InputFormat::MapFrame) => Some(FrameKind::MapFrame),
        None if !sniff::is_disc(&stream.bytes) && !is_named_as_disc => Some(stream.frame_kind()?),
        Some(InputFormat::Disc) | None => None,
    };
    if let Some(kind) = frame_kind {
        stream.read_frame()?;
        let (cells, encoding) = (reading.cells, reading.encoding.unwrap_or_default());
        return Ok(Content::Frame { kind, cells, encoding, bytes: Some(stream.bytes) });
    }
    if let Some(path) = seekable {
        return open_disc(path);
    }
    if !stream.read_up_to(MAX_PIPED_DISC_LEN)? {
        let most = MAX_PIPED_DISC_LEN >> 20;
        bail!(Input, "a disc in a pipe may have up to {most} MiB; give its path instead");
    }
    Ok(content(Disc::from_bytes_as(stream.bytes, mark)?))
}

/// A file or a pipe, with what has been read of it.
struct Stream {
    reader: Box<dyn Read>,
    has_ended: bool,
    bytes: Vec<u8>,
}

impl Stream {
    /// Also returns the path, if it is of something that can be read by position.
    fn open(source: &Source) -> io::Result<(Self, Option<&Path>)> {
        let of = |reader| Self { reader, has_ended: false, bytes: Vec::new() };
        let Some(path) = source.path() else { return Ok((of(source.open()?), None)) };
        let mut file = File::open(path)?;
        let seekable = file.stream_position().is_ok().then_some(path);
        Ok((of(Box::new(file)), seekable))
    }

    fn frame_kind(&mut self) -> Result<FrameKind> {
        if let Some(fault) = sniff::foreign(&self.bytes) {
            return Err(fault.into());
        }
        self.read_frame()?;
        Ok(sniff::frame_kind(&self.bytes)?)
    }

    fn read_frame(&mut self) -> Result<()> {
        if self.read_up_to(sniff::MAX_FRAME_LEN)? {
            return Ok(());
        }
        let message = format!(
            "expected a disc, or a parcel within the limit of {} MiB; this is neither",
            sniff::MAX_FRAME_LEN >> 20
        );
        Err(Fault::new(Rule::NotKiwi, 0, message).into())
    }

    /// Returns whether that was all.
    fn read_up_to(&mut self, len: usize) -> io::Result<bool> {
        // A terminal that is asked again after its end would wait for more.
        if !self.has_ended {
            let wanted = (len + 1).saturating_sub(self.bytes.len());
            self.has_ended =
                self.reader.by_ref().take(wanted as u64).read_to_end(&mut self.bytes)? < wanted;
        }
        Ok(self.bytes.len() <= len)
    }
}
