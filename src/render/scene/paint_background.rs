//! Paints the background of frames in the specification's order: element by element, across all of them.

use super::projected::{Feature, FeatureGroup, ProjectedFrame};
use super::trace::{Polyline, Role, SelfIntersection};
use crate::kiwi::Shape;
use crate::render::raster::{ClippedRings, LineEnds, PaintTarget, Polylines, Rect, stroke, symbol};
use crate::style::{Cap, Color, Look, Pen};

pub fn paint(target: &mut dyn PaintTarget, frames: &[&ProjectedFrame]) {
    let view = target.window().rect();
    let mut groups: Vec<(&ProjectedFrame, &FeatureGroup)> = Vec::new();
    for &frame in frames {
        target.allow_for(frame.geometry.points.len());
        let shows = |group: &&FeatureGroup| {
            group.next_of_color.is_some()
                || group.bounds.grown(group.look.reach(group.shape)).meets(view)
        };
        groups.extend(frame.groups.iter().filter(shows).map(|group| (frame, group)));
    }
    groups.sort_by_key(|(_, group)| group.order);

    let mut painter =
        Painter { target, view, clipped: ClippedRings::default(), lines: Polylines::default() };
    for peers in groups.chunk_by(|(_, a), (_, b)| a.order == b.order && a.look == b.look) {
        if painter.target.is_done() {
            return;
        }
        let FeatureGroup { shape, look, .. } = peers[0].1;
        match shape {
            Shape::Area => peers.iter().for_each(|(frame, group)| painter.areas(frame, group)),
            Shape::Line => painter.lines(peers, look),
            Shape::Point => peers.iter().for_each(|(frame, group)| painter.points(frame, group)),
        }
    }
}

struct Painter<'a> {
    target: &'a mut dyn PaintTarget,
    view: Rect,
    clipped: ClippedRings,
    lines: Polylines,
}

