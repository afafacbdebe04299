//! Paints the roads of several frames: every casing, then every stroke, list by list.

use super::projected::{ProjectedFrame, Stage};
use super::roads::{RoadGroup, RoadSection};
use crate::render::raster::{PaintTarget, Polylines, Rect, Vec2, stroke};
use crate::style::{Cap, Color, Pen};

/// From one arrow to the next, in widths of the road.
const ARROW_SPACING: f64 = 14.0;
/// An arrow that points along x, in widths of the road.
const ARROW: [(f64, f64); 8] = [
    (0.9, 0.0),
    (0.15, 0.36),
    (0.15, 0.1),
    (-0.9, 0.1),
    (-0.9, -0.1),
    (0.15, -0.1),
    (0.15, -0.36),
    (0.9, 0.0),
];

/// The groups of one rank, from every frame.
type Peers<'a> = [(&'a ProjectedFrame, &'a RoadGroup)];

pub fn paint(target: &mut dyn PaintTarget, frames: &[&ProjectedFrame], only: Option<Stage>) {
    let view = target.window().rect();
    let mut groups: Vec<(&ProjectedFrame, &RoadGroup)> = Vec::new();
    for &frame in frames {
        target.allow_for(frame.roads.points.len());
        let shows = |group: &&RoadGroup| group.bounds.grown(group.look.reach()).meets(view);
        groups.extend(frame.roads.groups.iter().filter(shows).map(|group| (frame, group)));
    }
    groups.sort_by_key(|(_, group)| group.rank);
    let ranks = || groups.chunk_by(|a, b| a.1.rank == b.1.rank);

    let mut painter = Painter { target, view, lines: Polylines::default(), joints: Vec::new() };
    if !matches!(only, Some(Stage::Strokes(_))) {
        ranks().for_each(|peers| painter.stroke(peers, peers[0].1.look.casing));
    }
    if !matches!(only, Some(Stage::Casings(_))) {
        for peers in ranks() {
            painter.stroke(peers, peers[0].1.look.stroke);
            painter.arrows(peers);
        }
    }
}

struct Painter<'a> {
    target: &'a mut dyn PaintTarget,
    view: Rect,
    lines: Polylines,
    joints: Vec<Vec2>,
}

impl Painter<'_> {
    /// As one shape, so that neither a junction nor a parcel's border shows a blot.
    fn stroke(&mut self, peers: &Peers<'_>, pen: Option<Pen>) {
        let Some(pen) = pen.filter(|_| !self.target.is_done()) else { return };
        // A flat cap would leave a notch where the road goes on in the next parcel.
        let needs_joints = pen.cap != Cap::Round && pen.dashes().is_empty();
        self.lines.clear();
        self.joints.clear();
        for (frame, group) in peers {
            let rect = self.view.intersection(frame.rect).grown(pen.reach() + 1.0);
            for section in group.sections.iter().filter(|section| section.bounds.meets(rect)) {
                let line = frame.roads.points_of(section);
                if needs_joints {
                    self.add_with_joints(line, section, &pen, rect);
                } else {
                    stroke::add(line, section.bounds, &pen, rect, &mut self.lines);
                }
            }
        }
        let pen = if needs_joints { Pen { cap: Cap::Butt, ..pen } } else { pen };
        self.target.stroke_network(&self.lines, &self.joints, &pen);
    }

    /// For a butt cap: an end on the border gets a round joint, and a square cap becomes length.
    fn add_with_joints(&mut self, line: &[Vec2], section: &RoadSection, pen: &Pen, rect: Rect) {
        let (mut line, last) = (line.to_vec(), line.len() - 1);
        for (is_cut, (end, before)) in section.is_cut.into_iter().zip([(0, 1), (last, last - 1)]) {
            let outward = line[end] - line[before];
            if is_cut {
                self.joints.extend((rect.beyond(line[end]) == 0).then_some(line[end]));
            } else if pen.cap == Cap::Square && outward.length() > 0.0 {
                line[end] = line[end] + outward * (pen.width / 2.0 / outward.length());
            }
        }
        stroke::add(&line, Rect::around(&line), pen, rect, &mut self.lines);
    }

    fn arrows(&mut self, peers: &Peers<'_>) {
        let Some((color, width)) = peers[0].1.look.arrows else { return };
        for (frame, group) in peers {
            let near = self.view.intersection(frame.rect).grown(width + 1.0);
            for (section, is_backward) in
                group.one_ways.iter().filter(|(section, _)| section.bounds.meets(near))
            {
                let size = if *is_backward { -width } else { width };
                self.arrows_along(frame.roads.points_of(section), size, color, near);
            }
        }
    }

    /// Spreads them evenly over the whole line, so every window agrees on where they are.
    fn arrows_along(&mut self, line: &[Vec2], size: f64, color: Color, near: Rect) {
        let total: f64 = line.windows(2).map(|edge| (edge[1] - edge[0]).length()).sum();
        if total < 4.0 * size.abs() {
            return;
        }
        let spacing = total / (total / (ARROW_SPACING * size.abs())).ceil();
        let mut walked = 0.0;
        for edge in line.windows(2) {
            let (start, length) = (walked, (edge[1] - edge[0]).length());
            walked += length;
            let Some((from, to)) = stroke::inside(edge[0], edge[1], near) else { continue };
            let number_at = |share: f64| ((start + share * length) / spacing - 0.5).ceil() as u64;
            for number in number_at(from)..number_at(to) {
                let middle =
                    edge[0].towards(edge[1], ((number as f64 + 0.5) * spacing - start) / length);
                let along = (edge[1] - edge[0]) * (size / length);
                self.lines.clear();
                self.lines
                    .points
                    .extend(ARROW.map(|(x, y)| middle + along * x + along.across() * y));
                self.lines.end_line(true);
                self.target.fill_rings(&self.lines, color);
            }
            if self.target.is_done() {
                return;
            }
        }
    }
}
