//! A report as one page that needs no server. It holds the rows twice: as plain HTML, for where a CI
//! server forbids scripts and styles, and as data for its script.

use askama::Template;
use serde::Serialize;

use super::{Figures, Mark, Report, Row};
use crate::runtime::wording::printable;
use crate::web;

/// The page has so many rows at most, and its plain list so many.
const MAX_ROWS: usize = 50_000;
const MAX_PLAIN_ROWS: usize = 500;
/// In the plain list, a row has so many lines, or more if they have marks.
const MAX_PLAIN_LINES: usize = 8;

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
struct Page<'a> {
    verdict: &'static str,
    reason: String,
    summary: String,
    circumstances: Vec<String>,
    errors: Vec<String>,
    table: &'a [Vec<String>],
    remarks: &'a [String],
    entries: &'a [Entry<'a>],
    plain_entries: &'a [Entry<'a>],
    failures_not_plain: usize,
    style: &'static str,
    script: String,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: String,
    /// The fragment of the address that leads to it, with scripts or without.
    link: String,
    status: &'static str,
    fails: bool,
    message: String,
    lines: Vec<String>,
    shown: Option<&'a Figures>,
    #[serde(skip)]
    row: &'a Row,
}

impl Report {
    /// Failures come first, and the numbers in their names are in numeric order.
    pub(super) fn rows_on_page(&self) -> Vec<&Row> {
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        let group = |row: &Row| (!row.is_failure, row.status == "same");
        rows.sort_by(|a, b| {
            group(a).cmp(&group(b)).then_with(|| alphanumeric_sort::compare_str(&a.name, &b.name))
        });
        rows.truncate(MAX_ROWS);
        rows
    }

    pub(super) fn to_html(&self, rows: &[&Row]) -> askama::Result<String> {
        let entries: Vec<Entry<'_>> = rows.iter().map(|row| self.entry(row)).collect();
        let failures = entries.partition_point(|entry| entry.fails);
        let (verdict, reason) = self.verdict_in_words();
        let mut summary = self.summary.clone();
        if let more @ 1.. = self.unlisted(rows.iter().copied())[0] {
            summary += &format!("; {more} failures are only counted");
        }
        Page {
            verdict,
            reason,
            summary,
            circumstances: self.circumstances().iter().map(printable).collect(),
            errors: self.errors.with_rest().map(printable).collect(),
            table: &self.table.0,
            remarks: &self.remarks,
            plain_entries: &entries[..failures.min(MAX_PLAIN_ROWS)],
            failures_not_plain: failures.saturating_sub(MAX_PLAIN_ROWS),
            entries: &entries,
            style: include_str!("page.css"),
            script: web::joined(&[include_str!("panes.js"), include_str!("page.js")]),
        }
        .render()
    }

    fn entry<'a>(&self, row: &'a Row) -> Entry<'a> {
        let name = askama::filters::urlencode(&row.name).map(|name| name.to_string());
        let lack =
            if row.is_failure && row.figures.is_none() { "; it has no pictures here" } else { "" };
        Entry {
            name: printable(&row.name),
            link: format!("{}/{}", self.subject.noun(), name.unwrap_or_default()),
            status: row.status,
            fails: row.is_failure,
            message: printable(&row.message) + if row.message.is_empty() { "" } else { lack },
            lines: row.lines(usize::MAX).iter().map(printable).collect(),
            shown: row.figures.as_deref(),
            row,
        }
    }
}

impl Entry<'_> {
    fn plain_lines(&self) -> Vec<String> {
        let marked = self.shown.iter().flat_map(|shown| &shown.marks).filter_map(|mark| mark.line);
        let most = marked.map(|line| line + 1).fold(MAX_PLAIN_LINES, usize::max);
        self.row.lines(most).iter().map(printable).collect()
    }
}

impl Figures {
    fn marks_on(&self, figure: &usize) -> impl Iterator<Item = &Mark> {
        self.marks.iter().filter(move |mark| mark.figure.is_none_or(|own| own == *figure))
    }

    /// The left, top, width and height of a mark's outline, which keeps clear of its pixels.
    fn outline(&self, mark: &Mark) -> [f64; 4] {
        let margin = f64::from(self.size.0.max(self.size.1)) / 64.0;
        let [left, top, right, bottom] = mark.bounds.map(f64::from);
        let [across, down] = [right - left, bottom - top].map(|span| span + 1.0 + 2.0 * margin);
        [left - margin, top - margin, across, down]
    }

    /// Where a mark's number stands: at its middle, and within the picture.
    fn number_place(&self, Mark { bounds: [left, top, right, bottom], .. }: &Mark) -> [u32; 2] {
        let within = |at: u32, side: u32| at.min(side.saturating_sub(28)).max(18);
        [within(left.midpoint(*right), self.size.0), within(top.midpoint(*bottom), self.size.1)]
    }
}