impl Painter<'_> {
    fn areas(&mut self, frame: &ProjectedFrame, group: &FeatureGroup) {
        let (look, pixel_rect) = (&group.look, frame.pixel_rect.intersection(self.view));
        let fill = look.fill.filter(|_| !pixel_rect.is_empty());
        if let Some(color) = fill.filter(|_| group.is_first_of_color) {
            self.seal(frame, group, pixel_rect, color);
        }
        if look.has_pen() {
            // One by one, since an area hides the outlines of those before it.
            for feature in frame.features_in(group, self.view.grown(look.reach(Shape::Area))) {
                if let Some(color) = fill {
                    self.gather_rings(frame, std::iter::once(feature), pixel_rect);
                    self.target.fill(&mut self.clipped, color);
                }
                self.stroke_features(std::iter::once((frame, feature)), look);
            }
        } else if let Some(color) = fill {
            // As one path, so that an edge that two areas share is not anti-aliased twice.
            self.gather_rings(frame, frame.features_in(group, pixel_rect), pixel_rect);
            self.target.fill(&mut self.clipped, color);
        }
    }

    /// Areas of one colour that cannot be filled as one path would show the ground along their
    /// shared edges. So before the first of them, this fills the pixels that they cover together.
    fn seal(
        &mut self,
        frame: &ProjectedFrame,
        first: &FeatureGroup,
        pixel_rect: Rect,
        color: Color,
    ) {
        let groups =
            || std::iter::successors(Some(first), |group| frame.groups.get(group.next_of_color?));
        let exposed =
            |group| frame.features_in(group, pixel_rect).filter(|feature| feature.can_seam);
        // A group without outlines is one fill, however many areas it has.
        let fills = |group| exposed(group).take(if group.look.has_pen() { 2 } else { 1 });
        if groups().flat_map(fills).nth(1).is_some() {
            self.gather_rings(frame, groups().flat_map(exposed), pixel_rect);
            self.target.fill_interior(&mut self.clipped, color);
        }
    }

    fn gather_rings<'s>(
        &mut self,
        frame: &'s ProjectedFrame,
        features: impl Iterator<Item = &'s Feature>,
        pixel_rect: Rect,
    ) {
        self.clipped.reset(pixel_rect);
        for (index, feature) in features.enumerate() {
            self.clipped.may_overlap |=
                index > 0 || feature.self_intersection != SelfIntersection::None;
            let fills = |path: &&Polyline| {
                if feature.self_intersection == SelfIntersection::Redrawn {
                    path.role == Role::Redrawn
                } else {
                    path.role.fills()
                }
            };
            for path in frame.paths_of(feature).iter().filter(fills) {
                self.clipped.add(frame.geometry.points_of(path), path.bounds);
            }
        }
    }

    fn lines(&mut self, peers: &[(&ProjectedFrame, &FeatureGroup)], look: &Look) {
        let near = self.view.grown(look.reach(Shape::Line));
        let features = || {
            peers.iter().flat_map(|&(frame, group)| {
                frame.features_in(group, near).map(move |feature| (frame, feature))
            })
        };
        let Some(pen) = look.stroke.filter(|pen| pen.color.is_opaque() && pen.cap == Cap::Round)
        else {
            // As one path, so that a line cut at a parcel border shows neither a gap nor a blot.
            return self.stroke_features(features(), look);
        };
        // Round caps overlap where lines meet. That shows at a border, and on a line under a pixel wide.
        let may_blot =
            |(_, feature): &(&ProjectedFrame, &Feature)| feature.is_cut || pen.width < 1.0;
        let (is_in_turn, mut ends) = (self.target.can_stroke_in_turn(&pen), LineEnds::default());
        for (index, feature) in features().enumerate() {
            ends.owner = if pen.width < 1.0 { index } else { std::ptr::from_ref(feature.0).addr() };
            if !may_blot(&feature) {
                self.stroke_features(std::iter::once(feature), look);
            } else if is_in_turn {
                self.gather_lines(std::iter::once(feature), &pen, &[Role::Stroke]);
                self.target.stroke_in_turn(&self.lines, &pen, &mut ends);
                self.stroke_features(std::iter::once(feature), &Look { stroke: None, ..*look });
            }
        }
        if !is_in_turn {
            self.stroke_features(features().filter(may_blot), look);
        }
    }

    fn stroke_features<'s>(
        &mut self,
        features: impl Iterator<Item = (&'s ProjectedFrame, &'s Feature)> + Clone,
        look: &Look,
    ) {
        if let Some(pen) = &look.stroke {
            self.gather_lines(features.clone(), pen, &[Role::Stroke, Role::FillAndStroke]);
            self.target.stroke(&self.lines, pen);
        }
        if let Some(pen) = &look.pen_up {
            self.gather_lines(features, pen, &[Role::PenUp]);
            self.target.stroke(&self.lines, pen);
        }
    }

    fn gather_lines<'s>(
        &mut self,
        features: impl Iterator<Item = (&'s ProjectedFrame, &'s Feature)>,
        pen: &Pen,
        roles: &[Role],
    ) {
        self.lines.clear();
        if self.target.is_done() {
            return;
        }
        for (frame, feature) in features {
            // Ink stays near its own parcel, or a window that left the parcel out would differ.
            let rect = self.view.intersection(frame.rect).grown(pen.reach() + 1.0);
            for path in frame.paths_of(feature).iter().filter(|path| roles.contains(&path.role)) {
                stroke::add(
                    frame.geometry.points_of(path),
                    path.bounds,
                    pen,
                    rect,
                    &mut self.lines,
                );
            }
        }
    }

    fn points(&mut self, frame: &ProjectedFrame, group: &FeatureGroup) {
        let look = &group.look;
        let near = self.view.intersection(frame.rect).grown(look.reach(Shape::Point));
        let mut outline = Polylines::default();
        for path in frame.features_in(group, near).flat_map(|feature| frame.paths_of(feature)) {
            outline.clear();
            for &centre in frame.geometry.points_of(path).iter().filter(|_| look.size > 0.0) {
                symbol::add(look.symbol, centre, look.size, &mut outline);
            }
            if let Some(color) = look.fill {
                self.target.fill_rings(&outline, color);
            }
            if let Some(pen) = &look.stroke {
                let bounds = Rect::around(&outline.points);
                self.lines.clear();
                stroke::add(&outline.points, bounds, pen, bounds.grown(1.0), &mut self.lines);
                self.target.stroke(&self.lines, pen);
            }
        }
    }
}
