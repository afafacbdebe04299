//! Fills a wide, opaque polygon with the very bytes that tiny-skia would give it, in less time.
//!
//! Both take 4 x 4 samples a pixel in fixed point. This sorts where the edges cross each line of
//! samples, and visits only the pixels at which coverage changes. What it cannot be sure to match,
//! it declines.

use std::ops::Range;

use tiny_skia::{Path, PathSegment, Point};

use crate::picture::Rgba;
use crate::render::raster::plane::Window;

const SAMPLES: usize = 4;
/// What one sample adds to a pixel's alpha.
const SAMPLE_ALPHA: i16 = 16;
/// Up to here, a crossing fits its 32 bits.
const MAX_SIDE: u32 = 2048;
const MAX_CROSSINGS: usize = 1 << 20;

/// Positions count 65,536ths of a sample.
#[derive(Debug)]
struct Edge {
    lines: Range<usize>,
    first: i32,
    step: i32,
    goes_down: bool,
}

impl Edge {
    fn new(from: Point, to: Point) -> Option<Self> {
        // This follows the arithmetic of tiny-skia's `LineEdge`, or the bytes would differ: the ends
        // are cut to 64ths of a sample, and the edge starts at the middle of its first line.
        let [from, to] = [from, to].map(|Point { x, y }| [x, y].map(|at| (at * 256.0) as i64));
        let goes_down = from[1] < to[1];
        let ([ax, ay], [bx, by]) = if goes_down { (from, to) } else { (to, from) };
        let (top, bottom) = ((ay + 32) >> 6, (by + 32) >> 6);
        (top < bottom).then(|| {
            let step = (((bx - ax) << 16) / (by - ay)).clamp(i32::MIN.into(), i32::MAX.into());
            let first = (ax + ((step * (64 * top + 32 - ay)) >> 16)) << 10;
            let lines = top as usize..bottom as usize;
            Self { lines, first: first as i32, step: step as i32, goes_down }
        })
    }
}

/// An edge's position on one line of samples, with its direction in the lowest bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Crossing(i32);

impl Crossing {
    fn sample(self) -> usize {
        ((self.0 + (1 << 16)) >> 17).max(0) as usize
    }

    fn winding(self) -> i32 {
        2 * (self.0 & 1) - 1
    }
}

#[derive(Debug, Default)]
pub struct Spans {
    edges: Vec<Edge>,
    /// For each line of samples, where its crossings end.
    ends: Vec<u32>,
    crossings: Vec<Crossing>,
    row: Row,
    /// Pixels of one alpha.
    runs: Vec<(Range<u32>, u8)>,
}

impl Spans {
    /// Works out the pixels of `path`, unless it is one for tiny-skia.
    pub fn scan(&mut self, path: &Path, window: Window) -> Option<()> {
        let bounds = path.bounds();
        let is_inside = bounds.left().min(bounds.top()) >= 0.0
            && bounds.right() <= window.width as f32
            && bounds.bottom() <= window.height as f32;
        let is_sliver = bounds.width().min(bounds.height()) < 0.01;
        if !is_inside || is_sliver || window.width.max(window.height) > MAX_SIDE {
            return None;
        }
        let rows = bounds.top() as usize..bounds.bottom().ceil() as usize;
        self.gather_edges(path)?;
        self.gather_crossings(SAMPLES * rows.start..SAMPLES * rows.end)?;

        self.runs.clear();
        self.row.reset(window.width as usize);
        let mut start = 0;
        for (row, ends) in rows.zip(self.ends.as_chunks::<SAMPLES>().0) {
            for (line, &end) in ends.iter().enumerate() {
                self.row.add_line(&mut self.crossings[start..end as usize], line == SAMPLES - 1);
                start = end as usize;
            }
            self.row.finish(row as u32 * window.width, &mut self.runs)?;
        }
        Some(())
    }

    /// Paints what was scanned last.
    #[inline(always)]
    pub fn paint(&self, color: Rgba, pixels: &mut [Rgba]) {
        for (run, alpha) in &self.runs {
            let run = &mut pixels[run.start as usize..run.end as usize];
            match alpha {
                255 => run.fill(color),
                _ => run.iter_mut().for_each(|pixel| *pixel = mixed(*pixel, color, *alpha)),
            }
        }
    }

