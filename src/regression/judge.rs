//! Judges one pair of pictures.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::report::Report;
use super::side::Side;
use super::verdict::{Row, Shown, Status, Verdict};
use super::{Difference, Tolerance, compare};
use crate::files;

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

/// Something that the caller knows about a change, for people and for programs.
#[derive(Clone, Debug)]
pub struct Note {
    pub text: String,
    pub data: Value,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub outcome: Outcome,
    pub notes: Vec<Note>,
    /// The expected picture has been rewritten or removed, so this is no failure.
    pub is_resolved: bool,
    pub shown: Option<Shown>,
}

impl Entry {
    pub const SAME: Self =
        Self { outcome: Outcome::Same, notes: Vec::new(), is_resolved: false, shown: None };

    pub fn is_failure(&self) -> bool {
        !matches!(self.outcome, Outcome::Same) && !self.is_resolved
    }

    pub fn status(&self) -> Status {
        match self.outcome {
            Outcome::Same => Status::Same,
            Outcome::Orphan if self.is_resolved => Status::Removed,
            _ if self.is_resolved => Status::Updated,
            Outcome::Changed(_) => Status::Changed,
            Outcome::Missing => Status::Missing,
            Outcome::Orphan => Status::Orphan,
            Outcome::Unreadable(_) => Status::Unreadable,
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
            notes: self.notes.iter().map(|note| note.text.clone()).collect(),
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
        let mut entry = Value::Null;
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
    pub fn judge(&self, expected: &Side, actual: &Side) -> Result<Entry> {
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
        let shown = match &self.report {
            Some(report) if !matches!(outcome, Outcome::Same) => {
                report.add(expected.picture(), actual.picture(), self.tolerance)?
            }
            _ => None,
        };
        Ok(Entry { outcome, notes: Vec::new(), is_resolved: false, shown })
    }

    /// Spares the report the pictures that `verdict` has no more room for.
    pub fn keep_up_with(&self, verdict: &Verdict) {
        if let Some(report) = &self.report
            && !verdict.wants_pictures()
        {
            report.stop_adding();
        }
    }
}
