//! What `check` and `diff` share: their flags, and how a verdict is delivered.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use serde_json::{Value, json};

use super::Status;
use super::console::{self, Out};
use crate::files::{self, Protected};
use crate::job::JobErrorKind;
use crate::regression::judge::Judge;
use crate::regression::report::Report;
use crate::regression::verdict::{self, Verdict};
use crate::regression::{Tolerance, junit};

const MAX_NOTES_SHOWN: usize = 8;

#[derive(clap::Args)]
#[command(next_help_heading = "Comparison")]
pub struct CompareArgs {
    /// A pixel has changed only if a channel differs by more than this
    #[arg(long, value_name = "0-255", default_value_t = 0)]
    tolerance: u8,
    /// This many pixels of a picture may change
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_pixels: u64,
    /// Write the failures' pictures and an index.html to this folder
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

impl CompareArgs {
    /// `compared` are the folders and files whose pictures are being judged.
    pub fn judge(&self, compared: &[&Path], protected: &Protected) -> Result<Judge> {
        if self.json && self.junit.as_deref().is_some_and(files::is_standard) {
            bail!("--json and --junit cannot both go to standard output");
        }
        for output in self.report.iter().chain(&self.junit) {
            protected.check(output)?;
        }
        let pictures = self.report.iter().map(|report| Report::pictures_in(report));
        for output in
            pictures.chain(self.junit.clone().filter(|junit| files::has_extension(junit, "png")))
        {
            if let Some(folder) = compared.iter().find(|folder| {
                files::is_within(&output, folder) || files::is_within(folder, &output)
            }) {
                bail!(
                    "{} would lie among the pictures of {}; write it elsewhere",
                    output.display(),
                    folder.display()
                );
            }
        }
        let report = self.report.as_deref().map(Report::create).transpose()?;
        Ok(Judge {
            tolerance: Tolerance::exact().channel(self.tolerance).pixels(self.max_pixels),
            report,
        })
    }

    pub fn verdict(&self) -> Verdict {
        Verdict::new(self.json || self.junit.is_some() || self.report.is_some())
    }

    pub fn deliver(&self, judge: &Judge, mut verdict: Verdict) -> Result<Status> {
        if verdict.total() == 0 && verdict.errors.is_empty() {
            verdict.errors.add(JobErrorKind::Options.because("there is nothing to compare"));
            console::say("error: there is nothing to compare");
        }
        verdict.sort();
        if let Some(report) = &judge.report {
            report.write_page(&verdict)?;
        }
        if let Some(path) = &self.junit {
            path.parent()
                .filter(|_| !files::is_standard(path))
                .map(files::create_folder)
                .transpose()?;
            console::unless_closed(console::stream_output(path, |out| {
                junit::write(&verdict, out)
            }))?;
        }
        if !self.junit.as_deref().is_some_and(files::is_standard) {
            console::unless_closed(Out::with(|out| {
                if self.json { print_json(out, &verdict) } else { print(out, judge, &verdict) }
            }))?;
        }
        Ok(if !verdict.errors.is_empty() || verdict.count(verdict::Status::Unreadable) > 0 {
            Status::Error
        } else if verdict.failures() > 0 {
            Status::Findings
        } else {
            Status::Fine
        })
    }
}

fn print_json(out: &mut Out, verdict: &Verdict) -> Result<()> {
    let passed = verdict.failures() == 0 && verdict.errors.is_empty();
    let summary: Value = verdict.counts().map(|(status, count)| (status, json!(count))).collect();
    out.bytes(format!(r#"{{"passed":{passed},"summary":{summary},"errors":"#).as_bytes())?;
    out.json(&verdict.errors.messages())?;
    out.bytes(format!(r#","unlisted_errors":{}"#, verdict.errors.unlisted).as_bytes())?;
    out.bytes(format!(r#","unlisted_pictures":{},"pictures":["#, verdict.unlisted()).as_bytes())?;
    for (index, row) in verdict.rows().enumerate() {
        out.bytes(if index > 0 { b"," } else { b"" })?;
        out.json(&row.to_json())?;
    }
    out.bytes(b"]}\n")
}

fn print(out: &mut Out, judge: &Judge, verdict: &Verdict) -> Result<()> {
    for row in verdict.rows().take_while(|row| row.status != verdict::Status::Same) {
        let detail = if row.is_new && !row.status.is_failure() { "new" } else { &row.message };
        out.line(format_args!("{:10} {}: {detail}", row.status.name(), row.title()))?;
        for note in row.notes.iter().take(MAX_NOTES_SHOWN) {
            out.line(format_args!("{:12} {note}", ""))?;
        }
        if let Some(more @ 1..) = row.notes.len().checked_sub(MAX_NOTES_SHOWN) {
            out.line(format_args!("{:12} and {more} more in --json and --report", ""))?;
        }
    }
    if let more @ 1.. = verdict.unlisted_failures() {
        out.line(format_args!("and {more} more failures, which are only counted"))?;
    }
    out.line(verdict.summary())?;
    judge
        .report
        .iter()
        .try_for_each(|report| out.line(format_args!("report: {}", report.page().display())))
}
