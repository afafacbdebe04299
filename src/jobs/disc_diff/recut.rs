//! Finds the lines and areas that cover the same ground in both versions, but in other pieces: a border
//! has cut them elsewhere, or their long edges have other stops.
//!
//! Each edge of a line must lie along edges of its kind in the other version. An edge of an area may
//! instead be cancelled by an opposite one in its own version, as on both sides of a cut. A piece that
//! does not fit is no support for another. Those that lean on each other form a family, of which both
//! versions must have as much.

use std::collections::BTreeMap;
use std::ops::Range;

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use super::content::FrameItem;
use super::course::Edge;
use crate::kiwi::{Point, Shape};

/// Edges lie along each other up to so many units beyond the tolerance. Their distance is then measured.
const SLACK: f64 = 3.0;
/// A stop on a long edge is rounded to whole units, and so may lie this far off the true line. A cut at its
/// end is rounded too, and adds to that.
const ROUNDING: f64 = 1.5;
const ROUNDING_BESIDE_A_CUT: f64 = 2.5;
/// Where an edge has more neighbours than this on average, the items are too tangled to be joined.
const NEIGHBOURS_AN_EDGE: usize = 256;

/// A piece that lies on the same ground as its partner in the other version.
pub struct Recut {
    /// The old item and the new one.
    pub couple: [usize; 2],
    /// If the two do not agree, an old edge and a new one where they do not, in the same direction.
    pub disagreement: Option<[Edge; 2]>,
    /// How far its points have moved, beyond rounding.
    pub drift: u32,
    /// Whether no other item comes into question as the partner.
    pub is_certain: bool,
}

/// An item of one version.
struct Piece<'a> {
    side: usize,
    index: usize,
    item: &'a FrameItem<'a>,
}

#[derive(Clone, Copy)]
struct Segment {
    piece: usize,
    ends: [Point; 2],
    edge: Edge,
    is_on_border: bool,
}

/// How a piece fits the other version.
#[derive(Default)]
struct Fit {
    /// The length that it shares with each other piece.
    shared: BTreeMap<usize, f64>,
    /// A piece that is the only one to cover a stretch, but does not agree with it; this one's edge and that one's.
    disagreement: Option<(usize, [Edge; 2])>,
    drift: u32,
}

struct Puzzle<'a> {
    pieces: Vec<Piece<'a>>,
    segments: RTree<GeomWithData<Line<[f64; 2]>, Segment>>,
    slack: f64,
    /// Whether the two versions have other borders.
    is_relaid: bool,
    work_left: usize,
    /// The pieces that have been found not to fit.
    is_out: Vec<bool>,
}

