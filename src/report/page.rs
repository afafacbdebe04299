//! A report as one page that needs no server. It holds the rows twice: as plain HTML, for where a CI
//! server forbids scripts and styles, and as data for its script.

use askama::Template;
use serde::Serialize;

use super::{Figures, Mark, Report, Row, Subject};
use crate::runtime::wording::printable;
use crate::web;

/// The page has so many rows at most, and its plain list so many.
const MAX_ROWS: usize = 50_000;
const MAX_PLAIN_ROWS: usize = 500;
const MAX_CAUSES: usize = 200;
/// In the plain list, a row or a patch has so many lines. So many marks have numbers and lines.
const MAX_PLAIN_LINES: usize = 8;
const MAX_NUMBERS: usize = 30;
/// There a picture is so many pixels wide, and a number takes up a box of so many.
const PLAIN_WIDTH: u32 = 344;
const NUMBER_BOX: [f64; 2] = [20.0, 15.0];

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
struct Page<'a> {
    verdict: &'static str,
    reason: String,
    summary: String,
    circumstances: Vec<String>,
    errors: Vec<String>,
    causes: Vec<String>,
    legend: &'a [(&'a str, &'a str)],
    table: &'a [Vec<String>],
    remarks: Vec<String>,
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
    /// Failures come first. Pictures go by their names, with numbers in numeric order; the other jobs have
    /// ranked their rows.
    pub(super) fn rows_on_page(&self) -> Vec<&Row> {
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        let group = |row: &Row| (!row.is_failure, row.status == "same");
        if self.subject == Subject::Pictures {
            rows.sort_by(|a, b| {
                group(a)
                    .cmp(&group(b))
                    .then_with(|| alphanumeric_sort::compare_str(&a.name, &b.name))
            });
        }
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
            causes: self.first_causes(MAX_CAUSES),
            legend: if failures > 0 { self.legend } else { &[] },
            table: &self.table.0,
            remarks: self.remarks.iter().map(printable).collect(),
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
        let marked = self.shown.iter().flat_map(|shown| &shown.marks).flat_map(|mark| &mark.lines);
        let most = marked.map(|line| line + 1).fold(MAX_PLAIN_LINES, usize::max).min(MAX_NUMBERS);
        self.row.lines(most).iter().map(printable).collect()
    }

    /// The lines of each of the first patches, if they name what lies under those.
    fn lines_by_patch(&self) -> Vec<Vec<&str>> {
        let patches =
            self.shown.iter().filter(|shown| shown.is_explained).flat_map(|shown| &shown.marks);
        let lines = |patch: &Mark| {
            patch
                .lines
                .iter()
                .take(MAX_PLAIN_LINES)
                .filter_map(|&line| Some(self.lines.get(line)?.as_str()))
                .collect()
        };
        patches.take(MAX_NUMBERS).map(lines).collect()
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

    /// How many of its pixels one pixel of the plain list shows.
    fn reduction(&self) -> f64 {
        f64::from(self.size.0) / f64::from(PLAIN_WIDTH)
    }

    /// The numbers on a figure, each with its x and y. They stand in a grid, so that none covers another,
    /// and each in the free place that is nearest to its mark.
    fn numbers_on(&self, figure: &usize) -> Vec<(usize, u32, u32)> {
        let [across, down] = NUMBER_BOX.map(|side| (side * self.reduction()).ceil() as u32);
        let mut taken = Vec::new();
        let place = |(index, mark): (usize, &Mark)| {
            let number = if self.is_explained { index } else { *mark.lines.first()? } + 1;
            let [column, row] = [mark.anchor[0] / across, mark.anchor[1] / down];
            let near = |at: u32, count: u32| at.saturating_sub(3)..(at + 4).min(count);
            let places = near(row, self.size.1 / down).flat_map(|row| {
                near(column, self.size.0 / across)
                    .map(move |column| [column * across + across / 2, row * down + down / 2])
            });
            let distance = |at: &[u32; 2]| {
                at[0].abs_diff(mark.anchor[0]).pow(2) + at[1].abs_diff(mark.anchor[1]).pow(2)
            };
            let [x, y] = places
                .filter(|at| number <= MAX_NUMBERS && !taken.contains(at))
                .min_by_key(distance)?;
            taken.push([x, y]);
            Some((number, x, y))
        };
        self.marks_on(figure).enumerate().filter_map(place).collect()
    }
}
