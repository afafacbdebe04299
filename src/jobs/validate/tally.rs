//! Judges the findings of a validation, counts them, and lists them in its report.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::Finding;
use super::baseline::{self, Baseline};
use super::breach::{Breach, Observations};
use super::figures::FigureWriter;
use super::sums::Sums;
use crate::kiwi::disc::Level;
use crate::kiwi::{Rule, Severity};
use crate::report::Report;
use crate::runtime::wording::{Table, counted};
use crate::runtime::{Diagnostics, Result};

/// The report lists so many findings that fail, and as many others. Its text has so many of each rule.
const MAX_ROWS: usize = 1000;
const MAX_ROWS_A_RULE: u64 = 3;
/// A finding names so many of its breaches.
const MAX_BREACHES: usize = 100;
/// So many lines of a baseline are named as gone, except in the JSON.
const MAX_GONE: usize = 100;

/// What a validation has been through.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ValidationSummary {
    /// How many parcels it has read.
    pub parcels: u64,
    /// How many findings it has made, those of ignored rules included.
    pub findings: u64,
    /// How many breaches the baseline has accepted, or now lists. The former are in no finding.
    pub accepted: u64,
    /// The lines of the baseline whose breaches are no longer there.
    pub gone: Vec<String>,
    /// The verdict, with the count of each rule and its first findings.
    pub report: Report,
}

impl ValidationSummary {
    /// Whether every input could be read, and no finding [fails](super::Validation::fail_on).
    pub fn passed(&self) -> bool {
        self.report.passed()
    }

    /// Whether every input could be read, and nothing at all was found.
    pub fn is_clean(&self) -> bool {
        self.findings == 0 && self.passed()
    }
}

/// Which findings fail a validation, and how they are handed on.
#[derive(Clone, Debug)]
pub struct Gate {
    pub lowest_failing: Severity,
    pub ignored: Vec<Rule>,
    pub is_itemized: bool,
}

pub struct Tally<'a> {
    pub summary: ValidationSummary,
    pub sums: Sums,
    gate: &'a Gate,
    baseline: Option<Baseline>,
    on_finding: &'a mut dyn FnMut(Finding),
    /// Whether nothing has been left out, or lost to damage.
    sees_all: bool,
    /// Of breaches.
    counts: BTreeMap<(Severity, Rule), u64>,
    /// The findings that fail, and the others.
    listed: [Vec<Finding>; 2],
}

impl<'a> Tally<'a> {
    pub fn new(
        mut report: Report,
        gate: &'a Gate,
        baseline: Option<Baseline>,
        on_finding: &'a mut dyn FnMut(Finding),
    ) -> Self {
        let sees_all = report.narrowing.sentences().is_empty();
        if !gate.ignored.is_empty() {
            let names: Vec<&str> = gate.ignored.iter().map(|rule| rule.name()).collect();
            report.narrowing.add_list("Ignored:", &names);
        }
        if gate.lowest_failing != Severity::Warning {
            report.settings.push(("fail-on".into(), gate.lowest_failing.name().into()));
        }
        let most_kept = match baseline.as_ref().is_some_and(Baseline::is_update) {
            _ if gate.is_itemized => usize::MAX,
            true => baseline::MAX_ENTRIES,
            false => MAX_BREACHES,
        };
        Self {
            summary: ValidationSummary { report, ..ValidationSummary::default() },
            sums: Sums::keeping(most_kept),
            gate,
            baseline,
            on_finding,
            sees_all,
            counts: BTreeMap::new(),
            listed: Default::default(),
        }
    }

    pub fn observe(
        &mut self,
        input: &Path,
        level: Option<&Level>,
        mut found: Observations,
    ) -> Result<()> {
        let is_error = |breach: &Breach| breach.severity == Severity::Error;
        self.sees_all &= !found.breaches.iter().any(is_error);
        if let Some(baseline) = &mut self.baseline {
            let before = found.breaches.len();
            // What cannot be read is never passed.
            found
                .breaches
                .retain(|breach| is_error(breach) || !baseline.accepts(input, level, breach));
            self.summary.accepted += (before - found.breaches.len()) as u64;
        }
        if self.gate.is_itemized {
            // Only a breach whose severity depends on its share has to wait for the others.
            let is_certain =
                |breach: &mut Breach| breach.cause.is_none_or(|cause| cause.threshold.is_none());
            let mut certain = found.breaches.extract_if(.., is_certain);
            certain.try_for_each(|breach| self.add(Finding::new(input, breach)))?;
        }
        self.sums.add(input, level.map(|level| level.number), found);
        Ok(())
    }

