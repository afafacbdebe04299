//! Finds the labels for a window on a disc. The plane is divided into square buckets, each with the
//! labels that are anchored in it, and all windows and threads share those buckets.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::bucket_cache::BucketKey;
use super::{MapRenderer, MapView, ShiftedFrame};
use crate::base::threads::Threads;
use crate::render::raster::{Rect, Vec2};
use crate::render::scene::{Candidate, Label, LabelBucket, Labeller, Placer};

/// A level whose cells are narrower than this many pixels gets no labels, since each label would
/// have thousands of parcels as neighbours. That happens only if the options name a level.
const MIN_CELL_WIDTH: f64 = 4.0;

impl MapRenderer {
    /// Visits each label that would reach into the window, with whether it is shown.
    pub(in crate::render) fn visit_labels(
        &self,
        view: &MapView<'_>,
        visit: impl FnMut(&Label, bool),
    ) {
        let Some(labeller) = self.labeller_for(view) else { return };
        let load = |id, rect| {
            let key =
                BucketKey { settings: self.settings().identity, view: view.key(), bucket: id };
            let make = || {
                Arc::new(LabelBucket::new(labeller, |offer| {
                    self.for_each_candidate(rect, view, &mut |candidate| {
                        offer(candidate);
                        ControlFlow::Continue(())
                    });
                }))
            };
            // The cache locks a key while its value is made, and threads that share work hold no lock.
            let is_made_first = self.threads == Threads::All && !self.buckets.has(&key);
            let made = is_made_first.then(make);
            self.buckets.get_or_make(&key, || made.unwrap_or_else(make))
        };
        // The grid of buckets starts at the corner of the world, so that a region and tiles agree
        // on it.
        let origin =
            Vec2 { x: -view.mercator.origin.x.round(), y: -view.mercator.origin.y.round() };
        Placer::new(labeller, origin, &load).visit(view.window.rect(), visit);
    }

    /// Whether any label, shown or not, would reach into the window.
    pub(super) fn may_have_labels(&self, view: &MapView<'_>) -> bool {
        let (rect, mut is_reached) = (view.window.rect(), false);
        if let Some(labeller) = self.labeller_for(view) {
            self.for_each_candidate(rect.grown(labeller.reach.ceil()), view, &mut |candidate| {
                is_reached =
                    candidate.shaped(labeller).is_some_and(|label| label.bounds.meets(rect));
                if is_reached { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        is_reached
    }

    fn labeller_for(&self, view: &MapView<'_>) -> Option<&Labeller> {
        let (grid, mercator) = (&view.detail.level.grid, view.mercator);
        let labeller = &self.scenes.labeller;
        let cell_width = mercator.x(grid.lon(1.0)) - mercator.x(grid.lon(0.0));
        let has_room = cell_width >= MIN_CELL_WIDTH * labeller.pixel_ratio;
        (self.scenes.draws_names() && has_room).then_some(labeller)
    }

    /// Visits the labels that are anchored in `rect`, which must lie on whole pixels. A coarser
    /// level contributes only where the finer ones have no parcel.
    fn for_each_candidate(
        &self,
        rect: Rect,
        view: &MapView<'_>,
        visit: &mut dyn FnMut(Candidate<'_>) -> ControlFlow<()>,
    ) {
        let mut finer = Vec::<Rect>::new();
        for view in self.with_fallback_levels(view) {
            let (mut pixel_rects, mut flow) = (Vec::new(), ControlFlow::Continue(()));
            let make = |frame: ShiftedFrame<'_>| self.labelled(frame, &view);
            // An anchor is rounded to a whole pixel, which may lie just off its parcel.
            self.for_each_made_in(rect.grown(1.0), &view, make, |frame| {
                let Ok((_, labelled)) = frame else { return flow };
                let is_open = |candidate: &Candidate<'_>| {
                    !finer.iter().any(|pixel_rect| pixel_rect.holds(candidate.anchor()))
                };
                flow = labelled.labels.anchored_in(rect).filter(is_open).try_for_each(&mut *visit);
                pixel_rects.push(labelled.pixel_rect.intersection(rect));
                flow
            });
            pixel_rects.retain(|pixel_rect| !pixel_rect.is_empty());
            if flow.is_break()
                || pixel_rects
                    .iter()
                    .map(|pixel_rect| pixel_rect.width() * pixel_rect.height())
                    .sum::<f64>()
                    == rect.width() * rect.height()
            {
                break;
            }
            finer.append(&mut pixel_rects);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::geo::Tile;
    use crate::render::raster::Window;
    use crate::render::{RenderOptions, SceneBuilder};
    use crate::{Disc, Layers, Style};

    #[test]
    fn what_one_greedy_pass_places_is_shown_and_nothing_else() {
        let mut bytes = Vec::new();
        lzma_rs::xz_decompress(
            &mut &std::fs::read("benches/data/metro.kwi.xz").unwrap()[..],
            &mut bytes,
        )
        .unwrap();
        let disc = Arc::new(Disc::from_bytes(bytes).unwrap());
        let flat =
            Style::from_bytes(&std::fs::read("tests/data/flat-streets.toml").unwrap()).unwrap();
        for (style, zoom) in [(&flat, 15), (&flat, 16), (&Style::default(), 15)] {
            let scenes =
                SceneBuilder::new(style, &RenderOptions::new().layers(Layers::NAMES)).unwrap();
            let renderer = MapRenderer::new(Arc::clone(&disc), scenes, false);
            let mut view = MapView::of_tile(
                Tile::new(zoom, 0, 0).unwrap(),
                renderer.detail(zoom).unwrap(),
                renderer.settings(),
            );
            let all =
                view.mercator.rect(crate::base::geo::Bounds::new(24.9, 60.3, 25.2, 60.45).unwrap());
            view.window = Window::at(
                all.left as i64,
                all.top as i64,
                all.width() as u32,
                all.height() as u32,
            );
            let mut labels = Vec::new();
            renderer.visit_labels(&view, |label, is_shown| labels.push((label.clone(), is_shown)));
            labels.sort_by_key(|(label, _)| label.precedence());

            // By squares that no clash reaches across, so that the pass need not compare every pair.
            let reach = |(label, _): &(Label, bool)| {
                let around = label.bounds.union(Rect::around(&[label.anchor]));
                label.look.repeat.max(2.0 * around.width().max(around.height())) as i64
            };
            let side = labels.iter().map(reach).max().unwrap() + 3;
            let mut greedy = std::collections::HashMap::<_, Vec<&Label>>::new();
            for (label, is_shown) in &labels {
                let (x, y) = (label.anchor.x as i64 / side, label.anchor.y as i64 / side);
                let is_free = (x - 1..=x + 1)
                    .flat_map(|x| [(x, y - 1), (x, y), (x, y + 1)])
                    .filter_map(|square| greedy.get(&square))
                    .all(|others| !others.iter().any(|other| label.clashes(other)));
                assert!(is_free || !is_shown, "a shown label clashes");
                // Near the window's edge, a label may yield to a rival that was not visited.
                if is_free && all.grown(-side as f64).holds(label.anchor) {
                    assert!(is_shown, "at zoom {zoom}, the label at {:?} is lost", label.anchor);
                }
                greedy.entry((x, y)).or_default().extend(is_shown.then_some(label));
            }
            let shown = greedy.values().flatten().count();
            assert!((2000..labels.len()).contains(&shown), "{shown}");
        }
    }
}
