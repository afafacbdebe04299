//! What `check` and `diff` share: their flags, and how a comparison is delivered.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use serde_json::{Value, json};

use super::Status;
use super::console::{self, Out};
use crate::files::{self, Protected};
use crate::job::JobErrorKind;
use crate::regression::comparison::{self, Comparison};
use crate::regression::judge::Judge;
use crate::regression::report::HtmlReport;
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
        let pictures = self.report.iter().map(|report| HtmlReport::pictures_in(report));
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
        let report = self.report.as_deref().map(HtmlReport::create).transpose()?;
        Ok(Judge {
            tolerance: Tolerance::exact().channel(self.tolerance).pixels(self.max_pixels),
            report,
        })
    }

    pub fn comparison(&self) -> Comparison {
        Comparison::new(self.json || self.junit.is_some() || self.report.is_some())
    }

    pub fn deliver(&self, judge: &Judge, mut comparison: Comparison) -> Result<Status> {
        if comparison.total() == 0 && comparison.errors.is_empty() {
            comparison.errors.add(JobErrorKind::Options.because("there is nothing to compare"));
            console::say("error: there is nothing to compare");
        }
        comparison.sort();
        if let Some(report) = &judge.report {
            report.write_page(&comparison)?;
        }
        if let Some(path) = &self.junit {
            path.parent()
                .filter(|_| !files::is_standard(path))
                .map(files::create_folder)
                .transpose()?;
            console::unless_closed(console::stream_output(path, |out| {
                junit::write(&comparison, out)
            }))?;
        }
        if !self.junit.as_deref().is_some_and(files::is_standard) {
            console::unless_closed(Out::with(|out| {
                if self.json {
                    print_json(out, &comparison)
                } else {
                    print(out, judge, &comparison)
                }
            }))?;
        }
        Ok(
            if !comparison.errors.is_empty()
                || comparison.count(comparison::PictureStatus::Unreadable) > 0
            {
                Status::Error
            } else if comparison.failures() > 0 {
                Status::Findings
            } else {
                Status::Fine
            },
        )
    }
}

fn print_json(out: &mut Out, comparison: &Comparison) -> Result<()> {
    let passed = comparison.failures() == 0 && comparison.errors.is_empty();
    let summary: Value =
        comparison.counts().map(|(status, count)| (status, json!(count))).collect();
    out.bytes(format!(r#"{{"passed":{passed},"summary":{summary},"errors":"#).as_bytes())?;
    out.json(&comparison.errors.messages())?;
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

fn print(out: &mut Out, judge: &Judge, comparison: &Comparison) -> Result<()> {
    for row in comparison.rows().take_while(|row| row.status != comparison::PictureStatus::Same) {
        let detail = if row.is_new && !row.status.is_failure() { "new" } else { &row.message };
        out.line(format_args!("{:10} {}: {detail}", row.status.name(), row.title()))?;
        for note in row.notes.iter().take(MAX_NOTES_SHOWN) {
            out.line(format_args!("{:12} {note}", ""))?;
        }
        if let Some(more @ 1..) = row.notes.len().checked_sub(MAX_NOTES_SHOWN) {
            out.line(format_args!("{:12} and {more} more in --json and --report", ""))?;
        }
    }
    if let more @ 1.. = comparison.unlisted_failures() {
        out.line(format_args!("and {more} more failures, which are only counted"))?;
    }
    out.line(comparison.summary())?;
    judge
        .report
        .iter()
        .try_for_each(|report| out.line(format_args!("report: {}", report.page().display())))
}
