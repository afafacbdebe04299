//! Paints the background of sheets in the specification's order: element by element, across all of them.

use super::sheet::{Feature, Run, Sheet};
use super::trace::{Knots, Path, Role};
use crate::kiwi::Shape;
use crate::render::raster::{Canvas, Ends, Polylines, Rect, Region, stroke, symbol};
use crate::style::{Cap, Color, Look, Pen};

pub fn paint(canvas: &mut Canvas, sheets: &[&Sheet]) {
    let view = canvas.window.rect();
    let mut runs: Vec<(&Sheet, &Run)> = Vec::new();
    for &sheet in sheets {
        canvas.budget.earn(sheet.geometry.points.len());
        let shows = |run: &&Run| {
            run.next_of_color.is_some() || run.bounds.grown(run.look.reach(run.shape)).meets(view)
        };
        runs.extend(sheet.runs.iter().filter(shows).map(|run| (sheet, run)));
    }
    runs.sort_by_key(|(_, run)| run.order);

    let mut painter =
        Painter { canvas, view, region: Region::default(), lines: Polylines::default() };
    for group in runs.chunk_by(|(_, a), (_, b)| a.order == b.order && a.look == b.look) {
        if painter.canvas.budget.is_spent() {
            return;
        }
        let Run { shape, look, .. } = group[0].1;
        match shape {
            Shape::Area => group.iter().for_each(|(sheet, run)| painter.areas(sheet, run)),
            Shape::Line => painter.lines(group, look),
            Shape::Point => group.iter().for_each(|(sheet, run)| painter.points(sheet, run)),
        }
    }
}

struct Painter<'a> {
    canvas: &'a mut Canvas,
    view: Rect,
    region: Region,
    lines: Polylines,
}

