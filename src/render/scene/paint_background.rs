//! Paints the areas, lines and symbols of the background.
//!
//! Anti-aliasing has two faults where shapes meet. A *seam* is the ground showing through between
//! two areas, each of which covers half of the pixels on their shared edge. A *blot* is a darker
//! spot where the ends of two lines are blended over each other. The painter avoids both.

use super::frame_supply::{FramePart, FrameSupply};
use super::projected::{Feature, FeatureGroup, Order, ProjectedFrame};
use super::trace::{Role, Topology};
use crate::kiwi::Shape;
use crate::render::raster::{
    ClippedRings, LineEnds, PaintTarget, Polylines, Rect, Stroking, YieldsTo, stroke, symbol,
};
use crate::style::{Cap, Color, Look, Pen};

/// One step of painting: one group of features in one frame.
pub struct BackgroundStep {
    frame: usize,
    order: Order,
    /// The colours of its fill and its stroke. Two looks of one rule can differ only in these.
    colors: [Option<Color>; 2],
}

impl BackgroundStep {
    /// A step for each group of the frame that affects `view`.
    pub fn all_of(frame: &ProjectedFrame, number: usize, view: Rect) -> impl Iterator<Item = Self> {
        // A group that is out of view may still have to seal the later groups of its colour.
        let matters =
            move |group: &&FeatureGroup| group.next_of_color.is_some() || group.ink().meets(view);
        frame.groups.iter().filter(matters).map(move |group| Self {
            frame: number,
            order: group.order,
            colors: [group.look.fill, group.look.stroke.map(|pen| pen.color)],
        })
    }

    fn with_group(
        &self,
        frames: &FrameSupply<'_>,
        use_it: impl FnOnce(&ProjectedFrame, &FeatureGroup),
    ) {
        if let Some(frame) = frames(self.frame, FramePart::Element(self.order.element))
            && let Some(group) = frame.group_at(self.order)
        {
            use_it(&frame, group);
        }
    }
}

pub fn paint(
    target: &mut dyn PaintTarget,
    mut steps: Vec<BackgroundStep>,
    frames: &FrameSupply<'_>,
) {
    steps.sort_by_key(|step| step.order);
    let view = target.window().rect();
    let mut painter = BackgroundPainter {
        target,
        frames,
        view,
        clipped: ClippedRings::default(),
        lines: Polylines::default(),
    };
    // Peers are the steps that have the same order and look. They come from different frames.
    for peers in steps.chunk_by(|a, b| (a.order, a.colors) == (b.order, b.colors)) {
        if painter.target.is_done() {
            return;
        }
        let first = &peers[0];
        match first.order.shape() {
            Shape::Line => first.with_group(frames, |_, group| painter.lines(peers, &group.look)),
            Shape::Area => {
                for step in peers {
                    step.with_group(frames, |frame, group| painter.areas(frame, group));
                }
            }
            Shape::Point => {
                for step in peers {
                    step.with_group(frames, |frame, group| painter.points(frame, group));
                }
            }
        }
    }
}

struct BackgroundPainter<'a> {
    target: &'a mut dyn PaintTarget,
    frames: &'a FrameSupply<'a>,
    view: Rect,
    clipped: ClippedRings,
    lines: Polylines,
}

