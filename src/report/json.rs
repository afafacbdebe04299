//! A report as JSON.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Report, Subject, Verdict};
use crate::runtime::json_stream::JsonStream;

/// Writes the JSON that the program prints. Findings and changed parcels are added as a job hands them
/// on, so all are listed and none is held.
///
/// ```
/// use bgrender::{JsonWriter, Subject, Validation};
///
/// let mut out = Vec::new();
/// let mut json = JsonWriter::begin(&mut out, Subject::Findings)?;
/// let validation = Validation::new(["tests/data/sample.kwi"]);
/// let summary = validation.run(&(), |finding| json.add(&finding).unwrap())?;
/// json.finish(&summary.report)?;
/// assert!(String::from_utf8(out)?.contains(r#""verdict":"passed""#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct JsonWriter<Out>(JsonStream<Out>);

impl<Out: Write> JsonWriter<Out> {
    /// Opens the list of pictures, parcels or findings.
    ///
    /// # Errors
    /// As `out` does.
    pub fn begin(out: Out, subject: Subject) -> io::Result<Self> {
        JsonStream::begin(out, &[], &format!("{}s", subject.noun())).map(Self)
    }

    /// Adds a [`Finding`](crate::Finding) or a [`ParcelChange`](crate::ParcelChange).
    ///
    /// # Errors
    /// As `out` does.
    pub fn add(&mut self, entry: &impl Serialize) -> io::Result<()> {
        self.0.add(entry)
    }

    /// Adds the report's pictures, its verdict and its counts, and gives `out` back.
    ///
    /// # Errors
    /// As `out` does.
    pub fn finish(mut self, report: &Report) -> io::Result<Out> {
        report.rows.iter().flat_map(|row| &row.json).try_for_each(|entry| self.0.add(entry))?;
        self.0.finish(&closing_keys(report))
    }
}

fn closing_keys(report: &Report) -> Map<String, Value> {
    let verdict = match report.verdict() {
        Verdict::Passed => "passed",
        Verdict::Incomplete => "incomplete",
        Verdict::Failed => "failed",
        Verdict::Error => "error",
    };
    let keys = [
        ("passed", json!(report.passed())),
        ("verdict", json!(verdict)),
        ("inputs", report.inputs.iter().map(|input| input.to_string_lossy()).collect()),
        ("settings", report.settings.iter().cloned().collect()),
        ("narrowed", json!(report.narrowing)),
        ("summary", report.counts.iter().copied().collect()),
        ("errors", report.errors.listed.iter().map(ToString::to_string).collect()),
        ("unlisted_errors", json!(report.errors.unlisted)),
    ];
    let keys = keys.into_iter().map(|(key, value): (_, Value)| (key.to_owned(), value));
    keys.chain(report.further_keys.clone()).collect()
}