    /// Hands on the findings of a disc, or of all loose parcels.
    pub fn end_input(&mut self) -> Result<()> {
        self.sums.take_findings(self.gate.is_itemized).try_for_each(|finding| self.add(finding))
    }

    fn add(&mut self, mut finding: Finding) -> Result<()> {
        let (rule, severity) = (finding.breach.rule(), finding.breach.severity);
        *self.counts.entry((severity, rule)).or_default() += finding.count();
        self.summary.findings += 1;
        if self.gate.ignored.contains(&rule) {
            return Ok(());
        }
        finding.is_failure = severity <= self.gate.lowest_failing;
        let updated = self.baseline.as_mut().filter(|baseline| baseline.is_update());
        if let Some(baseline) =
            updated.filter(|_| finding.is_failure && severity != Severity::Error)
        {
            baseline.add(&finding)?;
            self.summary.accepted += finding.count();
            finding.is_failure = false;
        }
        if let Some(sum) = &mut finding.sum {
            sum.breaches.truncate(MAX_BREACHES);
            sum.breaches.iter_mut().for_each(|breach| breach.is_failure = finding.is_failure);
        }
        self.summary.report.failures += u64::from(finding.is_failure);
        let listed = &mut self.listed[usize::from(!finding.is_failure)];
        listed.extend((listed.len() < MAX_ROWS).then(|| finding.clone()));
        (self.on_finding)(finding);
        Ok(())
    }

    pub fn conclude(
        mut self,
        diagnostics: &Diagnostics,
        figures: Option<FigureWriter<'_>>,
    ) -> Result<ValidationSummary> {
        if let Some(baseline) = self.baseline.take() {
            self.summary.gone =
                baseline.finish(self.sees_all && diagnostics.errors().is_empty())?;
            self.describe_baseline();
        }
        self.describe_counts();
        let (report, mut figures) = (&mut self.summary.report, figures);
        let (mut by_rule, mut by_name) = (HashMap::new(), HashMap::new());
        for finding in self.listed.iter().flatten() {
            let mut row = finding.to_row();
            let of_rule =
                by_rule.entry(finding.breach.rule()).and_modify(|count| *count += 1).or_insert(1);
            row.is_in_text = *of_rule <= MAX_ROWS_A_RULE;
            // CI servers show only one test case of each name.
            if let number @ 2.. =
                *by_name.entry(row.name.clone()).and_modify(|count| *count += 1).or_insert(1)
            {
                row.name += &format!(" ({number})");
            }
            row.figures =
                figures.as_mut().map(|figures| figures.add(finding)).transpose()?.flatten();
            report.add(row);
        }
        report.conclude(diagnostics);
        figures.iter().try_for_each(|figures| figures.folder.write_page(report))?;
        Ok(self.summary)
    }

    fn describe_baseline(&mut self) {
        let ValidationSummary { accepted, gone, report, .. } = &mut self.summary;
        report.remarks =
            gone.iter().take(MAX_GONE).map(|line| format!("No longer found: {line}")).collect();
        report
            .remarks
            .extend((gone.len() > MAX_GONE).then(|| format!("and {} more", gone.len() - MAX_GONE)));
        report.further_keys.insert("accepted".into(), (*accepted).into());
        report.further_keys.insert("gone".into(), gone.clone().into());
    }

    fn describe_counts(&mut self) {
        let ValidationSummary { parcels, findings, accepted, ref gone, ref mut report } =
            self.summary;
        let row = |((severity, rule), count): (&(Severity, Rule), &u64)| {
            let ignored = if self.gate.ignored.contains(rule) { ", ignored" } else { "" };
            vec![format!("{count:>8}"), format!("{} ({}{ignored})", rule.name(), severity.name())]
        };
        report.table = Table(self.counts.iter().map(row).collect());
        let mut by_rule: BTreeMap<Rule, u64> = BTreeMap::new();
        self.counts
            .iter()
            .for_each(|((_, rule), count)| *by_rule.entry(*rule).or_default() += count);
        report.counts = by_rule.iter().map(|(rule, count)| (rule.name(), *count)).collect();
        report.summed = by_rule.values().sum::<u64>() - findings;
        report.summary =
            format!("{} in {}", counted(findings, "finding"), counted(parcels, "parcel"));
        if report.failures != findings {
            report.summary += &format!(", {} failing", report.failures);
        }
        if accepted > 0 || !gone.is_empty() {
            report.summary +=
                &format!("; of the baseline, {accepted} accepted and {} gone", gone.len());
        }
        report.further_keys.insert("parcels".into(), parcels.into());
    }
}