/// `single` are the old and the new items of one kind that have no counterpart. Returns those of each
/// side that are accounted for, and how.
pub fn find(
    items: [&[FrameItem<'_>]; 2],
    single: &[Vec<usize>; 2],
    tolerance: u32,
    is_relaid: bool,
) -> ([Vec<usize>; 2], Vec<Recut>) {
    let of_side = |side: usize| {
        single[side].iter().map(move |&index| Piece { side, index, item: &items[side][index] })
    };
    let pieces: Vec<Piece<'_>> = of_side(0).chain(of_side(1)).collect();
    let all = pieces.iter().enumerate().flat_map(|(number, piece)| segments_of(number, piece.item));
    let as_line =
        |own: Segment| GeomWithData::new(Line::new(place(own.ends[0]), place(own.ends[1])), own);
    let segments = RTree::bulk_load(all.map(as_line).collect());
    let (slack, work_left) = (SLACK + f64::from(tolerance), NEIGHBOURS_AN_EDGE * segments.size());
    let is_out = vec![false; pieces.len()];
    let mut puzzle = Puzzle { pieces, segments, slack, is_relaid, work_left, is_out };

    let fits = puzzle.fit_all();
    let (mut explained, mut recuts) = ([Vec::new(), Vec::new()], Vec::new());
    for family in puzzle.families(&fits).into_iter().filter(|family| puzzle.is_balanced(family)) {
        family
            .iter()
            .map(|&(piece, _)| &puzzle.pieces[piece])
            .for_each(|own| explained[own.side].push(own.index));
        recuts.extend(puzzle.recuts(&family, tolerance));
    }
    (explained, recuts)
}

impl Puzzle<'_> {
    /// Tries a piece again once one that it leans on is out. The limit on work ends even a long chain of those.
    fn fit_all(&mut self) -> BTreeMap<usize, Fit> {
        let (mut fits, mut pending) = (BTreeMap::new(), Vec::from_iter(0..self.pieces.len()));
        while !pending.is_empty() {
            for piece in pending {
                match self.fit(piece) {
                    Some(fit) => drop(fits.insert(piece, fit)),
                    None => self.is_out[piece] = true,
                }
            }
            self.work_left = self.work_left.saturating_sub(fits.len());
            fits.retain(|&piece, _| !self.is_out[piece] && self.work_left > 0);
            let has_lost_support = |fit: &Fit| fit.shared.keys().any(|&other| self.is_out[other]);
            pending = fits
                .iter()
                .filter(|(_, fit)| has_lost_support(fit))
                .map(|(&piece, _)| piece)
                .collect();
        }
        fits
    }

    /// `None` if a stretch of the piece has no counterpart.
    fn fit(&mut self, piece: usize) -> Option<Fit> {
        let (mut fit, own) = (Fit::default(), &self.pieces[piece]);
        for (number, segment) in segments_of(piece, own.item).enumerate() {
            let [least, greatest] = [f64::min, f64::max].map(|pick| {
                [0, 1].map(|axis| pick(place(segment.ends[0])[axis], place(segment.ends[1])[axis]))
            });
            let near = AABB::from_corners(
                least.map(|at| at - self.slack),
                greatest.map(|at| at + self.slack),
            );
            let near: Vec<Segment> = self
                .segments
                .locate_in_envelope_intersecting(&near)
                .take(self.work_left)
                .map(|found| found.data)
                .collect();
            self.work_left = self.work_left.checked_sub(near.len() + 1)?;

            let beside = near
                .iter()
                .filter_map(|other| Some((*other, overlap(segment.ends, other.ends, self.slack)?)));
            let (theirs, mut cancelling): (Vec<_>, Vec<_>) = beside
                .filter(|(other, _)| !self.is_out[other.piece] && self.may_cover(segment, *other))
                .partition(|(other, _)| self.pieces[other.piece].side != own.side);
            for (other, span) in
                theirs.iter().chain(&cancelling).filter(|(other, _)| other.piece != piece)
            {
                *fit.shared.entry(other.piece).or_default() +=
                    (span.end - span.start) * length(segment.ends);
            }
            if first_gap(&mut cancelling).is_none() {
                continue;
            }
            let agreeing = theirs.iter().filter(|(other, _)| self.agree(segment, *other)).cloned();
            if let Some(gap) =
                first_gap(&mut agreeing.chain(cancelling.iter().cloned()).collect::<Vec<_>>())
            {
                first_gap(&mut [&theirs[..], &cancelling].concat()).is_none().then_some(())?;
                let over_gap = theirs.iter().filter(|(_, span)| span.contains(&gap));
                let (other, _) = over_gap
                    .max_by(|(_, a), (_, b)| (a.end - a.start).total_cmp(&(b.end - b.start)))?;
                fit.disagreement
                    .get_or_insert((other.piece, [segment.edge, edge_along(*other, segment)]));
            }
            let drifts = [number, number + 1].map(|index| self.drift(own, index, &theirs));
            fit.drift = drifts.into_iter().fold(fit.drift, u32::max);
        }
        Some(fit)
    }

    fn may_cover(&self, own: Segment, other: Segment) -> bool {
        let [piece, theirs] = [own, other].map(|segment| &self.pieces[segment.piece]);
        let is_area = piece.item.item.shape() == Shape::Area;
        if piece.side != theirs.side {
            return !is_area || self.is_tiny(own) || runs_with(own, other);
        }
        // Two buildings that share a wall are not one building, since the wall is drawn.
        let is_a_seam = |segment: Segment| segment.is_on_border || !segment.edge.pen_down;
        let may_cancel = own.piece == other.piece || (is_a_seam(own) && is_a_seam(other));
        is_area && may_cancel && !runs_with(own, other) && piece.item.agrees_with(theirs.item)
    }

    fn agree(&self, own: Segment, other: Segment) -> bool {
        let theirs = edge_along(other, own);
        // No outline is drawn along a border, whatever the pen.
        let pen_down = if own.is_on_border || other.is_on_border {
            own.edge.pen_down
        } else {
            theirs.pen_down
        };
        self.pieces[own.piece].item.agrees_with(self.pieces[other.piece].item)
            && (self.is_tiny(own) || own.edge == theirs.with_pen(pen_down))
    }

    /// Rounding may have given such an edge any direction.
    fn is_tiny(&self, segment: Segment) -> bool {
        length(segment.ends) <= SLACK
    }

    /// A corner must have a point of the other version at its place. Any other point need only lie on its line.
    fn drift(&self, piece: &Piece<'_>, index: usize, theirs: &[(Segment, Range<f64>)]) -> u32 {
        let (point, others) =
            (piece.item.course.points[index], theirs.iter().map(|(other, _)| other.ends));
        if self.is_a_corner(piece, index) {
            return others.flatten().map(|other| point.units_from(other)).min().unwrap_or(0);
        }
        let off_line = others.map(|ends| point.distance_to(ends)).fold(f64::INFINITY, f64::min);
        if off_line <= 2.0 * self.slack { (off_line - self.rounding()).ceil() as u32 } else { 0 }
    }

    fn rounding(&self) -> f64 {
        if self.is_relaid { ROUNDING_BESIDE_A_CUT } else { ROUNDING }
    }

    fn is_a_corner(&self, piece: &Piece<'_>, index: usize) -> bool {
        let (course, point) = (&piece.item.course, piece.item.course.points[index]);
        if self.is_relaid && !piece.item.share.sides_at(point).is_empty() {
            return false;
        }
        let (count, is_closed) =
            (course.edges.len(), course.points.first() == course.points.last());
        if index.is_multiple_of(count) && !is_closed {
            // Where another edge of its own version goes on, the end is a cut.
            let here =
                self.segments.locate_in_envelope_intersecting(&AABB::from_point(place(point)));
            let goes_on = |other: &Segment| {
                self.pieces[other.piece].side == piece.side && other.ends.contains(&point)
            };
            return here
                .take(NEIGHBOURS_AN_EDGE)
                .map(|found| found.data)
                .filter(goes_on)
                .nth(1)
                .is_none();
        }
        let (before, after) = ((index + count - 1) % count, index % count);
        let is_stroked = course.edges[before].pen_down && course.edges[after].pen_down;
        let is_a_junction = !self.is_relaid && course.nodes.get(index) == Some(&true);
        let bend = point.distance_to([course.points[before], course.points[after + 1]]);
        is_a_junction || (is_stroked && bend > self.rounding())
    }

    /// The connected components of the pieces that share more than a junction or a crossing does.
    fn families<'f>(&self, fits: &'f BTreeMap<usize, Fit>) -> Vec<Vec<(usize, &'f Fit)>> {
        let mut relatives = vec![Vec::new(); self.pieces.len()];
        for (&piece, fit) in fits {
            let enough = fit.shared.values().copied().fold(0.0, f64::max).min(4.0 * self.slack);
            for (&other, _) in fit.shared.iter().filter(|(_, shared)| **shared >= enough) {
                relatives[piece].push(other);
                relatives[other].push(piece);
            }
        }
        let mut is_placed = vec![false; self.pieces.len()];
        let family_of = |first| {
            let (mut family, mut pending) = (Vec::new(), vec![first]);
            while let Some(piece) = pending.pop() {
                if !std::mem::replace(&mut is_placed[piece], true) {
                    family.extend(fits.get(&piece).map(|fit| (piece, fit)));
                    pending.append(&mut relatives[piece]);
                }
            }
            family
        };
        fits.keys().copied().map(family_of).filter(|family| !family.is_empty()).collect()
    }

    /// Whether both versions have as much of it, so that no piece is there twice, or on one side only.
    fn is_balanced(&self, family: &[(usize, &Fit)]) -> bool {
        let drift = f64::from(family.iter().map(|(_, fit)| fit.drift).max().unwrap_or(0));
        let (mut sizes, mut counts, mut allowance) = ([0.0; 2], [0; 2], 0.0);
        for &(piece, _) in family {
            let Piece { side, item, .. } = self.pieces[piece];
            let (points, first) = (&item.course.points, item.course.points[0]);
            let outline: f64 = points.array_windows().map(|&ends| length(ends)).sum();
            let twice_area: i64 =
                points.array_windows().map(|&[from, to]| first.side_of(from, to)).sum();
            let (size, error) = match item.item.shape() {
                Shape::Area => (twice_area as f64 / 2.0, (1.0 + drift) * outline / 2.0),
                _ => (outline, SLACK + drift * points.len() as f64),
            };
            (sizes[side], counts[side], allowance) =
                (sizes[side] + size, counts[side] + 1, allowance + error);
        }
        !counts.contains(&0) && (sizes[0] - sizes[1]).abs() <= allowance
    }

    /// One for each new piece. The old ones stand in where only they see a difference.
    fn recuts(&self, family: &[(usize, &Fit)], tolerance: u32) -> Vec<Recut> {
        let of_side = |side: usize| {
            let own = family.iter().filter(move |(piece, _)| self.pieces[*piece].side == side);
            own.filter_map(move |&(piece, fit)| {
                let theirs =
                    fit.shared.iter().filter(|(other, _)| self.pieces[**other].side != side);
                let (&nearest, most) =
                    theirs.clone().max_by(|one, other| one.1.total_cmp(other.1))?;
                let is_certain = theirs.filter(|(_, shared)| **shared > most / 2.0).count() == 1;
                let partner = fit.disagreement.map_or(nearest, |(other, _)| other);
                let mut couple = [piece, partner].map(|piece| self.pieces[piece].index);
                let mut disagreement = fit.disagreement.map(|(_, edges)| edges);
                if side == 1 {
                    couple.reverse();
                    disagreement.iter_mut().for_each(|edges| edges.reverse());
                }
                Some(Recut { couple, disagreement, drift: fit.drift, is_certain })
            })
        };
        let differs = |recut: &Recut| recut.disagreement.is_some() || recut.drift > tolerance;
        let is_old_telling =
            !of_side(1).any(|own| differs(&own)) && of_side(0).any(|own| differs(&own));
        of_side(usize::from(!is_old_telling)).collect()
    }
}

