//! What a style has no rule for, and the rules that it never uses.

use std::fmt;

use super::Style;
use crate::kiwi::{Layers, Record};

/// A rule of a style file that does nothing, since an earlier one matches all that it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct HiddenRule {
    /// Its line, counted from 1.
    pub line: usize,
    /// The line of the first rule that hides it.
    pub hidden_by: usize,
}

impl fmt::Display for HiddenRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, hidden_by } = self;
        write!(
            f,
            "line {line}: this rule does nothing, since the one on line {hidden_by} matches all \
             that it does; the first match wins, so move it up"
        )
    }
}

impl Style {
    /// The rules of its file that do nothing, in the order of their lines.
    pub fn hidden_rules(&self) -> &[HiddenRule] {
        &self.hidden_rules
    }

    /// Whether a rule for its shape names its type code.
    pub(crate) fn lists(&self, record: &Record<'_>) -> bool {
        self.background.iter().map(|rule| &rule.criteria).any(|criteria| {
            criteria.shape.is_none_or(|shape| shape == record.shape())
                && criteria.types.as_ref().is_some_and(|types| types.has(record.type_code().0))
        })
    }

    /// Those of `layers` beyond the background that it has no rule for, each with its table's name.
    pub fn bare_layers(&self, layers: Layers) -> impl Iterator<Item = (Layers, &'static str)> {
        let tables = [
            (Layers::ROADS, "road", self.roads.is_empty()),
            (Layers::NAMES, "name", self.names.is_empty()),
        ];
        tables.into_iter().filter_map(move |(layer, table, is_bare)| {
            (is_bare && layers.contains(layer)).then_some((layer, table))
        })
    }
}
