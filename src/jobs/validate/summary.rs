//! Counts the findings of a validation, and judges them.

use std::collections::BTreeMap;
use std::path::Path;

use super::Finding;
use crate::kiwi::disc::LocatedFault;
use crate::kiwi::{Rule, Severity};
use crate::report::Report;
use crate::runtime::Diagnostics;
use crate::runtime::wording::{Table, counted};

/// The report lists so many findings of each rule.
const MAX_ROWS_A_RULE: u64 = 3;

/// What a validation has been through.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ValidationSummary {
    /// How many parcels it has read.
    pub parcels: u64,
    /// How many findings it has made, those of ignored rules included.
    pub findings: u64,
    /// The verdict, with the count of each rule and its first few findings.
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

/// Which findings fail a validation.
#[derive(Clone, Debug)]
pub struct Gate {
    pub lowest_failing: Severity,
    pub ignored: Vec<Rule>,
}

pub struct Tally<'g> {
    gate: &'g Gate,
    pub summary: ValidationSummary,
    counts: BTreeMap<Rule, u64>,
}

impl<'g> Tally<'g> {
    pub fn new(mut report: Report, gate: &'g Gate) -> Self {
        if !gate.ignored.is_empty() {
            let names: Vec<&str> = gate.ignored.iter().map(|rule| rule.name()).collect();
            report.narrowing.add_list("Ignored:", &names);
        }
        if gate.lowest_failing != Severity::Warning {
            report.settings.push(("fail-on".into(), gate.lowest_failing.name().into()));
        }
        let summary = ValidationSummary { report, ..ValidationSummary::default() };
        Self { gate, summary, counts: BTreeMap::new() }
    }

    /// Returns the finding, unless its rule is ignored.
    pub fn add(&mut self, input: &Path, located: LocatedFault) -> Option<Finding> {
        let rule = located.fault.rule;
        let count = self.counts.entry(rule).or_default();
        *count += 1;
        self.summary.findings += 1;
        if self.gate.ignored.contains(&rule) {
            return None;
        }
        let is_failure = rule.severity() <= self.gate.lowest_failing;
        let finding = Finding { input: input.to_owned(), located, is_failure };
        self.summary.report.failures += u64::from(is_failure);
        if *count <= MAX_ROWS_A_RULE {
            self.summary.report.add(finding.to_row());
        }
        Some(finding)
    }

    pub fn conclude(mut self, diagnostics: &Diagnostics) -> ValidationSummary {
        let ValidationSummary { parcels, findings, ref mut report } = self.summary;
        let row = |(rule, count): (&Rule, &u64)| {
            let ignored = if self.gate.ignored.contains(rule) { ", ignored" } else { "" };
            vec![
                format!("{count:>8}"),
                format!("{} ({}{ignored})", rule.name(), rule.severity().name()),
            ]
        };
        report.table = Table(self.counts.iter().map(row).collect());
        report.counts = self.counts.iter().map(|(rule, count)| (rule.name(), *count)).collect();
        report.summary =
            format!("{} in {}", counted(findings, "finding"), counted(parcels, "parcel"));
        if report.failures != findings {
            report.summary += &format!(", {} failing", report.failures);
        }
        report.further_keys.insert("parcels".into(), parcels.into());
        report.conclude(diagnostics);
        self.summary
    }
}
