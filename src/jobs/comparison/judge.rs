//! Judges one pair of pictures.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::notes::Notes;
use super::picture_file::PictureFile;
use super::report::HtmlReport;
use super::report_folder::ReportFolder;
use super::results::{Comparison, PictureStatus, ReportPictures, Row};
use crate::base::lfs::LfsPointer;
use crate::picture::{Difference, Tolerance, compare};
use crate::runtime::{Diagnostics, JobErrorKind, Result, files};

#[derive(Clone, Debug)]
pub enum Outcome {
    Same,
    Changed(Difference),
    /// There is no expected picture.
    Missing,
    /// There is no actual picture.
    Orphan,
    Unreadable(String),
}

#[derive(Clone, Debug)]
pub struct Judgement {
    pub outcome: Outcome,
    pub notes: Notes,
    /// The expected picture has been rewritten or removed, so this is no failure.
    pub is_resolved: bool,
    pub shown: Option<ReportPictures>,
}

impl Judgement {
    pub fn is_failure(&self) -> bool {
        !matches!(self.outcome, Outcome::Same) && !self.is_resolved
    }

    pub fn status(&self) -> PictureStatus {
        match self.outcome {
            Outcome::Same => PictureStatus::Same,
            Outcome::Orphan if self.is_resolved => PictureStatus::Removed,
            _ if self.is_resolved => PictureStatus::Updated,
            Outcome::Changed(_) => PictureStatus::Changed,
            Outcome::Missing => PictureStatus::Missing,
            Outcome::Orphan => PictureStatus::Orphan,
            Outcome::Unreadable(_) => PictureStatus::Unreadable,
        }
    }

    pub fn to_row(&self, name: &Path) -> Row {
        Row {
            name: files::with_slashes(name),
            count: 1,
            last_name: None,
            status: self.status(),
            message: self.message(),
            is_new: matches!(self.outcome, Outcome::Missing),
            details: self.details(),
            notes: self.notes.clone(),
            shown: self.shown.clone(),
        }
    }

    fn message(&self) -> String {
        match &self.outcome {
            Outcome::Same => String::new(),
            Outcome::Changed(difference) => difference.to_string(),
            Outcome::Missing => "there is no expected picture for it".into(),
            Outcome::Orphan => "it is expected, but nothing produces it".into(),
            Outcome::Unreadable(reason) => reason.clone(),
        }
    }

    fn details(&self) -> Value {
        let mut judgement = Value::Null;
        match &self.outcome {
            Outcome::Changed(Difference::Pixels(changes)) => {
                let ((left, top), (right, bottom)) = (changes.top_left, changes.bottom_right);
                judgement["pixels"] = changes.count.into();
                judgement["largest_difference"] = changes.largest.into();
                judgement["region"] = json!([left, top, right, bottom]);
            }
            Outcome::Changed(Difference::Size { expected, actual }) => {
                judgement["expected_size"] = json!(expected);
                judgement["actual_size"] = json!(actual);
            }
            _ => {}
        }
        judgement
    }
}

/// How pictures are judged, and where the results go.
#[derive(Clone, Debug, Default)]
pub struct Judging {
    pub tolerance: Tolerance,
    /// The folder of the HTML report.
    pub report: Option<PathBuf>,
    /// Whether the pictures that are the same get rows too.
    pub lists_all: bool,
}

pub struct Judge {
    tolerance: Tolerance,
    report: Option<HtmlReport>,
    lists_all: bool,
}

impl Judge {
    /// `compared` are the folders and files whose pictures are being judged.
    pub fn new(judging: &Judging, compared: &[&Path]) -> Result<Self> {
        let Judging { tolerance, report, lists_all } = judging;
        let folder = report.as_deref().map(|folder| ReportFolder::clear(folder, compared));
        let report = folder.transpose()?.map(HtmlReport::new);
        Ok(Self { tolerance: *tolerance, lists_all: *lists_all || report.is_some(), report })
    }

    pub fn new_comparison(&self) -> Comparison {
        Comparison::new(self.lists_all)
    }

    /// Takes in the run's errors, and writes the report's page.
    pub fn conclude(
        &self,
        mut comparison: Comparison,
        diagnostics: &Diagnostics,
    ) -> Result<Comparison> {
        if comparison.total() == 0 && !diagnostics.has_errors() {
            diagnostics.error(JobErrorKind::Options.because("there is nothing to compare"));
        }
        comparison.errors = diagnostics.errors();
        comparison.has_skipped_damage = diagnostics.has_skipped_damage();
        if comparison.has_skipped_damage {
            comparison.narrowing.add("Damaged data was skipped");
        }
        comparison.sort();
        if let Some(report) = &self.report {
            comparison.report_page = Some(report.write_page(&comparison)?);
        }
        Ok(comparison)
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
        let shown = match &self.report {
            Some(report) if !matches!(outcome, Outcome::Same) => {
                report.add(expected.picture(), actual.picture(), self.tolerance)?
            }
            _ => None,
        };
        Ok(Judgement { outcome, notes: Notes::default(), is_resolved: false, shown })
    }

    /// Spares the report the pictures that `comparison` has no more room for.
    pub fn keep_up_with(&self, comparison: &Comparison) {
        if let Some(report) = &self.report
            && !comparison.wants_pictures()
        {
            report.stop_adding();
        }
    }
}
