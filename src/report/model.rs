//! The result of a job that judges: a verdict, what it rests on, and its rows.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::{Map, Value};

use super::Row;
use crate::runtime::inputs::Narrowing;
use crate::runtime::wording::{Table, counted, printable};
use crate::runtime::{Diagnostics, ErrorList, JobError};

/// What the rows of a [`Report`] are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// Those of a [`GoldenCheck`](crate::GoldenCheck) or a [`Diff`](crate::Diff).
    #[default]
    Pictures,
    /// Those of a [`DiscDiff`](crate::DiscDiff).
    Parcels,
    /// Those of a [`Validation`](crate::Validation).
    Findings,
}

impl Subject {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Pictures => "picture",
            Self::Parcels => "parcel",
            Self::Findings => "finding",
        }
    }
}

/// How a job has judged, from the best down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// All was read, and nothing has failed.
    Passed,
    /// Nothing has failed, but lenient reading has left damage out.
    Incomplete,
    /// All was read, and something differs or is wrong.
    Failed,
    /// Something could not be read, so it was not judged.
    Error,
}

/// How a check, a comparison or a validation has ended. Everything is counted, and a bounded number
/// of rows are listed. It displays as the text that the program prints.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Report {
    pub(crate) subject: Subject,
    pub(crate) inputs: Vec<PathBuf>,
    pub(crate) narrowing: Narrowing,
    /// The settings that the result depends on, besides those that narrow it, each with its value.
    pub(crate) settings: Vec<(String, String)>,
    /// What has changed, by cause, the gravest first.
    pub(crate) causes: Vec<String>,
    /// What each colour of a mark means.
    pub(crate) legend: &'static [(&'static str, &'static str)],
    /// What stands before the rows, such as the counts of each level.
    pub(crate) table: Table,
    pub(crate) remarks: Vec<String>,
    /// Failures first.
    pub(crate) rows: Vec<Row>,
    /// How many pictures or parcels have each status, or how many breaches each rule.
    pub(crate) counts: Vec<(&'static str, u64)>,
    /// How many of those breaches are summed in a finding with an earlier one.
    pub(crate) summed: u64,
    /// How many pictures, parcels or findings fail.
    pub(crate) failures: u64,
    /// How many further failures there are, which are of no picture, parcel or finding.
    pub(crate) outside: u64,
    /// The counts in one line.
    pub(crate) summary: String,
    /// The keys that this kind of job adds to the JSON.
    pub(crate) further_keys: Map<String, Value>,
    pub(crate) errors: ErrorList,
    pub(crate) page: Option<PathBuf>,
    has_skipped_damage: bool,
    started: Option<Instant>,
    /// From the start to the last row, and in the end to the verdict.
    pub(super) time: Duration,
}

impl Report {
    /// How the job has judged.
    pub fn verdict(&self) -> Verdict {
        if !self.errors.is_empty() || self.unreadable() > 0 {
            Verdict::Error
        } else if self.failures() > 0 {
            Verdict::Failed
        } else if self.has_skipped_damage {
            Verdict::Incomplete
        } else {
            Verdict::Passed
        }
    }

    /// Whether nothing has failed, and nothing was lost to an error.
    pub fn passed(&self) -> bool {
        self.verdict() < Verdict::Failed
    }

    /// How many pictures, parcels or findings fail, listed or not.
    pub fn failures(&self) -> u64 {
        self.failures + self.outside
    }

    /// How many pictures or parcels have a status, such as `changed`, or in how many places a rule is
    /// broken.
    pub fn count(&self, status: &str) -> u64 {
        self.counts.iter().find(|(own, _)| *own == status).map_or(0, |(_, count)| *count)
    }

    /// Those that are listed, failures first.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Of a [`DiscDiff`](crate::DiscDiff): a sentence for each kind of change, the gravest first.
    pub fn causes(&self) -> &[String] {
        &self.causes
    }

    /// What kept the job from judging everything. The first hundred are kept.
    pub fn errors(&self) -> &[JobError] {
        &self.errors.listed
    }

    /// Where its page was written, if one was asked for.
    pub fn page(&self) -> Option<&Path> {
        self.page.as_deref()
    }

