//! What a style has no rule for.

use super::Style;
use super::background::Rule;
use super::criteria::lists;
use crate::kiwi::{Layers, Record};

impl Style {
    /// Whether a rule for its shape names its type code.
    pub(crate) fn lists(&self, record: &Record<'_>) -> bool {
        self.background.iter().any(|rule| rule.lists(record))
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

impl Rule {
    fn lists(&self, record: &Record<'_>) -> bool {
        self.shape.is_none_or(|shape| shape == record.shape())
            && self.criteria.types.as_ref().is_some_and(|types| lists(types, record.type_code().0))
    }
}
