//! Judges one pair of pictures.

use std::path::{Path, PathBuf};

use super::figures::FigureWriter;
use super::judgement::{Judgement, Outcome};
use super::picture_file::PictureFile;
use crate::base::lfs::LfsPointer;
use crate::picture::{Tolerance, compare};
use crate::report::Report;
use crate::report::folder::ReportFolder;
use crate::runtime::Result;

/// How pictures are judged, and where the results go.
#[derive(Clone, Debug, Default)]
pub struct Judging {
    pub tolerance: Tolerance,
    /// The folder of the HTML report.
    pub report: Option<PathBuf>,
}

pub struct Judge {
    pub tolerance: Tolerance,
    figures: Option<FigureWriter>,
}

impl Judge {
    /// `compared` are the folders and files whose pictures are being judged.
    pub fn new(judging: &Judging, compared: &[&Path]) -> Result<Self> {
        let folder = judging.report.as_deref().map(|folder| ReportFolder::clear(folder, compared));
        Ok(Self {
            tolerance: judging.tolerance,
            figures: folder.transpose()?.map(FigureWriter::new),
        })
    }

    /// Also writes a failure's pictures to the report, so that none has to be kept.
    pub fn judge(&self, expected: &PictureFile, actual: &PictureFile) -> Result<Judgement> {
        let outcome = match (expected, actual) {
            (PictureFile::Present(expected), PictureFile::Present(actual)) => {
                compare(expected, actual, self.tolerance).map_or(Outcome::Same, Outcome::Changed)
            }
            (PictureFile::LfsPointer, _) => {
                Outcome::Unreadable(format!("expected picture: {LfsPointer}"))
            }
            (_, PictureFile::LfsPointer) => {
                Outcome::Unreadable(format!("actual picture: {LfsPointer}"))
            }
            (_, PictureFile::Absent) => Outcome::Orphan,
            (PictureFile::Unreadable(reason), _) => {
                Outcome::Unreadable(format!("expected picture: {reason}"))
            }
            (_, PictureFile::Unreadable(reason)) => {
                Outcome::Unreadable(format!("actual picture: {reason}"))
            }
            (PictureFile::Absent, _) => Outcome::Missing,
        };
        let figures = match &self.figures {
            Some(writer) if !matches!(outcome, Outcome::Same) => {
                writer.add(expected.picture(), actual.picture(), self.tolerance)?
            }
            _ => None,
        };
        Ok(Judgement { outcome, figures, ..Judgement::default() })
    }

    /// Spares the report the pictures that its page has no more room for.
    pub fn stop_showing(&self) {
        self.figures.iter().for_each(FigureWriter::stop_adding);
    }

    pub fn write_page(&self, report: &mut Report) -> Result<()> {
        self.figures.iter().try_for_each(|writer| writer.folder.write_page(report))
    }
}