    pub(crate) fn begin(
        subject: Subject,
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Self {
        let inputs = inputs.into_iter().map(Into::into).collect();
        Self { subject, inputs, started: Some(Instant::now()), ..Self::default() }
    }

    /// The row gets the time since the one before it.
    pub(crate) fn add(&mut self, mut row: Row) {
        let before = self.time;
        self.stop_clock();
        row.time = self.time.saturating_sub(before);
        self.rows.push(row);
    }

    /// Takes in the run's errors. To be called once all has been read.
    pub(crate) fn conclude(&mut self, diagnostics: &Diagnostics) {
        self.errors = diagnostics.errors();
        self.has_skipped_damage = diagnostics.has_skipped_damage();
        if self.has_skipped_damage {
            self.narrowing.add("Damaged data was skipped");
        }
        self.rows.sort_by_key(|row| !row.is_failure);
        self.stop_clock();
    }

    pub(crate) fn total(&self) -> u64 {
        self.counts.iter().map(|(_, count)| count).sum::<u64>() - self.summed
    }

    /// As in `2 same, 1 changed`. The first status is named even if nothing has it.
    pub(crate) fn counts_in_words(&self) -> String {
        let counts = self.counts.iter().enumerate().filter(|(index, own)| *index == 0 || own.1 > 0);
        counts
            .map(|(_, (status, count))| format!("{count} {status}"))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// How many that fail, and how many that do not, are not among `rows`.
    pub(super) fn unlisted<'r>(&self, rows: impl IntoIterator<Item = &'r Row>) -> [u64; 2] {
        let mut rest = [self.failures(), self.total().saturating_sub(self.failures)];
        for row in rows {
            let own = &mut rest[usize::from(!row.is_failure)];
            *own = own.saturating_sub(row.count);
        }
        rest
    }

    /// The first `most` causes, and a line that counts the rest.
    pub(super) fn first_causes(&self, most: usize) -> Vec<String> {
        let rest = self.causes.len().saturating_sub(most);
        let rest = (rest > 0)
            .then(|| format!("and {}, which the JSON lists", counted(rest, "more cause")));
        self.causes.iter().take(most).map(printable).chain(rest).collect()
    }

    /// The verdict as a word, and its reason. Errors come first, since what they cost has no row.
    pub(super) fn verdict_in_words(&self) -> (&'static str, String) {
        let noun = self.subject.noun();
        match (self.errors.count(), self.verdict()) {
            (errors @ 1.., _) => {
                let done = if self.subject == Subject::Findings { "read" } else { "compared" };
                ("Failed", format!("{}, so not everything was {done}", counted(errors, "error")))
            }
            (_, Verdict::Failed | Verdict::Error) => {
                let reason = match self.subject {
                    Subject::Pictures => counted(self.failures, noun) + " not as expected",
                    Subject::Parcels => counted(self.failures(), "difference"),
                    Subject::Findings => counted(self.failures, "failing finding"),
                };
                ("Failed", reason)
            }
            (_, Verdict::Incomplete) => {
                ("Incomplete", "damaged data was skipped, and the rest is as expected".into())
            }
            (_, Verdict::Passed) => ("Passed", format!("no {noun} has failed")),
        }
    }

    /// Its inputs and its settings, and what narrowed it: a sentence for each.
    pub(super) fn circumstances(&self) -> Vec<String> {
        let mut sentences = Narrowing::default();
        let inputs: Vec<_> = self.inputs.iter().map(|input| input.display()).collect();
        sentences.add_list(if inputs.len() == 1 { "Input:" } else { "Inputs:" }, &inputs);
        if !self.settings.is_empty() {
            let settings = self.settings.iter().map(|(name, value)| format!("{name} {value}"));
            sentences.add_list("With", &settings.collect::<Vec<_>>());
        }
        [sentences.sentences(), self.narrowing.sentences()].concat()
    }

    fn unreadable(&self) -> u64 {
        // A validation has a rule of that name, whose findings are a result like any other.
        if self.subject == Subject::Findings { 0 } else { self.count("unreadable") }
    }

    fn stop_clock(&mut self) {
        self.time = self.started.map(|started| started.elapsed()).unwrap_or_default();
    }
}