    fn gather_edges(&mut self, path: &Path) -> Option<()> {
        self.edges.clear();
        let (mut start, mut last) = (Point::zero(), Point::zero());
        for segment in path.segments().chain([PathSegment::Close]) {
            let (to, next) = match segment {
                PathSegment::LineTo(point) => (point, point),
                PathSegment::Close => (start, start),
                PathSegment::MoveTo(point) => (std::mem::replace(&mut start, point), point),
                PathSegment::QuadTo(..) | PathSegment::CubicTo(..) => return None,
            };
            self.edges.extend(Edge::new(last, to));
            last = next;
        }
        Some(())
    }

    /// A counting sort by line.
    fn gather_crossings(&mut self, lines: Range<usize>) -> Option<()> {
        let count: usize = self.edges.iter().map(|edge| edge.lines.len()).sum();
        if count > MAX_CROSSINGS {
            return None;
        }
        self.crossings.resize(count, Crossing::default());
        self.ends.clear();
        self.ends.resize(lines.len() + 1, 0);
        for edge in &self.edges {
            for (line, change) in [(edge.lines.start, 1), (edge.lines.end, -1)] {
                let slot = &mut self.ends[line - lines.start];
                *slot = slot.wrapping_add_signed(change);
            }
        }
        let (mut abreast, mut before) = (0_u32, 0);
        for slot in &mut self.ends {
            abreast = abreast.wrapping_add(std::mem::replace(slot, before));
            before += abreast;
        }
        for edge in &self.edges {
            let mut at = edge.first;
            for end in &mut self.ends[edge.lines.start - lines.start..][..edge.lines.len()] {
                self.crossings[*end as usize] = Crossing(at << 1 | i32::from(edge.goes_down));
                (*end, at) = (*end + 1, at.wrapping_add(edge.step));
            }
        }
        Some(())
    }
}

/// One row of pixels, as the change in alpha from each to the next.
#[derive(Debug, Default)]
struct Row {
    changes: Vec<i16>,
    /// One bit for each pixel that may have a change.
    marks: Vec<u64>,
    /// Pixels in which two edges coincide on the last line. Unless such a pixel is full, its alpha
    /// depends on which of them tiny-skia meets first.
    ambiguous: Vec<u32>,
}

impl Row {
    fn reset(&mut self, width: usize) {
        self.marks.clear();
        self.marks.resize((width + 2).div_ceil(64), 0);
        self.changes.clear();
        self.changes.resize(64 * self.marks.len(), 0);
        self.ambiguous.clear();
    }

    #[inline(always)]
    fn add_line(&mut self, crossings: &mut [Crossing], is_last: bool) {
        match crossings {
            [] => return,
            [a, b] => (*a, *b) = (*a.min(b), *a.max(b)),
            _ => crossings.sort_unstable(),
        }
        // As in tiny-skia's supersampler, the four lines of a full pixel add up to 255.
        let full = SAMPLES as i16 * SAMPLE_ALPHA - i16::from(is_last);
        let (mut winding, mut start, mut before) = (0, 0, Crossing(i32::MIN));
        for &crossing in &*crossings {
            let sample = crossing.sample();
            if crossing.0 ^ before.0 == 1 && is_last && sample % SAMPLES != 0 {
                self.ambiguous.push((sample / SAMPLES) as u32);
            }
            start = if winding == 0 { sample } else { start };
            (winding, before) = (winding + crossing.winding(), crossing);
            if winding == 0 {
                self.add_span(start, sample, full);
            }
        }
    }

    #[inline(always)]
    fn add_span(&mut self, start: usize, end: usize, full: i16) {
        let alpha_of = |samples: usize| samples as i16 * SAMPLE_ALPHA;
        let (first, last) = (start / SAMPLES, end / SAMPLES);
        let full = if first == last { alpha_of(SAMPLES) } else { full };
        let head =
            if start.is_multiple_of(SAMPLES) { full } else { alpha_of(SAMPLES - start % SAMPLES) };
        let tail = alpha_of(end % SAMPLES);
        self.change(first, [head, full - head]);
        self.change(last, [tail - full, -tail]);
    }

