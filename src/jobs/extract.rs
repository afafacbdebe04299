//! The entry point that saves a disc's frames as loose files.

use std::path::{Path, PathBuf};

use crate::kiwi::disc::{Disc, LevelNumber, ParcelId};
use crate::kiwi::{Checks, Layers, sniff};
use crate::runtime::files::{self, FileKind, OutputFile};
use crate::runtime::inputs::{Input, InputParcel, Selection, checked_bounds};
use crate::runtime::{
    Diagnostics, JobError, JobErrorKind, Monitor, Remedy, Result, bail, stop_if_asked, workers,
};

const PARCEL_FILE: FileKind = FileKind {
    name: "a parcel",
    extensions: &["bin"],
    starts: |head| sniff::frame_kind(head).is_ok(),
};

const PARCELS_PER_CHUNK: usize = 64;

/// Saves a disc's map frames in a folder, one to a file, such as `level0/1822_2888.bin`.
///
/// ```
/// use bgrender::{Extract, Input};
///
/// # let folder = tempfile::tempdir()?;
/// let disc = Input::open("tests/data/sample.kwi")?;
/// let extract = Extract::new(folder.path()).level(0).bbox([24.944, 60.169, 24.946, 60.171])?;
/// assert_eq!(extract.run(&disc, &())?, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Extract {
    folder: PathBuf,
    selection: Selection,
    lenient: bool,
}

impl Extract {
    /// By default it has every frame of every level.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), selection: Selection::default(), lenient: false }
    }

    /// Only this level.
    pub fn level(mut self, level: i8) -> Self {
        self.selection.level = Some(LevelNumber(level));
        self
    }

    /// Only the parcels that overlap a box, as [`Region::new`](crate::Region::new) takes it.
    ///
    /// # Errors
    /// If that is no box.
    pub fn bbox(mut self, bbox: [f64; 4]) -> Result<Self, JobError> {
        self.selection.bounds = Some(checked_bounds(bbox)?);
        Ok(self)
    }

    /// Warns of damaged data instead of failing.
    pub fn lenient(self, lenient: bool) -> Self {
        Self { lenient, ..self }
    }

    /// Replaces the files of an earlier run that lie within the selection, and returns the number saved.
    ///
    /// # Errors
    /// If the input is no disc or is damaged, nothing is selected, the folder has parcels of another
    /// disc or cannot be written, or `monitor` stops the job.
    pub fn run(&self, input: &Input, monitor: &dyn Monitor) -> Result<u64, JobError> {
        let disc = input.disc()?;
        input.warn_of_headers(monitor);
        self.selection.check([input])?;
        files::check_folder(&self.folder)?;
        outdated_files(&self.folder, disc, self.selection)?
            .iter()
            .try_for_each(OutputFile::remove)?;
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            input.watch(diagnostics);
            let (parcels, mut total) = (self.selection.sound_parcels(input, diagnostics), 0);
            let save = |(): &mut (), parcel| self.save(&parcel, diagnostics);
            workers::in_order(
                parcels,
                PARCELS_PER_CHUNK,
                || (),
                save,
                |saved| {
                    total += saved?;
                    monitor.advance(1);
                    stop_if_asked(monitor)
                },
            )?;
            if total == 0 && !diagnostics.has_errors() {
                let error = JobErrorKind::Options.because("no parcel is selected");
                return Err(error.about(input.path.display()).with(Remedy::SeeLevels));
            }
            Ok(total)
        })
    }

    /// A frame with faults is saved all the same: a closer look at it is one reason to extract.
    fn save(&self, parcel: &InputParcel<'_>, diagnostics: &Diagnostics) -> Result<u64> {
        let mut saved = 0;
        for frame_ref in parcel.frame_refs() {
            let bytes = frame_ref.read();
            let frame = frame_ref.parse(&bytes, Layers::BACKGROUND, Checks::ForDrawing);
            diagnostics
                .faults(&parcel.input.path, frame.faults(), &|fault| frame_ref.locate(fault));
            if let Ok(bytes) = &bytes {
                let path = self.folder.join(format!("{}.bin", frame_ref.parcel_id()));
                OutputFile::claim(&path, PARCEL_FILE)?.write_one_of_many(bytes)?;
                saved += 1;
            }
        }
        Ok(saved)
    }
}

/// The parcels of an earlier run that lie within `selection`, and are to be replaced or are gone from
/// the disc. The others may stay only if they are this disc's, or the folder would hold two maps.
fn outdated_files(folder: &Path, disc: &Disc, selection: Selection) -> Result<Vec<OutputFile>> {
    let entries = |folder: &Path| std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut outdated = Vec::new();
    for path in entries(folder).flat_map(|level| entries(&level.path())).map(|file| file.path()) {
        let name = files::with_slashes(path.strip_prefix(folder).unwrap_or(&path));
        let parcel_id = name.strip_suffix(".bin").and_then(|name| name.parse::<ParcelId>().ok());
        let Some(parcel_id) = parcel_id.filter(|id| name == format!("{id}.bin")) else { continue };
        if selection.is_known_to_hold(parcel_id, Some(disc)) {
            outdated.push(OutputFile::claim(&path, PARCEL_FILE)?);
        } else if !disc.has_frame(parcel_id, &std::fs::read(&path)?) {
            bail!(
                Mismatch,
                "{} is not from this disc, and lies outside the selection; extract the whole disc, \
                 or choose another folder",
                path.display()
            );
        }
    }
    Ok(outdated)
}
