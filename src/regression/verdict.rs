//! Judges one pair of pictures, and sums up many.

use std::path::{Component, Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::report::{Report, Shown};
use super::{Difference, Tolerance, compare};
use crate::picture::Picture;

/// One side of a comparison.
pub enum Side {
    Absent,
    Unreadable(String),
    Present(Picture),
}

impl Side {
    pub fn decode(file: Result<Option<Vec<u8>>>) -> Self {
        match file.and_then(|bytes| Ok(bytes.as_deref().map(Picture::from_png).transpose()?)) {
            Ok(Some(picture)) => Self::Present(picture),
            Ok(None) => Self::Absent,
            Err(error) => Self::Unreadable(format!("{error:#}")),
        }
    }

    pub fn picture(&self) -> Option<&Picture> {
        match self {
            Self::Present(picture) => Some(picture),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub enum Outcome {
    Same,
    Changed(Difference),
    /// There is no expected picture.
    Missing,
    /// There is no actual picture.
    Orphan,
    Unreadable(String),
}

/// Something that the caller knows about a change, for people and for programs.
#[derive(Debug)]
pub struct Note {
    pub text: String,
    pub data: Value,
}

#[derive(Debug)]
pub struct Entry {
    pub name: PathBuf,
    pub outcome: Outcome,
    pub notes: Vec<Note>,
    /// The expected picture has been rewritten or removed, so this is no failure.
    pub is_resolved: bool,
    pub shown: Option<Shown>,
}

impl Entry {
    /// With forward slashes on every system.
    pub fn label(&self) -> String {
        let parts = self.name.components().map(|part| match part {
            Component::RootDir => "".into(),
            other => other.as_os_str().to_string_lossy(),
        });
        parts.collect::<Vec<_>>().join("/")
    }

    pub fn is_failure(&self) -> bool {
        !matches!(self.outcome, Outcome::Same) && !self.is_resolved
    }

    pub fn status(&self) -> &'static str {
        match self.outcome {
            Outcome::Same => "same",
            Outcome::Orphan if self.is_resolved => "removed",
            _ if self.is_resolved => "updated",
            Outcome::Changed(_) => "changed",
            Outcome::Missing => "missing",
            Outcome::Orphan => "orphan",
            Outcome::Unreadable(_) => "unreadable",
        }
    }

    pub fn message(&self) -> String {
        match &self.outcome {
            Outcome::Same => String::new(),
            Outcome::Changed(difference) => difference.to_string(),
            Outcome::Missing => "there is no expected picture for it".into(),
            Outcome::Orphan => "it is expected, but nothing produces it".into(),
            Outcome::Unreadable(reason) => reason.clone(),
        }
    }

    pub fn to_json(&self) -> Value {
        let mut entry = json!({ "name": self.label(), "status": self.status() });
        if !matches!(self.outcome, Outcome::Same) {
            entry["message"] = self.message().into();
        }
        match &self.outcome {
            Outcome::Changed(Difference::Pixels(changes)) => {
                let ((left, top), (right, bottom)) = (changes.top_left, changes.bottom_right);
                entry["pixels"] = changes.count.into();
                entry["largest_difference"] = changes.largest.into();
                entry["region"] = json!([left, top, right, bottom]);
            }
            Outcome::Changed(Difference::Size { expected, actual }) => {
                entry["expected_size"] = json!(expected);
                entry["actual_size"] = json!(actual);
            }
            _ => {}
        }
        if !self.notes.is_empty() {
            entry["records"] = self.notes.iter().map(|note| note.data.clone()).collect();
        }
        entry
    }
}

pub struct Judge {
    pub tolerance: Tolerance,
    pub report: Option<Report>,
}

impl Judge {
    /// Also writes a failure's pictures to the report, so that none has to be kept.
    pub fn judge(&self, name: &Path, expected: &Side, actual: &Side) -> Result<Entry> {
        let outcome = match (expected, actual) {
            (Side::Present(expected), Side::Present(actual)) => {
                compare(expected, actual, self.tolerance).map_or(Outcome::Same, Outcome::Changed)
            }
            (_, Side::Absent) => Outcome::Orphan,
            (Side::Unreadable(reason), _) => {
                Outcome::Unreadable(format!("expected picture: {reason}"))
            }
            (_, Side::Unreadable(reason)) => {
                Outcome::Unreadable(format!("actual picture: {reason}"))
            }
            (Side::Absent, _) => Outcome::Missing,
        };
        let report = self.report.as_ref().filter(|_| !matches!(outcome, Outcome::Same));
        let shown = report
            .map(|report| report.add(name, expected.picture(), actual.picture(), self.tolerance))
            .transpose()?;
        Ok(Entry { name: name.to_owned(), outcome, notes: Vec::new(), is_resolved: false, shown })
    }
}

/// All entries of a run.
pub struct Verdict {
    /// Failures first.
    pub entries: Vec<Entry>,
    /// What kept the run from comparing everything.
    pub errors: Vec<String>,
}

impl Verdict {
    pub fn new(mut entries: Vec<Entry>, errors: Vec<String>) -> Self {
        let rank = |entry: &Entry| (!entry.is_failure(), !entry.is_resolved);
        entries.sort_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| a.name.cmp(&b.name)));
        Self { entries, errors }
    }

    pub fn count(&self, status: &str) -> usize {
        self.entries.iter().filter(|entry| entry.status() == status).count()
    }

    pub fn failures(&self) -> usize {
        self.entries.iter().filter(|entry| entry.is_failure()).count()
    }

    fn counts(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let statuses = ["same", "changed", "missing", "orphan", "unreadable", "updated", "removed"];
        statuses.into_iter().map(|status| (status, self.count(status)))
    }

    pub fn summary(&self) -> String {
        let counts = self.counts().filter(|&(status, count)| count > 0 || status == "same");
        let counts: Vec<String> =
            counts.map(|(status, count)| format!("{count} {status}")).collect();
        format!("{} compared: {}", self.entries.len(), counts.join(", "))
    }

    pub fn to_json(&self) -> Value {
        let counts = self.counts().map(|(status, count)| (status.to_owned(), json!(count)));
        json!({
            "passed": self.failures() == 0 && self.errors.is_empty(),
            "summary": counts.collect::<Value>(),
            "errors": self.errors,
            "pictures": self.entries.iter().map(Entry::to_json).collect::<Value>(),
        })
    }
}
