//! The errors in a run's data, grouped by cause, so that one cause does not fill the screen.

use std::collections::BTreeMap;

use super::{JobError, JobErrorKind, Remedy};
use crate::kiwi::{Fault, Rule};

/// Up to this many breaches of one rule in one input are listed singly.
const MAX_LISTED_SINGLY: usize = 5;

/// Its keys are the hash of an input's path, and a rule.
#[derive(Debug, Default)]
pub struct DamageLog(BTreeMap<(u64, Rule), Cause>);

#[derive(Debug, Default)]
struct Cause {
    count: usize,
    /// The errors whose messages sort first, which does not depend on the order of the threads.
    first: Vec<(String, Fault)>,
}

impl DamageLog {
    pub fn add(&mut self, input_hash: u64, fault: &Fault, message: String) {
        let Cause { count, first } = self.0.entry((input_hash, fault.rule)).or_default();
        *count += 1;
        first
            .insert(first.partition_point(|(other, _)| *other < message), (message, fault.clone()));
        first.truncate(MAX_LISTED_SINGLY);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn errors(&self) -> impl Iterator<Item = JobError> {
        let error = |message: &str, fault: &Fault| {
            JobErrorKind::Input.because(message).caused_by(fault.clone())
        };
        self.0.iter().flat_map(move |(&(_, rule), Cause { count, first })| {
            // Every parcel that a truncated file has lost would get the same message.
            let most = if rule == Rule::Truncated { 1 } else { MAX_LISTED_SINGLY };
            match first.first() {
                Some((message, fault)) if *count > most => {
                    let message = format!("{message} (and {} more of this kind)", count - 1);
                    vec![error(&message, fault).with(Remedy::ListAllFaults)]
                }
                _ => first.iter().map(|(message, fault)| error(message, fault)).collect(),
            }
        })
    }
}
