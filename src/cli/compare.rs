//! What `check` and `diff` share: their flags, and how a comparison is delivered.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::console::{self, Out};
use super::junit::{self, Case, Failure};
use super::status::Status;
use crate::jobs::comparison::Comparison;
use crate::jobs::comparison::report_folder::ReportFolder;
use crate::jobs::comparison::results::{PictureStatus, Row};
use crate::jobs::export::collection::GEOJSON;
use crate::picture::Tolerance;
use crate::runtime::files::{self, OutputFile, Outputs};

#[derive(clap::Args)]
#[command(next_help_heading = "Comparison")]
pub struct CompareArgs {
    /// A pixel has changed only if a channel differs by more than this
    #[arg(long, value_name = "0-255", default_value_t = 0)]
    tolerance: u8,
    /// This many pixels of a picture may change
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_pixels: u64,
    /// Write an index.html with the pictures of what differs to this folder
    #[arg(long, value_name = "DIR")]
    pub report: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
}

pub struct ResultFiles {
    pub junit: Option<OutputFile>,
    pub geojson: Option<OutputFile>,
}

impl CompareArgs {
    /// Claims the outputs, and then removes those of an earlier run. So however this run ends, none is
    /// left to be taken for its own.
    pub fn clear_outputs(&self, geojson: Option<&Path>) -> Result<ResultFiles> {
        let mut outputs = Outputs::default();
        if self.json {
            outputs.reserve("-".as_ref())?;
        }
        let junit = self.junit.as_ref().map(|path| outputs.claim(path, junit::FILE)).transpose()?;
        let geojson = geojson.map(|path| outputs.claim(path, GEOJSON)).transpose()?;
        let page =
            self.report.as_ref().map(|folder| ReportFolder::claim_page(folder, &mut outputs));
        [&junit, &geojson, &page.transpose()?]
            .into_iter()
            .flatten()
            .try_for_each(OutputFile::remove)?;
        Ok(ResultFiles { junit, geojson })
    }

    pub fn tolerance(&self) -> Tolerance {
        Tolerance::exact().channel(self.tolerance).pixels(self.max_pixels)
    }

    /// JSON and JUnit name the pictures that are the same too.
    pub fn lists_all(&self) -> bool {
        self.json || self.junit.is_some()
    }

    pub fn prints_junit(&self) -> bool {
        self.junit.as_deref().is_some_and(files::is_standard)
    }

    pub fn deliver(&self, comparison: &Comparison, files: &ResultFiles) -> Result<Status> {
        if let Some(file) = &files.junit {
            junit::save(file, &comparison.errors, &comparison.narrowing, &junit_cases(comparison))?;
        }
        if !self.prints_junit() {
            console::unless_closed(Out::with(|out| {
                if self.json {
                    return print_json(out, comparison);
                }
                comparison.lines().iter().try_for_each(|line| out.line(line))
            }))?;
        }
        Ok(if !comparison.errors.is_empty() || comparison.count(PictureStatus::Unreadable) > 0 {
            Status::Error
        } else if comparison.passed() {
            Status::Fine
        } else {
            Status::Findings
        })
    }
}

fn junit_cases(comparison: &Comparison) -> Vec<Case> {
    let case = |row: &Row| {
        let details = [vec![row.message.clone()], row.notes.lines(usize::MAX)].concat().join("\n");
        let failure = Failure { kind: row.status.name(), message: row.message.clone(), details };
        Case { name: row.title(), failure: row.status.is_failure().then_some(failure) }
    };
    let mut cases: Vec<Case> = comparison.rows().map(case).collect();
    if let unlisted @ 1.. = comparison.unlisted() {
        let failed = comparison.unlisted_failures();
        let message = format!("{failed} of them failed");
        let failure = Failure { kind: "unlisted", details: message.clone(), message };
        cases.push(Case {
            name: format!("{unlisted} more pictures"),
            failure: (failed > 0).then_some(failure),
        });
    }
    cases
}

fn print_json(out: &mut Out, comparison: &Comparison) -> Result<()> {
    let passed = comparison.passed();
    let summary: Value =
        comparison.counts().map(|(status, count)| (status, json!(count))).collect();
    out.bytes(format!(r#"{{"passed":{passed},"summary":{summary},"errors":"#).as_bytes())?;
    out.json(&console::messages(&comparison.errors))?;
    out.bytes(br#","narrowed":"#)?;
    out.json(&comparison.narrowing)?;
    out.bytes(format!(r#","unlisted_errors":{}"#, comparison.errors.unlisted).as_bytes())?;
    out.bytes(
        format!(r#","unlisted_pictures":{},"pictures":["#, comparison.unlisted()).as_bytes(),
    )?;
    for (index, row) in comparison.rows().enumerate() {
        out.bytes(if index > 0 { b"," } else { b"" })?;
        out.json(&row.to_json())?;
    }
    out.bytes(b"]}\n")
}
