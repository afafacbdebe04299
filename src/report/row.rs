//! One row of a report, and the pictures that a page shows for it.

use std::time::Duration;

use serde::Serialize;
use serde_json::value::RawValue;

use crate::runtime::Remedy;

/// All that a [`Report`](super::Report) tells of one picture, parcel or finding.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The picture, the parcel, or the rule and the place of the finding.
    pub name: String,
    /// Such as `same`, `changed` or `warning`.
    pub status: &'static str,
    /// Whether it fails the job.
    pub is_failure: bool,
    /// More than 1 for a run of tiles that fare alike.
    pub count: u64,
    /// What is the matter with it, in one line.
    pub message: String,
    /// The text is brief, and leaves some rows to the other forms.
    pub(crate) is_in_text: bool,
    /// The most telling comes first.
    pub(crate) lines: Vec<Line>,
    /// How many items no line tells of.
    pub(crate) untold: u64,
    /// The line that counts the items which are left out.
    pub(crate) rest_in_words: fn(u64) -> Option<String>,
    pub(crate) remedy: Option<Remedy>,
    pub(crate) figures: Option<Box<Figures>>,
    /// Its entry in the JSON, unless the job hands those on as they come.
    pub(crate) json: Option<Box<RawValue>>,
    pub(super) time: Duration,
}

/// What is told of one or more items of a row.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    pub items: u64,
}

impl Row {
    pub(crate) fn new(
        status: &'static str,
        is_failure: bool,
        name: String,
        message: String,
    ) -> Self {
        Self {
            name,
            status,
            is_failure,
            count: 1,
            message,
            is_in_text: status != "same",
            lines: Vec::new(),
            untold: 0,
            rest_in_words: |_| None,
            remedy: None,
            figures: None,
            json: None,
            time: Duration::ZERO,
        }
    }

    /// Up to `most` lines on the records, roads and names that are behind it, and one that counts the
    /// rest.
    pub fn lines(&self, most: usize) -> Vec<String> {
        let (told, cut) = self.lines.split_at(most.min(self.lines.len()));
        let rest = self.untold + cut.iter().map(|line| line.items).sum::<u64>();
        told.iter().map(|line| line.text.clone()).chain((self.rest_in_words)(rest)).collect()
    }
}

/// Pictures of one place, with marks on them.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Figures {
    pub figures: Vec<Figure>,
    /// Enough for the largest.
    pub size: (u32, u32),
    pub marks: Vec<Mark>,
    /// Whether the row's lines name what lies under the marks.
    pub is_explained: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Figure {
    pub caption: String,
    /// Its address, relative to the page. `None` if there is no such picture.
    pub file: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Mark {
    /// The leftmost, topmost, rightmost and bottommost pixel.
    pub bounds: [u32; 4],
    /// A pixel on it, near which its number stands.
    #[serde(skip)]
    pub anchor: [u32; 2],
    /// The shape of an item as an SVG path. Without one, the bounds are outlined.
    pub path: Option<String>,
    pub color: &'static str,
    /// The index of the figure that it lies on, unless it lies on all.
    pub figure: Option<usize>,
    /// The indexes of the row's lines that tell of it.
    pub lines: Vec<usize>,
}

impl Mark {
    /// Whether its bounds hold a pixel.
    pub fn holds(&self, x: i64, y: i64) -> bool {
        let [left, top, right, bottom] = self.bounds.map(i64::from);
        (left..=right).contains(&x) && (top..=bottom).contains(&y)
    }
}
