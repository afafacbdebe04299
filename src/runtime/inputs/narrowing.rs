//! What a run that judges or converts data was told to leave out. Each of its outputs says so, lest a
//! part be taken for the whole.

use std::fmt::Display;

use serde::Serialize;

use super::Selection;
use crate::kiwi::{Layers, Scale};
use crate::render::RenderOptions;

/// A sentence for each way in which the run was narrowed.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Narrowing(Vec<String>);

impl Narrowing {
    pub fn to(layers: Layers, selection: Selection) -> Self {
        let mut narrowing = Self::default();
        if layers != Layers::ALL {
            let [read, unread] =
                [layers, Layers::ALL.without(layers)].map(|some| some.names().join(" and "));
            narrowing.add(format_args!("Only {read}. Not read: {unread}"));
        }
        if let Some(level) = selection.level {
            narrowing.add(format_args!("Only level {level}"));
        }
        if let Some([west, south, east, north]) = selection.bounds.map(|bounds| bounds.wrapped()) {
            narrowing.add(format_args!("Only the box {west},{south},{east},{north}"));
        }
        narrowing
    }

    /// For a run that takes the items which `options` would draw at these `scales`.
    pub fn to_drawn(options: &RenderOptions, scales: &[Scale], selection: Selection) -> Self {
        let mut narrowing = Self::to(options.layers, selection);
        if !scales.is_empty() && !scales.contains(&Scale::All) {
            narrowing.add_list("Only scale", scales);
        }
        if let Some(elements) = &options.elements {
            narrowing.add_list("Of the background, only element", elements);
        }
        if let Some(types) = &options.types {
            narrowing.add_list("Of the background, only type", types);
        }
        narrowing
    }

    pub fn add(&mut self, sentence: impl Display) {
        self.0.push(sentence.to_string());
    }

    /// Ends `opening` with the first few of `items`.
    pub fn add_list(&mut self, opening: &str, items: &[impl Display]) {
        const MAX_NAMED: usize = 20;
        let mut names: Vec<String> =
            items.iter().take(MAX_NAMED).map(ToString::to_string).collect();
        names.extend(
            (items.len() > MAX_NAMED).then(|| format!("and {} more", items.len() - MAX_NAMED)),
        );
        self.add(format_args!("{opening} {}", names.join(", ")));
    }

    pub fn sentences(&self) -> &[String] {
        &self.0
    }
}
