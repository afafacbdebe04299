//! Paints the roads of several frames: first the tunnels, then the roads on the ground, then the
//! bridges. On each of those storeys, all casings are painted before any stroke, and both in the
//! order of the road lists.

use std::ops::Range;

use super::decks::Pens;
use super::frame_supply::{FramePart, FrameSupply};
use super::labels::Footprint;
use super::projected::ProjectedFrame;
use super::roads::{OneWaySection, Rank, RoadGroup, RoadSection};
use crate::kiwi::OneWay;
use crate::render::raster::{PaintTarget, Polylines, Rect, Stroking, Vec2, stroke};
use crate::style::{Cap, Color, Pen, RoadLook};

/// The distance from one arrow to the next, in widths of the road.
const ARROW_SPACING: f64 = 14.0;
/// The outline of an arrow that points along x, in widths of the road.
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

/// Half the size of the box around [`ARROW`].
const ARROW_HALF: Vec2 = Vec2 { x: 0.9, y: 0.36 };

/// Whether a label lies on an arrow. That arrow is left out, since it would show between the letters.
pub type IsUnderLabel<'a> = dyn Fn(&Footprint) -> bool + 'a;

/// One step of painting: one group of roads in one frame.
pub struct RoadStep {
    frame: usize,
    rank: Rank,
}

impl RoadStep {
    /// A step for each group of the frame that has ink in `view`.
    pub fn all_of(frame: &ProjectedFrame, number: usize, view: Rect) -> impl Iterator<Item = Self> {
        let groups = frame.roads.groups.iter().filter(move |group| group.ink().meets(view));
        groups.map(move |group| Self { frame: number, rank: group.rank })
    }

    fn with_group(
        &self,
        frames: &FrameSupply<'_>,
        use_it: impl FnOnce(&ProjectedFrame, &RoadGroup),
    ) {
        if let Some(frame) = frames(self.frame, FramePart::RoadList(self.rank.list))
            && let Some(group) = frame.roads.group_at(self.rank)
        {
            use_it(&frame, group);
        }
    }
}

pub fn paint(
    target: &mut dyn PaintTarget,
    mut steps: Vec<RoadStep>,
    frames: &FrameSupply<'_>,
    is_under_label: &IsUnderLabel<'_>,
) {
    steps.sort_by_key(|step| step.rank);
    // Peers are the steps that have the same rank, and so the same look. They come from different
    // frames.
    let mut ranks: Vec<(&[RoadStep], RoadLook)> = Vec::new();
    for peers in steps.chunk_by(|a, b| a.rank == b.rank) {
        peers[0].with_group(frames, |_, group| ranks.push((peers, group.look)));
    }
    let view = target.window().rect();
    let mut painter = RoadPainter {
        target,
        frames,
        is_under_label,
        view,
        lines: Polylines::default(),
        joints: Vec::new(),
    };
    for storey in ranks.chunk_by(|a, b| a.0[0].rank.deck.storey() == b.0[0].rank.deck.storey()) {
        for (peers, look) in storey {
            if let Some(casing) = look.casing {
                painter.stroke(peers, casing, Pens::Casing);
            }
        }
        for (peers, look) in storey {
            if let Some(stroke) = look.stroke {
                painter.stroke(peers, stroke, Pens::Stroke);
            }
            if let Some((color, width)) = look.arrows {
                painter.arrows(peers, color, width);
            }
        }
    }
}

struct RoadPainter<'a> {
    target: &'a mut dyn PaintTarget,
    frames: &'a FrameSupply<'a>,
    is_under_label: &'a IsUnderLabel<'a>,
    view: Rect,
    lines: Polylines,
    joints: Vec<Vec2>,
}

impl RoadPainter<'_> {
    /// Strokes the roads of all peers as one shape, so that neither a junction nor a parcel's
    /// border shows a blot.
    fn stroke(&mut self, peers: &[RoadStep], pen: Pen, which: Pens) {
        if self.target.is_done() {
            return;
        }
        // A flat cap would leave a notch where the road goes on in the next parcel.
        let needs_joints = pen.cap != Cap::Round && pen.dashes().is_empty();
        self.lines.clear();
        self.joints.clear();
        for step in peers {
            step.with_group(self.frames, |frame, group| {
                let rect = self.view.intersection(frame.rect).grown(pen.reach() + 1.0);
                for section in group.sections.iter().filter(|section| section.bounds.meets(rect)) {
                    if ![Pens::Both, which].contains(&section.pens) {
                        continue;
                    }
                    let line = frame.roads.points_of(section);
                    if needs_joints {
                        self.add_with_joints(line, section, &pen, rect);
                    } else if !pen.dashes().is_empty() {
                        stroke::add_dashed(
                            line,
                            section.start,
                            pen.dashes(),
                            rect,
                            &mut self.lines,
                        );
                    } else {
                        stroke::add(line, section.bounds, &pen, rect, &mut self.lines);
                    }
                }
            });
        }
        let pen = if needs_joints { Pen { cap: Cap::Butt, ..pen } } else { pen };
        self.target.stroke(&self.lines, &pen, Stroking::Network(&self.joints));
    }

    /// Prepares a line for being drawn with butt caps. An end at which the road goes on gets a
    /// round joint, and a square cap is replaced by a longer line.
    fn add_with_joints(&mut self, line: &[Vec2], section: &RoadSection, pen: &Pen, rect: Rect) {
        let (mut line, last) = (line.to_vec(), line.len() - 1);
        for (is_cut, (end, before)) in section.is_cut.into_iter().zip([(0, 1), (last, last - 1)]) {
            let outward = line[end] - line[before];
            if is_cut {
                if rect.beyond(line[end]) == 0 {
                    self.joints.push(line[end]);
                }
            } else if pen.cap == Cap::Square && outward.length() > 0.0 {
                line[end] = line[end] + outward * (pen.width / 2.0 / outward.length());
            }
        }
        stroke::add(&line, Rect::around(&line), pen, rect, &mut self.lines);
    }

    fn arrows(&mut self, peers: &[RoadStep], color: Color, width: f64) {
        for step in peers {
            step.with_group(self.frames, |frame, group| {
                let near = self.view.intersection(frame.rect).grown(width + 1.0);
                for OneWaySection { line, way, span } in &group.one_ways {
                    if line.bounds.meets(near) {
                        let size = if *way == OneWay::Backward { -width } else { width };
                        self.arrows_along(frame.roads.points_of(line), span, size, color, near);
                    }
                }
            });
        }
    }

    /// Spreads arrows evenly over the whole line, so that every window agrees on where they are. A
    /// negative `size` turns them round.
    fn arrows_along(
        &mut self,
        line: &[Vec2],
        span: &Range<f64>,
        size: f64,
        color: Color,
        near: Rect,
    ) {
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
                let distance = (number as f64 + 0.5) * spacing;
                if !span.contains(&distance) {
                    continue;
                }
                let middle = edge[0].towards(edge[1], (distance - start) / length);
                let along = (edge[1] - edge[0]) * (size / length);
                let axis = along * (1.0 / size);
                if (self.is_under_label)(&Footprint {
                    centre: middle,
                    axis,
                    half: ARROW_HALF * size.abs(),
                }) {
                    continue;
                }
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
