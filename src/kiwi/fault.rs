//! A broken rule, with the byte that breaks it.

use std::ops::Range;

use super::{Checks, Rule, ScaleFlags, Severity};

/// A departure from the format, with its place in the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("byte {offset}: {message} [{}]", rule.name())]
pub struct Fault {
    pub(crate) rule: Rule,
    pub(crate) offset: u64,
    pub(crate) message: String,
}

impl Fault {
    pub(crate) fn new(rule: Rule, offset: u64, message: impl Into<String>) -> Self {
        Self { rule, offset, message: message.into() }
    }

    /// The stable name of the broken rule, such as `open-ring`.
    pub fn rule(&self) -> &'static str {
        self.rule.name()
    }

    /// The offset of the faulty field from the start of its file.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub(crate) fn is_error(&self) -> bool {
        self.rule.severity() == Severity::Error
    }
}

/// Collects faults while reading goes on.
#[derive(Debug, Default)]
pub struct Log {
    pub faults: Vec<Fault>,
    pub checks: Checks,
    /// The flags that the frame's level has a scale for, if that is known.
    pub level_scales: Option<ScaleFlags>,
    /// The bytes that belong to no item, by their offsets in the file.
    pub undecoded: Vec<Range<u64>>,
}

impl Log {
    pub fn new(checks: Checks) -> Self {
        Self { checks, ..Self::default() }
    }

    pub fn checks_all(&self) -> bool {
        self.checks == Checks::All
    }

    pub fn add(&mut self, rule: Rule, offset: u64, message: impl ToString) {
        if rule.found_by() <= self.checks {
            self.faults.push(Fault::new(rule, offset, message.to_string()));
        }
    }

    pub fn or_skip<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.faults.push(fault)).ok()
    }

    /// Logs a fault, but hands back one past a limit, which ends the reading.
    pub fn skip_unless_limit(&mut self, result: Result<(), Fault>) -> Result<(), Fault> {
        match result {
            Err(fault) if fault.rule != Rule::Limit => self.faults.push(fault),
            other => other?,
        }
        Ok(())
    }

    /// Reports `what` if no scale shows it.
    pub fn scale_flags(&mut self, offset: u64, flags: ScaleFlags, what: &str) {
        if flags.is_empty() {
            let message = format_args!("no display scale flag is set, so {what} is never shown");
            self.add(Rule::NoScaleFlag, offset, message);
        } else if let Some(scales) = self.level_scales.filter(|scales| !scales.meets(flags)) {
            let message = format_args!(
                "the display scale flags are {flags}, but the level has scales only for {scales}, \
                 so {what} is never shown"
            );
            self.add(Rule::NoScaleFlag, offset, message);
        }
    }

    pub fn reserved_bits(&mut self, offset: u64, word: u16, reserved: u16, field: &str) {
        let set = word & reserved;
        if set != 0 {
            let message = format_args!("reserved bits {set:#06x} are set in {field}");
            self.add(Rule::ReservedBits, offset, message);
        }
    }
}