    #[inline(always)]
    fn change(&mut self, pixel: usize, [here, next]: [i16; 2]) {
        self.changes[pixel] += here;
        self.changes[pixel + 1] += next;
        self.marks[pixel / 64] |= 3 << (pixel % 64);
        if pixel % 64 == 63 {
            self.marks[pixel / 64 + 1] |= 1;
        }
    }

    /// Moves the row, whose first pixel is number `first`, to `runs`. `None` if tiny-skia
    /// might give one of its pixels another alpha.
    #[inline(always)]
    fn finish(&mut self, first: u32, runs: &mut Vec<(Range<u32>, u8)>) -> Option<()> {
        let (mut alpha, mut start, earlier) = (0_i16, 0, runs.len());
        for (word, marks) in self.marks.iter_mut().enumerate() {
            while *marks != 0 {
                let pixel = 64 * word + marks.trailing_zeros() as usize;
                *marks &= *marks - 1;
                let end = first + pixel as u32;
                if alpha > 0 {
                    runs.push((start..end, alpha.min(255) as u8));
                }
                (alpha, start) = (alpha + std::mem::take(&mut self.changes[pixel]), end);
            }
        }
        let runs = &runs[earlier..];
        let is_partial = |pixel: u32| {
            let run = runs.get(runs.partition_point(|run| run.0.end <= first + pixel));
            run.is_some_and(|(run, alpha)| run.start <= first + pixel && *alpha < 255)
        };
        if !self.ambiguous.is_empty() && self.ambiguous.drain(..).any(is_partial) {
            return None;
        }
        Some(())
    }
}

/// Two channels at a time, rounded as tiny-skia rounds.
#[inline(always)]
fn mixed(under: Rgba, over: Rgba, alpha: u8) -> Rgba {
    const PAIR: u32 = 0x00ff_00ff;
    let (under, over, alpha) =
        (u32::from_ne_bytes(under), u32::from_ne_bytes(over), u32::from(alpha));
    let pair = |shift: u32| {
        ((under >> shift & PAIR) * (255 - alpha) + (over >> shift & PAIR) * alpha + PAIR) >> 8
            & PAIR
    };
    (pair(0) | pair(8) << 8).to_ne_bytes()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed, TestRunner};
    use tiny_skia::{FillRule, Paint, PathBuilder, PixmapMut, Transform};

    use super::*;

    #[test]
    fn what_is_not_declined_has_tiny_skias_bytes() {
        let window = Window::at(0, 0, 130, 24);
        // A coarse grid makes edges coincide, and run along the border.
        let point = prop_oneof![
            (0.0..130_f32, 0.0..24_f32),
            (0..=4, 0..=3).prop_map(|(x, y)| (x as f32 * 32.5, y as f32 * 8.0)),
        ];
        let cases = (vec((vec(point, 3..8), any::<bool>()), 1..4), any::<[[u8; 3]; 2]>());
        let config = Config { cases: 3000, rng_seed: RngSeed::Fixed(1), ..Config::default() };
        let taken = std::cell::Cell::new(0);
        let outcome = TestRunner::new(config).run(&cases, |(rings, colors)| {
            let mut builder = PathBuilder::new();
            for (ring, has_neighbour) in &rings {
                let neighbour = [ring[1], ring[0], (70.3, 11.1)];
                for ring in [&ring[..]].into_iter().chain(has_neighbour.then_some(&neighbour[..])) {
                    builder.move_to(ring[0].0, ring[0].1);
                    ring[1..].iter().for_each(|&(x, y)| builder.line_to(x, y));
                }
            }
            let (path, mut spans) = (builder.finish().unwrap(), Spans::default());
            if spans.scan(&path, window).is_some() {
                taken.set(taken.get() + 1);
                let [ground, color] = colors.map(|[red, green, blue]| [red, green, blue, 255]);
                let [mut ours, mut theirs] = [(); 2].map(|()| vec![ground; window.area()]);
                spans.paint(color, &mut ours);
                let mut paint = Paint::default();
                paint.set_color_rgba8(color[0], color[1], color[2], 255);
                let mut pixmap = PixmapMut::from_bytes(theirs.as_flattened_mut(), 130, 24).unwrap();
                pixmap.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);
                prop_assert!(ours == theirs);
            }
            Ok(())
        });
        outcome.unwrap();
        assert!(taken.get() > 1000, "only {} were taken", taken.get());
    }
}
