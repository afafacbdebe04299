//! What `check`, `diff` and `validate` share: the flags for their report, and its delivery.

use std::io::{self, Write};
use std::ops::Deref;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bgrender::{FileKind, GeoJsonWriter, JsonWriter, Outputs, Report, Row, Subject, Tolerance};
use serde::Serialize;
use serde_json::value::RawValue;

use super::advice::with_advice;
use super::console::{self, Out};
use super::status::Status;
use super::target::{Target, Writer, output_folder};

#[derive(clap::Args)]
#[command(next_help_heading = "Report")]
pub struct ReportArgs {
    /// Write an index.html to this folder, with pictures of what is reported
    #[arg(long = "report", value_name = "DIR")]
    pub page: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Comparison")]
pub struct CompareArgs {
    /// A pixel has changed only if a channel differs by more than this. In discs and parcels, a point may move by so many units
    #[arg(long, value_name = "0-255", default_value_t = 0)]
    pub tolerance: u8,
    /// This many pixels of a picture may change
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub max_pixels: u64,
    #[command(flatten)]
    pub report: ReportArgs,
}

impl CompareArgs {
    pub fn tolerance(&self) -> Tolerance {
        Tolerance::exact().channel(self.tolerance).pixels(self.max_pixels)
    }
}

impl ReportArgs {
    /// Claims the outputs, and then removes those of an earlier run. So however this run ends, none is
    /// left to be taken for its own. None may have the path of the `baseline`.
    pub fn delivery(
        &self,
        subject: Subject,
        geojson: Option<&Path>,
        baseline: Option<&Path>,
    ) -> Result<Delivery> {
        let mut outputs = Outputs::default();
        baseline.iter().try_for_each(|path| outputs.reserve(path))?;
        if self.json {
            Target::claim("-".as_ref(), FileKind::GEOJSON, &mut outputs)?;
        }
        let mut claim = |path: Option<&Path>, kind| {
            path.map(|path| Target::claim(path, kind, &mut outputs)).transpose()
        };
        let junit = claim(self.junit.as_deref(), FileKind::JUNIT)?;
        let geojson = claim(geojson, FileKind::GEOJSON)?;
        let page = self
            .page
            .as_deref()
            .map(output_folder)
            .transpose()?
            .map(|folder| outputs.claim_report(folder));
        let page = page.transpose()?.map(Target::File);
        let targets = || [&junit, &geojson, &page].into_iter().flatten();
        targets().try_for_each(Target::remove)?;
        let prints_text = !self.json && !targets().any(Target::is_standard_output);
        Ok(Delivery {
            subject,
            prints_json: self.json,
            prints_text,
            json: None,
            features: geojson
                .as_ref()
                .map(Target::open)
                .transpose()?
                .map(GeoJsonWriter::begin)
                .transpose()?,
            junit,
            has_page: page.is_some(),
            lost: None,
        })
    }
}

/// The outputs of one run. Those that list everything are written as the job goes.
pub struct Delivery {
    subject: Subject,
    prints_json: bool,
    prints_text: bool,
    /// It begins with its first entry, so that a job which cannot start prints nothing.
    json: Option<JsonWriter<Out>>,
    features: Option<GeoJsonWriter<Writer>>,
    junit: Option<Target>,
    has_page: bool,
    /// The first write that failed. A job cannot be told of it, so it is kept until the end.
    lost: Option<io::Error>,
}

impl Delivery {
    /// Adds a finding or a changed parcel to the JSON.
    pub fn add(&mut self, entry: &impl Serialize) {
        if self.prints_json && self.lost.is_none() {
            self.lost = self.json().and_then(|json| json.add(entry)).err();
        }
    }

    /// Adds to the GeoJSON. Without one, `features` is not asked for any.
    pub fn add_features(
        &mut self,
        mut features: impl Iterator<Item = impl Deref<Target = RawValue>>,
    ) {
        if let (Some(writer), None) = (&mut self.features, &self.lost) {
            self.lost = features.try_for_each(|feature| writer.add(&feature)).err();
        }
    }

    /// Prints a row at once, unless something else goes to standard output.
    pub fn print(&mut self, row: &Row) {
        if self.prints_text && self.lost.is_none() {
            self.lost = print(&row.text(self.subject, &with_advice)).err();
        }
    }

    /// Whether nobody is left to read any of the outputs.
    pub fn has_lost_its_reader(&self) -> bool {
        let is_closed = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
        self.junit.is_none() && !self.has_page && self.lost.as_ref().is_some_and(is_closed)
    }

    /// Writes the rest. The text has the report's rows if it `lists_rows`.
    pub fn finish(mut self, report: &Report, lists_rows: bool) -> Result<Status> {
        if let Some(junit) = &self.junit {
            console::unless_closed(junit.write_with(|out| Ok(report.write_junit(out)?)))?;
        }
        console::unless_closed(self.finish_streams(report, lists_rows))?;
        Ok(report.verdict().into())
    }

    fn finish_streams(&mut self, report: &Report, lists_rows: bool) -> Result<()> {
        self.lost.take().map_or(Ok(()), Err)?;
        if let Some(features) = self.features.take() {
            features.finish(report)?.commit()?;
        }
        if self.prints_json {
            self.json()?;
            self.json.take().map(|json| json.finish(report)?.flush()).transpose()?;
        } else if self.prints_text {
            print(&if lists_rows { report.text(&with_advice) } else { report.summary_text() })?;
        }
        Ok(())
    }

    fn json(&mut self) -> io::Result<&mut JsonWriter<Out>> {
        let json =
            self.json.take().map_or_else(|| JsonWriter::begin(Out::new(), self.subject), Ok)?;
        Ok(self.json.insert(json))
    }
}

fn print(lines: &[String]) -> io::Result<()> {
    let mut out = Out::new();
    lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
    out.flush()
}
