//! The labels that are shown near a window, for keeping other marks out from under them.

use super::box_index::BoxIndex;
use super::footprint::Footprint;
use super::label::Label;

pub struct ShownLabels {
    labels: Vec<Label>,
    by_bounds: BoxIndex,
}

impl ShownLabels {
    /// `visit_all` visits labels, each with whether it is shown.
    pub fn new(visit_all: impl FnOnce(&mut dyn FnMut(&Label, bool))) -> Self {
        let mut labels = Vec::new();
        visit_all(&mut |label, is_shown| labels.extend(is_shown.then(|| label.clone())));
        Self { by_bounds: BoxIndex::new(labels.iter().map(|label| label.bounds)), labels }
    }

    /// Whether any of them lies on a part of `mark`.
    pub fn cover(&self, mark: &Footprint) -> bool {
        self.by_bounds.meeting(mark.bounds()).map(|index| &self.labels[index]).any(|label| {
            let mark = Footprint { centre: mark.centre - label.anchor, ..*mark };
            label.footprints_from(label.anchor).any(|own| own.meets(&mark))
        })
    }
}