fn segments_of(piece: usize, item: &FrameItem<'_>) -> impl Iterator<Item = Segment> {
    item.course.points.array_windows().zip(&item.course.edges).map(move |(&ends, &edge)| {
        let [from, to] = ends.map(|point| item.share.sides_at(point));
        Segment { piece, ends, edge, is_on_border: !from.shared_with(to).is_empty() }
    })
}

fn place(point: Point) -> [f64; 2] {
    [point.x, point.y].map(f64::from)
}

fn length([from, to]: [Point; 2]) -> f64 {
    from.distance(to)
}

fn runs_with(one: Segment, other: Segment) -> bool {
    let [a, b] = [one, other]
        .map(|Segment { ends: [from, to], .. }| [to.x - from.x, to.y - from.y].map(i64::from));
    a[0] * b[0] + a[1] * b[1] > 0
}

/// The edge of `segment`, as it is seen in the direction of `guide`.
fn edge_along(segment: Segment, guide: Segment) -> Edge {
    if runs_with(segment, guide) { segment.edge } else { segment.edge.turned() }
}

/// The shares of `own` between which it lies in the box that reaches `slack` around `other`.
fn overlap(own: [Point; 2], other: [Point; 2], slack: f64) -> Option<Range<f64>> {
    let (span, [x0, y0], [x1, y1]) = (length(other), place(other[0]), place(other[1]));
    let (dx, dy) = ((x1 - x0) / span, (y1 - y0) / span);
    let [from, to] =
        own.map(place).map(|[x, y]| [(x - x0) * dx + (y - y0) * dy, (y - y0) * dx - (x - x0) * dy]);
    let mut shares = 0.0..1.0_f64;
    for (axis, far) in [(0, span + slack), (1, slack)] {
        // Where `own` runs parallel to the limits, these are infinite, with the signs that keep all or nothing.
        let [one, other] =
            [-slack, far].map(|limit| (limit - from[axis]) / (to[axis] - from[axis]));
        shares = one.min(other).max(shares.start)..one.max(other).min(shares.end);
    }
    (!shares.is_empty()).then_some(shares)
}

/// The middle of the first stretch from 0 to 1 that no span covers.
fn first_gap(spans: &mut [(Segment, Range<f64>)]) -> Option<f64> {
    spans.sort_by(|(_, one), (_, other)| one.start.total_cmp(&other.start));
    let mut reached = 0.0;
    for span in spans.iter().map(|(_, span)| span).chain([&(1.0..1.0)]) {
        if span.start > reached {
            return Some(span.start.midpoint(reached));
        }
        reached = span.end.max(reached);
    }
    None
}
