//! Gathers the judgements of a run into a report: every picture is counted, and a bounded number
//! are listed.

use std::path::Path;

use super::judge::Judge;
use super::judgement::{Judgement, Outcome};
use crate::report::{Report, Row};
use crate::runtime::{Diagnostics, JobErrorKind, Result};

const STATUSES: [&str; 7] =
    ["same", "changed", "missing", "orphan", "unreadable", "updated", "removed"];
/// Of failures, of mended pictures and of equal ones, so many each are listed.
const MAX_ROWS: usize = 50_000;
/// So many failures get their pictures on the page.
const MAX_ROWS_SHOWN: usize = 10_000;
/// So many failures name all their suspects. The later ones name a few, or they would fill the memory.
const MAX_ROWS_IN_FULL: usize = 200;
const FEW_SUSPECTS: usize = 10;

/// What a [`GoldenCheck`](crate::GoldenCheck) or a [`Diff`](crate::Diff) ends in: a report on pictures.
pub type Comparison = Report;

pub struct Results<'j> {
    pub report: Report,
    judge: &'j Judge,
    /// The number of rows of failures, of mended pictures and of equal ones.
    listed: [usize; 3],
}

impl<'j> Results<'j> {
    pub fn new(mut report: Report, judge: &'j Judge) -> Self {
        report.counts = STATUSES.map(|status| (status, 0)).into();
        report.settings.extend(judge.tolerance.settings());
        Self { report, judge, listed: [0; 3] }
    }

    pub fn add(&mut self, judgement: &Judgement, name: &Path) {
        self.add_run(judgement, [name; 2], 1);
    }

    /// Adds `count` pictures that fare alike, by the names of the first and the last.
    pub fn add_run(&mut self, judgement: &Judgement, ends: [&Path; 2], count: u64) {
        let counts = self.report.counts.iter_mut();
        counts.filter(|own| own.0 == judgement.status()).for_each(|own| own.1 += count);
        self.report.failures += if judgement.is_failure() { count } else { 0 };

        let is_same = matches!(judgement.outcome, Outcome::Same);
        let listed =
            &mut self.listed[usize::from(judgement.is_resolved) + 2 * usize::from(is_same)];
        if *listed < MAX_ROWS {
            *listed += 1;
            let most_named = if *listed <= MAX_ROWS_IN_FULL { usize::MAX } else { FEW_SUSPECTS };
            let mut row = judgement.to_row(ends, count, most_named);
            row.figures =
                (*listed <= MAX_ROWS_SHOWN).then(|| judgement.figures_naming(most_named)).flatten();
            self.report.add(row);
        }
        if self.listed[0] >= MAX_ROWS_SHOWN {
            self.judge.stop_showing();
        }
    }

    /// Takes in the run's errors, and writes the page.
    pub fn conclude(self, diagnostics: &Diagnostics) -> Result<Report> {
        let mut report = self.report;
        if report.total() == 0 && !diagnostics.has_errors() {
            diagnostics.error(JobErrorKind::Options.because("there is nothing to compare"));
        }
        report.summary = format!("{} compared: {}", report.total(), report.counts_in_words());
        let order = |row: &Row| (row.status == "same", Path::new(&row.name).to_owned());
        report.rows.sort_by_cached_key(order);
        report.further_keys.insert(
            "unlisted_pictures".into(),
            (report.total() - report.rows.iter().map(|row| row.count).sum::<u64>()).into(),
        );
        report.conclude(diagnostics);
        self.judge.write_page(&mut report)?;
        Ok(report)
    }
}
