//! Opens an input by its content: one frame, or a disc.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::lfs;
use crate::kiwi::disc::{Disc, Mark};
use crate::kiwi::{Cells, Encoding, Fault, FrameKind, Rule, media, sniff};
use crate::runtime::diagnostics::Diagnostics;
use crate::runtime::error::{JobError, JobErrorKind};
use crate::runtime::files::is_standard;
use crate::runtime::monitor::Monitor;
use crate::runtime::remedy::Remedy;
use crate::runtime::{Context, Result, WarningKind, bail};

/// A disc that arrives through a pipe has to be held in memory.
const MAX_PIPED_DISC_LEN: usize = 500 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    Frame(FrameKind),
    Disc,
}

/// What the user has said about the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    /// `None` to tell it by content.
    pub kind: Option<InputKind>,
    /// Overrides a loose frame's extent.
    pub cells: Option<Cells>,
    pub encoding: Option<Encoding>,
    /// Takes a disc's positions as WGS 84, whatever it states.
    pub is_wgs84: bool,
}

impl Reading {
    /// What has been said, as a report lists it.
    pub(crate) fn settings(&self) -> Vec<(String, String)> {
        let cells = self.cells.map(|cells| format!("{}x{}", cells.columns, cells.rows));
        let encoding = self.encoding.map(|encoding| encoding.to_string());
        let datum = self.is_wgs84.then(|| "WGS 84".to_owned());
        let all = [("cells", cells), ("encoding", encoding), ("datum", datum)].into_iter();
        all.filter_map(|(name, value)| Some((name.into(), value?))).collect()
    }

    /// Refuses what has been said of a kind of input that is not among `inputs`.
    pub fn check<'a>(&self, inputs: impl IntoIterator<Item = &'a Input> + Clone) -> Result<()> {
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
    /// Opens a parcel, or whatever [`Disc::open`] does, told apart by content. `-` is standard input.
    ///
    /// # Errors
    /// If the path cannot be read, is neither, or the disc's headers are damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, JobError> {
        Self::open_as(path.as_ref(), Reading::default())
    }

    pub(crate) fn open_as(path: &Path, reading: Reading) -> Result<Self> {
        let mut content = content_of(path, reading);
        if reading.kind.is_none()
            && !matches!(content, Ok(Content::Disc(_)))
            && let Some(fault) = foreign_by_name(path)
        {
            content = Err(fault.into());
        }
        let content = content.with_context(|| path.display().to_string())?;
        Ok(Self { path: path.to_owned(), content })
    }

    /// Makes it an error of the run if the disc is rewritten from now on.
    pub(crate) fn watch(&self, diagnostics: &Diagnostics) {
        if let Content::Disc(disc) = &self.content {
            diagnostics.watch(&self.path, disc);
        }
    }

    /// Warns of what is odd about a disc as a whole, such as its size or its format text.
    pub(crate) fn warn_of_headers(&self, monitor: &dyn Monitor) {
        let Content::Disc(disc) = &self.content else { return };
        let encoding = disc.encoding_warning().map(|message| WarningKind::Data.because(message));
        let encoding = encoding.map(|warning| warning.with(Remedy::ChooseEncoding));
        let others = [disc.truncation_warning(), disc.format_warning()].into_iter().flatten();
        for warning in others.map(|message| WarningKind::Data.because(message)).chain(encoding) {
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
    pub(crate) fn require_wgs84(&self) -> Result<(), JobError> {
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

    /// Frees a frame's bytes, if they can be read again.
    pub(crate) fn release(&mut self) {
        if let Content::Frame { bytes, .. } = &mut self.content
            && !is_standard(&self.path)
            && self.path.is_file()
        {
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

fn content_of(path: &Path, reading: Reading) -> Result<Content> {
    // A file that the user calls a disc is read as one, however it starts.
    let mark = if reading.kind == Some(InputKind::Disc) { Mark::Optional } else { Mark::Required };
    let content = |mut disc: Disc| {
        if let Some(encoding) = reading.encoding {
            disc = disc.with_encoding(encoding);
        }
        Content::Disc(if reading.is_wgs84 { disc.with_wgs84_datum() } else { disc }.into())
    };
    let open_disc = || match Disc::open_as(path, mark) {
        Ok(disc) => Ok(content(disc)),
        Err(error) if path.is_dir() && error.is_not_found() => {
            Err(JobErrorKind::Input.because(error).with(Remedy::DrawFolderInBatch))
        }
        Err(error) => Err(error.into()),
    };
    let leads_to_a_disc = media::is_raw_drive(path)
        || path.is_dir()
        || (reading.kind.is_none() && media::is_sheet(path));
    if leads_to_a_disc && !is_standard(path) {
        return open_disc();
    }

    let mut stream = Stream::open(path)?;
    stream.read_up_to(sniff::HEAD_LEN)?;
    lfs::refuse_pointer(&stream.bytes)?;
    let is_named_as_disc = stream.is_seekable
        && is_named(path, "ALLDATA.KWI")
        && sniff::frame_kind(&stream.bytes).is_err();
    let kind = match reading.kind {
        Some(kind) => kind,
        None if sniff::is_disc(&stream.bytes) || is_named_as_disc => InputKind::Disc,
        None => InputKind::Frame(stream.frame_kind()?),
    };
    if let InputKind::Frame(kind) = kind {
        stream.read_frame()?;
        let (cells, encoding) = (reading.cells, reading.encoding.unwrap_or_default());
        return Ok(Content::Frame { kind, cells, encoding, bytes: Some(stream.bytes) });
    }
    if stream.is_seekable {
        return open_disc();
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
    is_seekable: bool,
    has_ended: bool,
    bytes: Vec<u8>,
}

impl Stream {
    fn open(path: &Path) -> io::Result<Self> {
        if is_standard(path) {
            return Ok(Self {
                reader: Box::new(io::stdin()),
                is_seekable: false,
                has_ended: false,
                bytes: Vec::new(),
            });
        }
        let mut file = File::open(path)?;
        let is_seekable = file.stream_position().is_ok();
        Ok(Self { reader: Box::new(file), is_seekable, has_ended: false, bytes: Vec::new() })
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