impl Painter<'_> {
    fn areas(&mut self, sheet: &Sheet, run: &Run) {
        let (look, patch) = (&run.look, sheet.patch.intersection(self.view));
        let fill = look.fill.filter(|_| !patch.is_empty());
        if let Some(color) = fill.filter(|_| run.is_first_of_color) {
            self.seal(sheet, run, patch, color);
        }
        if look.has_pen() {
            // One by one, since an area hides the outlines of those before it.
            for feature in sheet.features_in(run, self.view.grown(look.reach(Shape::Area))) {
                if let Some(color) = fill {
                    self.gather_rings(sheet, std::iter::once(feature), patch);
                    self.canvas.fill(&mut self.region, color);
                }
                self.stroke_features(std::iter::once((sheet, feature)), look);
            }
        } else if let Some(color) = fill {
            // As one path, so that an edge that two areas share is not anti-aliased twice.
            self.gather_rings(sheet, sheet.features_in(run, patch), patch);
            self.canvas.fill(&mut self.region, color);
        }
    }

    /// Areas of one colour that cannot be filled as one path would show the ground along their
    /// shared edges. So before the first of them, this fills the pixels that they cover together.
    fn seal(&mut self, sheet: &Sheet, first: &Run, patch: Rect, color: Color) {
        let runs = || std::iter::successors(Some(first), |run| sheet.runs.get(run.next_of_color?));
        let exposed = |run| sheet.features_in(run, patch).filter(|feature| feature.can_seam);
        // A run without outlines is one fill, however many areas it has.
        let fills = |run| exposed(run).take(if run.look.has_pen() { 2 } else { 1 });
        if runs().flat_map(fills).nth(1).is_some() {
            self.gather_rings(sheet, runs().flat_map(exposed), patch);
            self.canvas.fill_interior(&mut self.region, color);
        }
    }

    fn gather_rings<'s>(
        &mut self,
        sheet: &'s Sheet,
        features: impl Iterator<Item = &'s Feature>,
        patch: Rect,
    ) {
        self.region.reset(patch);
        for (index, feature) in features.enumerate() {
            self.region.may_overlap |= index > 0 || feature.knots != Knots::None;
            let fills = |path: &&Path| {
                if feature.knots == Knots::Redrawn {
                    path.role == Role::Redrawn
                } else {
                    path.role.fills()
                }
            };
            for path in sheet.paths_of(feature).iter().filter(fills) {
                self.region.add(sheet.geometry.points_of(path), path.bounds);
            }
        }
    }

    fn lines(&mut self, group: &[(&Sheet, &Run)], look: &Look) {
        let near = self.view.grown(look.reach(Shape::Line));
        let features = || {
            group.iter().flat_map(|&(sheet, run)| {
                sheet.features_in(run, near).map(move |feature| (sheet, feature))
            })
        };
        let Some(pen) = look.stroke.filter(|pen| pen.color.is_opaque() && pen.cap == Cap::Round)
        else {
            // As one path, so that a line cut at a parcel border shows neither a gap nor a blot.
            return self.stroke_features(features(), look);
        };
        // Round caps overlap where lines meet. That shows at a border, and on a line under a pixel wide.
        let may_blot = |(_, feature): &(&Sheet, &Feature)| feature.is_cut || pen.width < 1.0;
        let (is_in_turn, mut ends) = (self.canvas.can_stroke_in_turn(&pen), Ends::default());
        for (index, feature) in features().enumerate() {
            ends.source =
                if pen.width < 1.0 { index } else { std::ptr::from_ref(feature.0).addr() };
            if !may_blot(&feature) {
                self.stroke_features(std::iter::once(feature), look);
            } else if is_in_turn {
                self.gather_lines(std::iter::once(feature), &pen, &[Role::Stroke]);
                self.canvas.stroke_in_turn(&self.lines, &pen, &mut ends);
                self.stroke_features(std::iter::once(feature), &Look { stroke: None, ..*look });
            }
        }
        if !is_in_turn {
            self.stroke_features(features().filter(may_blot), look);
        }
    }

    fn stroke_features<'s>(
        &mut self,
        features: impl Iterator<Item = (&'s Sheet, &'s Feature)> + Clone,
        look: &Look,
    ) {
        if let Some(pen) = &look.stroke {
            self.gather_lines(features.clone(), pen, &[Role::Stroke, Role::FillAndStroke]);
            self.canvas.stroke(&self.lines, pen);
        }
        if let Some(pen) = &look.pen_up {
            self.gather_lines(features, pen, &[Role::PenUp]);
            self.canvas.stroke(&self.lines, pen);
        }
    }

    fn gather_lines<'s>(
        &mut self,
        features: impl Iterator<Item = (&'s Sheet, &'s Feature)>,
        pen: &Pen,
        roles: &[Role],
    ) {
        self.lines.clear();
        if self.canvas.budget.is_spent() {
            return;
        }
        for (sheet, feature) in features {
            // Ink stays near its own parcel, or a window that left the parcel out would differ.
            let rect = self.view.intersection(sheet.rect).grown(pen.reach() + 1.0);
            for path in sheet.paths_of(feature).iter().filter(|path| roles.contains(&path.role)) {
                stroke::add(
                    sheet.geometry.points_of(path),
                    path.bounds,
                    pen,
                    rect,
                    &mut self.lines,
                );
            }
        }
    }

    fn points(&mut self, sheet: &Sheet, run: &Run) {
        let look = &run.look;
        let near = self.view.intersection(sheet.rect).grown(look.reach(Shape::Point));
        let mut outline = Polylines::default();
        for path in sheet.features_in(run, near).flat_map(|feature| sheet.paths_of(feature)) {
            outline.clear();
            for &centre in sheet.geometry.points_of(path).iter().filter(|_| look.size > 0.0) {
                symbol::add(look.symbol, centre, look.size, &mut outline);
            }
            if let Some(color) = look.fill {
                self.canvas.fill_rings(&outline, color);
            }
            if let Some(pen) = &look.stroke {
                let bounds = Rect::around(&outline.points);
                self.lines.clear();
                stroke::add(&outline.points, bounds, pen, bounds.grown(1.0), &mut self.lines);
                self.canvas.stroke(&self.lines, pen);
            }
        }
    }
}
