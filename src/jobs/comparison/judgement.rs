//! How one pair of pictures has fared, and its row in a report.

use std::path::Path;

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use crate::picture::Difference;
use crate::report::{Figures, Line, Row};
use crate::runtime::files::with_slashes;

#[derive(Clone, Debug, Default)]
pub enum Outcome {
    #[default]
    Same,
    Changed(Difference),
    /// There is no expected picture.
    Missing,
    /// There is no actual picture.
    Orphan,
    Unreadable(String),
}

/// What lies under the changed pixels, as far as the job knows.
#[derive(Clone, Debug, Default)]
pub struct Suspects {
    /// Each record, road or name, in words and as JSON. The likeliest cause comes first.
    pub listed: Vec<(String, Box<RawValue>)>,
    /// For each of those, a bit for each patch of changed pixels that it lies under.
    pub patches: Vec<u64>,
    pub unlisted: usize,
    /// Whether the search reached its limit of work, so that there may be still more.
    pub is_search_cut_short: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Judgement {
    pub outcome: Outcome,
    pub suspects: Suspects,
    /// The expected picture has been rewritten or removed, so this is no failure.
    pub is_resolved: bool,
    pub figures: Option<Box<Figures>>,
}

#[derive(Default, Serialize)]
struct PictureJson<'a> {
    name: &'a str,
    status: &'static str,
    #[serde(flatten)]
    run: Option<RunJson<'a>>,
    #[serde(skip_serializing_if = "str::is_empty")]
    message: &'a str,
    #[serde(flatten)]
    difference: Option<DifferenceJson>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    records: Vec<&'a RawValue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unlisted_records: Option<usize>,
}

#[derive(Serialize)]
struct RunJson<'a> {
    count: u64,
    last: &'a str,
}

#[derive(Serialize)]
#[serde(untagged)]
enum DifferenceJson {
    Pixels { pixels: u64, largest_difference: u8, region: [u32; 4] },
    Size { expected_size: (u32, u32), actual_size: (u32, u32) },
}

impl Judgement {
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

    /// The row of `count` pictures from `first` to `last`, which names up to `most_named` suspects.
    pub fn to_row(&self, [first, last]: [&Path; 2], count: u64, most_named: usize) -> Row {
        let [name, last] = [first, last].map(with_slashes);
        let Suspects { listed, unlisted, is_search_cut_short, .. } = &self.suspects;
        let named = &listed[..most_named.min(listed.len())];
        let (message, unnamed) = (self.message(), unlisted + listed.len() - named.len());
        let json = PictureJson {
            name: &name,
            status: self.status(),
            run: (count > 1).then_some(RunJson { count, last: &last }),
            message: &message,
            difference: self.difference_json(),
            records: named.iter().map(|(_, json)| &**json).collect(),
            unlisted_records: (!named.is_empty()).then_some(unnamed),
        };
        let json = to_raw_value(&json).ok();
        let title =
            if count > 1 { format!("{name} and {} more up to {last}", count - 1) } else { name };
        let mut row = Row::new(self.status(), self.is_failure(), title, message);
        (row.count, row.json, row.untold) = (count, json, unnamed as u64);
        row.lines = named.iter().map(|(text, _)| Line { text: text.clone(), items: 1 }).collect();
        row.rest_in_words = match is_search_cut_short {
            true => |more| Some(format!("and {more} or more others; the search was cut short")),
            false => {
                |more| (more > 0).then(|| format!("and {more} more, which are less likely causes"))
            }
        };
        row
    }

    /// Its pictures, where each patch leads to those of the first `most_named` suspects that lie under it.
    pub fn figures_naming(&self, most_named: usize) -> Option<Box<Figures>> {
        let mut figures = self.figures.clone()?;
        for (patch, mark) in figures.marks.iter_mut().enumerate() {
            let suspects = self.suspects.patches.iter().take(most_named).enumerate();
            mark.lines =
                suspects.filter(|(_, own)| *own >> patch & 1 == 1).map(|(line, _)| line).collect();
        }
        Some(figures)
    }

    fn message(&self) -> String {
        match &self.outcome {
            Outcome::Same => String::new(),
            Outcome::Changed(difference) => difference.to_string(),
            Outcome::Missing if self.is_resolved => "new".into(),
            Outcome::Missing => "there is no expected picture for it".into(),
            Outcome::Orphan => "it is expected, but nothing produces it".into(),
            Outcome::Unreadable(reason) => reason.clone(),
        }
    }

    fn difference_json(&self) -> Option<DifferenceJson> {
        let Outcome::Changed(difference) = &self.outcome else { return None };
        Some(match *difference {
            Difference::Pixels(ref changes) => {
                let ((left, top), (right, bottom)) = (changes.top_left, changes.bottom_right);
                let (pixels, largest_difference) = (changes.count, changes.largest);
                DifferenceJson::Pixels {
                    pixels,
                    largest_difference,
                    region: [left, top, right, bottom],
                }
            }
            Difference::Size { expected, actual } => {
                DifferenceJson::Size { expected_size: expected, actual_size: actual }
            }
        })
    }
}