impl BackgroundPainter<'_> {
    fn areas(&mut self, frame: &ProjectedFrame, group: &FeatureGroup) {
        let (look, pixel_rect) = (&group.look, frame.pixel_rect.intersection(self.view));
        let fill = if pixel_rect.is_empty() { None } else { look.fill };
        if let Some(color) = fill
            && group.is_first_of_color
        {
            self.seal(frame, group, pixel_rect, color);
        }
        if look.has_pen() {
            // Outlined areas are painted one by one, since each hides the outlines of those before
            // it.
            for feature in frame.features_in(group, self.view.grown(look.reach(Shape::Area))) {
                if let Some(color) = fill {
                    self.clip_rings(frame, [feature], pixel_rect);
                    self.target.fill(&mut self.clipped, color);
                }
                self.stroke_alone(frame, feature, look);
            }
        } else if let Some(color) = fill {
            // The areas are filled as one path, so that an edge which two of them share leaves no
            // seam.
            self.clip_rings(frame, frame.features_in(group, pixel_rect), pixel_rect);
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
        let has_several_fills = groups().flat_map(fills).nth(1).is_some();
        if has_several_fills {
            self.clip_rings(frame, groups().flat_map(exposed), pixel_rect);
            self.target.fill_interior(&mut self.clipped, color);
        }
    }

    fn clip_rings<'f>(
        &mut self,
        frame: &'f ProjectedFrame,
        features: impl IntoIterator<Item = &'f Feature>,
        pixel_rect: Rect,
    ) {
        self.clipped.reset(pixel_rect);
        for (index, feature) in features.into_iter().enumerate() {
            self.clipped.may_overlap |= index > 0 || feature.topology != Topology::Simple;
            for path in frame.paths_of(feature) {
                let is_filled = match feature.topology {
                    Topology::Redrawn => path.role == Role::Redrawn,
                    _ => path.role.fills(),
                };
                if is_filled {
                    self.clipped.add(frame.geometry.points_of(path), path.bounds);
                }
            }
        }
    }

    fn lines(&mut self, peers: &[BackgroundStep], look: &Look) {
        if look.casing.is_some() {
            // Every casing lies under every stroke, so that lines which meet flow into each other.
            self.lines(peers, &Look { stroke: look.casing, ..Look::default() });
            return self.lines(peers, &Look { casing: None, ..*look });
        }
        let Some(pen) = look.stroke.filter(|pen| pen.color.is_opaque() && pen.cap == Cap::Round)
        else {
            return self.stroke_together(peers, look, |_| true);
        };
        // Round caps overlap where lines meet. The blot shows at a parcel's border, and anywhere on
        // a line under one pixel wide.
        let is_hairline = pen.width < 1.0;
        let may_blot = |feature: &Feature| feature.is_cut || is_hairline;
        let is_in_turn = self.target.can_stroke_in_turn(&pen);
        let yields_to = if is_hairline { YieldsTo::EveryLine } else { YieldsTo::OtherSources };
        let (near, mut ends) = (self.view.grown(look.reach(Shape::Line)), LineEnds::new(yields_to));
        for step in peers {
            step.with_group(self.frames, |frame, group| {
                for feature in frame.features_in(group, near) {
                    if !may_blot(feature) {
                        self.stroke_alone(frame, feature, look);
                    } else if is_in_turn && !self.target.is_done() {
                        self.lines.clear();
                        self.add_lines(frame, feature, &pen, Role::is_stroked);
                        let how = Stroking::InTurn { ends: &mut ends, source: step.frame };
                        self.target.stroke(&self.lines, &pen, how);
                        self.stroke_alone(frame, feature, &Look { stroke: None, ..*look });
                    }
                }
            });
        }
        if !is_in_turn {
            self.stroke_together(peers, look, may_blot);
        }
    }

    fn stroke_alone(&mut self, frame: &ProjectedFrame, feature: &Feature, look: &Look) {
        for (pen, draws) in pens(look) {
            if self.target.is_done() {
                return;
            }
            self.lines.clear();
            self.add_lines(frame, feature, pen, draws);
            self.target.stroke(&self.lines, pen, Stroking::Alone);
        }
    }

    /// Strokes the wanted lines of all peers as one path, so that a line which is cut at a parcel's
    /// border shows neither a gap nor a blot.
    fn stroke_together(
        &mut self,
        peers: &[BackgroundStep],
        look: &Look,
        is_wanted: impl Fn(&Feature) -> bool,
    ) {
        let near = self.view.grown(look.reach(Shape::Line));
        for (pen, draws) in pens(look) {
            if self.target.is_done() {
                return;
            }
            self.lines.clear();
            for step in peers {
                step.with_group(self.frames, |frame, group| {
                    for feature in
                        frame.features_in(group, near).filter(|feature| is_wanted(feature))
                    {
                        self.add_lines(frame, feature, pen, draws);
                    }
                });
            }
            self.target.stroke(&self.lines, pen, Stroking::Alone);
        }
    }

    fn add_lines(
        &mut self,
        frame: &ProjectedFrame,
        feature: &Feature,
        pen: &Pen,
        draws: fn(Role) -> bool,
    ) {
        // Ink is kept near its own parcel. Otherwise a window that does not reach the parcel would
        // lack ink that its neighbour has.
        let rect = self.view.intersection(frame.rect).grown(pen.reach() + 1.0);
        for path in frame.paths_of(feature).iter().filter(|path| draws(path.role)) {
            stroke::add(frame.geometry.points_of(path), path.bounds, pen, rect, &mut self.lines);
        }
    }

    fn points(&mut self, frame: &ProjectedFrame, group: &FeatureGroup) {
        let look = &group.look;
        if look.size <= 0.0 {
            return;
        }
        let near = self.view.intersection(frame.rect).grown(look.reach(Shape::Point));
        let mut outline = Polylines::default();
        for path in frame.features_in(group, near).flat_map(|feature| frame.paths_of(feature)) {
            outline.clear();
            for &centre in frame.geometry.points_of(path) {
                symbol::add(look.symbol, centre, look.size, &mut outline);
            }
            if let Some(color) = look.fill {
                self.target.fill_rings(&outline, color);
            }
            for pen in look.casing.iter().chain(&look.stroke) {
                let bounds = Rect::around(&outline.points);
                self.lines.clear();
                stroke::add(&outline.points, bounds, pen, bounds.grown(1.0), &mut self.lines);
                self.target.stroke(&self.lines, pen, Stroking::Alone);
            }
        }
    }
}

/// The look's pens in their order, each with a test for the paths that it draws.
fn pens(look: &Look) -> impl Iterator<Item = (&Pen, fn(Role) -> bool)> {
    let stroke = look
        .casing
        .iter()
        .chain(&look.stroke)
        .map(|pen| (pen, Role::is_stroked as fn(Role) -> bool));
    stroke.chain(look.pen_up.iter().map(|pen| (pen, Role::is_pen_up as fn(Role) -> bool)))
}
