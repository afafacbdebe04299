//! The results of a run: every picture is counted, and a bounded number are listed.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use super::notes::Notes;
use super::patches::Patch;
use crate::runtime::inputs::Narrowing;
use crate::runtime::{ErrorList, printable};

/// Of failures, of mended pictures and of equal ones, so many each are listed.
const MAX_ROWS: usize = 50_000;
/// So many rows get their pictures in a report.
const MAX_ROWS_SHOWN: usize = 10_000;
/// So many of a picture's records are named in plain text.
const MAX_NOTES_PRINTED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PictureStatus {
    Same,
    Changed,
    Missing,
    Orphan,
    Unreadable,
    Updated,
    Removed,
}

impl PictureStatus {
    const NAMES: [&str; 7] =
        ["same", "changed", "missing", "orphan", "unreadable", "updated", "removed"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn is_failure(self) -> bool {
        self.group() == 0
    }

    /// Failures are listed first, then what was mended, then the rest.
    pub fn group(self) -> usize {
        match self {
            Self::Same => 2,
            Self::Updated | Self::Removed => 1,
            _ => 0,
        }
    }
}

pub const PICTURE_ROLES: [&str; 3] = ["expected", "actual", "difference"];

/// The report's pictures of one row, as addresses relative to its page.
#[derive(Clone, Debug, Default, Serialize)]
pub struct ReportPictures {
    /// One for each of [`PICTURE_ROLES`].
    pub files: [Option<String>; 3],
    /// Enough for the larger of the two.
    pub size: (u32, u32),
    pub patches: Vec<Patch>,
}

/// All that is told of one picture, or of a run of tiles that fare alike.
#[derive(Clone, Debug)]
pub struct Row {
    pub name: String,
    pub count: u64,
    /// The last tile of a run, whose first is `name`.
    pub last_name: Option<String>,
    pub status: PictureStatus,
    pub message: String,
    /// There was no expected picture.
    pub is_new: bool,
    /// Its further JSON keys.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the program prints JSON"))]
    pub details: Value,
    pub notes: Notes,
    pub shown: Option<ReportPictures>,
}

impl Row {
    /// Its name, with the length of its run.
    pub fn title(&self) -> String {
        match &self.last_name {
            Some(last) => format!("{} and {} more up to {last}", self.name, self.count - 1),
            None => self.name.clone(),
        }
    }

    /// Whether a report would show its pictures, but has reached its limit.
    pub fn lacks_pictures(&self) -> bool {
        self.status.is_failure() && self.shown.is_none()
    }

    #[cfg(feature = "cli")]
    pub fn to_json(&self) -> Value {
        let mut json = serde_json::json!({ "name": self.name, "status": self.status.name() });
        if let Some(last) = &self.last_name {
            json["count"] = self.count.into();
            json["last"] = last.as_str().into();
        }
        if self.status != PictureStatus::Same {
            json["message"] = self.message.as_str().into();
        }
        for (key, value) in self.details.as_object().into_iter().flatten() {
            json[key] = value.clone();
        }
        if !self.notes.listed.is_empty() {
            json["records"] = self.notes.listed.iter().map(|note| note.data.clone()).collect();
            json["unlisted_records"] = self.notes.unlisted.into();
        }
        json
    }
}

/// How a set of pictures compares with the expected ones. It displays as a list of the failures.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Comparison {
    /// Whether a picture that is the same gets a row, or is only counted.
    lists_all: bool,
    counts: [u64; PictureStatus::NAMES.len()],
    groups: [Vec<Row>; 3],
    rows_shown: usize,
    /// What kept the run from comparing everything.
    pub(crate) errors: ErrorList,
    /// Whether lenient reading has left something out.
    pub(crate) has_skipped_damage: bool,
    pub(crate) narrowing: Narrowing,
    pub(crate) report_page: Option<PathBuf>,
}

impl Comparison {
    /// Whether every picture was as expected or has been updated, and none was lost to an error.
    pub fn passed(&self) -> bool {
        self.failures() == 0 && self.errors.is_empty()
    }

    /// How many pictures are changed, missing, left over or unreadable.
    pub fn failures(&self) -> u64 {
        use PictureStatus::{Changed, Missing, Orphan, Unreadable};
        [Changed, Missing, Orphan, Unreadable].map(|status| self.count(status)).iter().sum()
    }

    pub(crate) fn new(lists_all: bool) -> Self {
        Self { lists_all, ..Self::default() }
    }

    /// Adds `count` pictures of one status. Their `row` is made only if it will be listed.
    pub(crate) fn add(&mut self, status: PictureStatus, count: u64, row: impl FnOnce() -> Row) {
        self.counts[status as usize] += count;
        let is_wanted = status != PictureStatus::Same || self.lists_all;
        if is_wanted && self.groups[status.group()].len() < MAX_ROWS {
            let mut row = row();
            if !self.wants_pictures() {
                row.shown = None;
            }
            self.rows_shown += usize::from(row.shown.is_some());
            self.groups[status.group()].push(row);
        }
    }

    /// Whether further rows would get their pictures in a report.
    pub(crate) fn wants_pictures(&self) -> bool {
        self.rows_shown < MAX_ROWS_SHOWN
    }

    /// To be called after the last picture.
    pub(crate) fn sort(&mut self) {
        for group in &mut self.groups {
            group.sort_by(|a, b| Path::new(&a.name).cmp(Path::new(&b.name)));
        }
    }

    /// Failures first.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.groups.iter().flatten()
    }

    /// How many pictures have no row.
    #[cfg(feature = "cli")]
    pub(crate) fn unlisted(&self) -> u64 {
        self.total() - self.rows().map(|row| row.count).sum::<u64>()
    }

    pub(crate) fn unlisted_failures(&self) -> u64 {
        let listed = self.rows().filter(|row| row.status.is_failure());
        self.failures() - listed.map(|row| row.count).sum::<u64>()
    }

    pub(crate) fn count(&self, status: PictureStatus) -> u64 {
        self.counts[status as usize]
    }

    pub(crate) fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// All but the pictures that are the same, then the summary.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for row in self.rows().take_while(|row| row.status != PictureStatus::Same) {
            let detail = if row.is_new && !row.status.is_failure() { "new" } else { &row.message };
            lines.push(format!("{:10} {}: {detail}", row.status.name(), row.title()));
            let notes = row.notes.lines(MAX_NOTES_PRINTED);
            lines.extend(notes.iter().map(|note| format!("{:12} {note}", "")));
        }
        if let more @ 1.. = self.unlisted_failures() {
            lines.push(format!("and {more} more failures, which are only counted"));
        }
        lines.extend_from_slice(self.narrowing.sentences());
        lines.push(self.summary());
        lines.extend(self.report_page.iter().map(|page| format!("report: {}", page.display())));
        lines
    }

    pub(crate) fn counts(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        PictureStatus::NAMES.into_iter().zip(self.counts)
    }

    pub(crate) fn summary(&self) -> String {
        let counts = self
            .counts()
            .filter(|&(status, count)| count > 0 || status == PictureStatus::Same.name());
        let counts: Vec<String> =
            counts.map(|(status, count)| format!("{count} {status}")).collect();
        format!("{} compared: {}", self.total(), counts.join(", "))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.lines().iter().map(printable).collect();
        f.write_str(&lines.join("\n"))
    }
}
