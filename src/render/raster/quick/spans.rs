//! Fills a wide, opaque polygon with exactly the bytes that tiny-skia would give it, in less time.
//!
//! This is a supersampling scanline rasterizer with the nonzero rule. Like tiny-skia, it takes 4 x
//! 4 samples a pixel, and steps along each edge in 16.16 fixed point. It works in four stages:
//!
//! 1. `gather_edges` turns each edge into a first position and a step for each *line* of samples.
//! 2. `gather_crossings` finds where the edges cross each line, with a counting sort by line.
//! 3. `Row` pairs the crossings of a row's four lines into spans, and records only the pixels at
//!    which the alpha changes.
//! 4. `paint` blends those pixels, and fills the runs between them.
//!
//! Where it cannot be sure to match tiny-skia, it declines the path.

use std::mem::{replace, take};
use std::ops::Range;

use fearless_simd::{prelude::*, u8x64, u32x16};
use fearless_simd_macros::simd;
use tiny_skia::{Path, PathSegment, Point};

use crate::picture::Rgba;
use crate::render::raster::brush::Brush;
use crate::render::raster::plane::Window;

const SAMPLES: usize = 4;
/// What one sample adds to a pixel's alpha.
const SAMPLE_ALPHA: i32 = 16;
/// In a larger window a crossing would not fit in 32 bits. tiny-skia gives the same bytes there.
const MAX_SIDE: u32 = 2048;
/// A power of two above the widest row. Taking indexes modulo this spares the bounds checks.
const ROW_LEN: usize = 2 * MAX_SIDE as usize;
const MAX_CROSSINGS: usize = 1 << 20;

/// An edge, as its x on its first line of samples and the step to each next line. Both count
/// 65,536ths of a sample.
#[derive(Debug)]
struct Edge {
    lines: Range<usize>,
    first: i32,
    step: i32,
    goes_down: bool,
}

impl Edge {
    fn new(from: Point, to: Point) -> Option<Self> {
        // This must round as tiny-skia does, or the bytes would differ. The ends are truncated to
        // 26.6 fixed point, which is 64ths of a sample and 256ths of a pixel. The edge then starts
        // at the middle of its first line.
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
    /// The index of the nearest sample. The shift drops the direction and the 16 bits of the
    /// fraction.
    fn sample(self) -> usize {
        ((self.0 + (1 << 16)) >> 17).max(0) as usize
    }

    /// 1 for an edge that goes down, and -1 for one that goes up.
    fn winding(self) -> i32 {
        2 * (self.0 & 1) - 1
    }
}

#[derive(Debug, Default)]
pub struct Spans {
    edges: Vec<Edge>,
    /// For each line of samples, the index at which its crossings end.
    ends: Vec<u32>,
    crossings: Vec<Crossing>,
    row: Box<Row>,
    runs: Vec<Run>,
}

/// A pixel that an edge passes through, with the pixels after it up to the next such pixel.
#[derive(Clone, Copy, Debug)]
struct Run {
    pixel: u32,
    own_alpha: u8,
    later_alpha: u8,
}

impl Spans {
    /// Returns `None` if the path has to be left to tiny-skia.
    #[simd]
    #[inline(never)]
    pub fn fill<S: Simd>(&mut self, simd: S, path: &Path, brush: &mut Brush) -> Option<()> {
        self.scan(path, brush.window)?;
        self.paint(simd, brush.color, brush.pixels);
        Some(())
    }

    /// Computes the runs of `path`.
    #[inline(always)]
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
        let (crossings, row, mut start) = (&mut self.crossings[..], &mut *self.row, 0);
        for (number, &[earlier @ .., last]) in rows.zip(self.ends.as_chunks::<SAMPLES>().0) {
            for end in earlier {
                row.add_line::<false>(
                    &mut crossings[replace(&mut start, end) as usize..end as usize],
                );
            }
            row.add_line::<true>(&mut crossings[replace(&mut start, last) as usize..last as usize]);
            row.finish(number as u32, window.width, &mut self.runs)?;
        }
        Some(())
    }

    /// Paints the runs of the last scan. `pixels` needs one spare pixel at its end, for an edge
    /// along the window's right side.
    #[inline(always)]
    pub fn paint<S: Simd>(&self, simd: S, color: Rgba, pixels: &mut [Rgba]) {
        let mut before = Run { pixel: 0, own_alpha: 0, later_alpha: 0 };
        for &run in &self.runs {
            let (pixel, between) =
                (run.pixel as usize, before.pixel as usize + 1..run.pixel as usize);
            match before.later_alpha {
                0 => {}
                255 => fill(simd, &mut pixels[between], color),
                alpha => pixels[between]
                    .iter_mut()
                    .for_each(|pixel| *pixel = mixed(*pixel, color, alpha)),
            }
            pixels[pixel] = mixed(pixels[pixel], color, run.own_alpha);
            before = run;
        }
    }

    fn gather_edges(&mut self, path: &Path) -> Option<()> {
        self.edges.clear();
        let (mut start, mut last) = (Point::zero(), Point::zero());
        for segment in path.segments().chain([PathSegment::Close]) {
            let (to, next) = match segment {
                PathSegment::LineTo(point) => (point, point),
                PathSegment::Close => (start, start),
                PathSegment::MoveTo(point) => (replace(&mut start, point), point),
                PathSegment::QuadTo(..) | PathSegment::CubicTo(..) => return None,
            };
            self.edges.extend(Edge::new(last, to));
            last = next;
        }
        Some(())
    }

    /// Lists the crossings line by line, with a counting sort.
    #[inline(always)]
    fn gather_crossings(&mut self, lines: Range<usize>) -> Option<()> {
        let count: usize = self.edges.iter().map(|edge| edge.lines.len()).sum();
        if count > MAX_CROSSINGS {
            return None;
        }
        self.crossings.resize(count, Crossing::default());
        self.ends.clear();
        self.ends.resize(lines.len() + 1, 0);
        // First, `ends` holds how the number of edges changes at each line.
        for edge in &self.edges {
            for (line, change) in [(edge.lines.start, 1), (edge.lines.end, -1)] {
                let slot = &mut self.ends[line - lines.start];
                *slot = slot.wrapping_add_signed(change);
            }
        }
        // Two running sums turn that into the index at which each line's crossings start.
        let (mut abreast, mut before) = (0_u32, 0);
        for slot in &mut self.ends {
            abreast = abreast.wrapping_add(replace(slot, before));
            before += abreast;
        }
        // Placing a crossing advances its line's index, which leaves each index at the end of its
        // line.
        let crossings = &mut self.crossings[..];
        for edge in &self.edges {
            let (mut at, step) = (edge.first << 1 | i32::from(edge.goes_down), edge.step << 1);
            for end in &mut self.ends[edge.lines.start - lines.start..][..edge.lines.len()] {
                crossings[replace(end, *end + 1) as usize] = Crossing(at);
                at = at.wrapping_add(step);
            }
        }
        Some(())
    }
}

/// One row of pixels, as the changes in alpha along it. It is all zeros between rows.
#[derive(Debug)]
struct Row {
    /// For each pixel, the low 16 bits hold the alpha that is added to it alone, and the high 16
    /// bits the alpha that is added to it and to all pixels after it.
    changes: [i32; ROW_LEN],
    /// One bit for each pixel that may have a change.
    marks: [u64; ROW_LEN / 64],
    /// Pixels in which two edges coincide on the last line. Unless such a pixel is full, its alpha
    /// depends on which of them tiny-skia meets first.
    ambiguous: Vec<u32>,
}

impl Default for Row {
    fn default() -> Self {
        Self { changes: [0; _], marks: [0; _], ambiguous: Vec::new() }
    }
}

impl Row {
    /// Adds the spans of one line of samples. `IS_LAST` says that it is the fourth line of the row.
    #[inline(always)]
    fn add_line<const IS_LAST: bool>(&mut self, crossings: &mut [Crossing]) {
        // Most lines have just two crossings. Two that differ only in their lowest bit coincide.
        if let [a, b] = *crossings
            && a.0 ^ b.0 != 1
        {
            return self.add_span::<IS_LAST>(a.min(b).sample(), a.max(b).sample());
        }
        crossings.sort_unstable();
        let (mut winding, mut start, mut before) = (0, 0, Crossing(i32::MIN));
        for &crossing in &*crossings {
            let sample = crossing.sample();
            if IS_LAST && crossing.0 ^ before.0 == 1 && sample % SAMPLES != 0 {
                self.ambiguous.push((sample / SAMPLES) as u32);
            }
            start = if winding == 0 { sample } else { start };
            (winding, before) = (winding + crossing.winding(), crossing);
            if winding == 0 {
                self.add_span::<IS_LAST>(start, sample);
            }
        }
    }

    #[inline(always)]
    fn add_span<const IS_LAST: bool>(&mut self, start: usize, end: usize) {
        let alpha_of = |samples: usize| samples as i32 * SAMPLE_ALPHA;
        let (first, last) = (start / SAMPLES % ROW_LEN, end / SAMPLES % ROW_LEN);
        // As in tiny-skia's supersampler, the four lines of a full pixel add up to 255.
        let onward = (alpha_of(SAMPLES) - i32::from(IS_LAST)) << 16;
        let is_first_spared = IS_LAST & (first != last) & !start.is_multiple_of(SAMPLES);
        self.changes[first] += onward + i32::from(is_first_spared) - alpha_of(start % SAMPLES);
        self.changes[last] += alpha_of(end % SAMPLES) - onward;
        self.marks[first / 64] |= 1 << (first % 64);
        self.marks[last / 64] |= 1 << (last % 64);
    }

    /// Moves row `number` to `runs`. Returns `None` if tiny-skia might give one of its pixels
    /// another alpha.
    #[inline(always)]
    fn finish(&mut self, number: u32, width: u32, runs: &mut Vec<Run>) -> Option<()> {
        let (first, mut alpha, earlier) = (number * width, 0, runs.len());
        for word in 0..=width as usize / 64 {
            let mut marks = take(&mut self.marks[word]);
            while marks != 0 {
                let pixel = 64 * word + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let change = take(&mut self.changes[pixel]);
                let alone = i32::from(change as i16);
                alpha += (change - alone) >> 16;
                let [own_alpha, later_alpha] = [alpha + alone, alpha].map(|sum| sum.min(255) as u8);
                runs.push(Run { pixel: first + pixel as u32, own_alpha, later_alpha });
            }
        }
        let runs = &runs[earlier..];
        let is_partial = |column: u32| {
            let pixel = first + column;
            let run = runs[..runs.partition_point(|run| run.pixel <= pixel)].last();
            let alpha =
                run.map(|run| if run.pixel == pixel { run.own_alpha } else { run.later_alpha });
            matches!(alpha, Some(1..=254))
        };
        if !self.ambiguous.is_empty() && self.ambiguous.drain(..).any(is_partial) {
            return None;
        }
        Some(())
    }
}

/// Fills `pixels` in whole vectors, of which the last may overlap the one before it.
#[inline(always)]
fn fill<S: Simd>(simd: S, pixels: &mut [Rgba], color: Rgba) {
    let colors: u8x64<S> = u32x16::splat(simd, u32::from_ne_bytes(color)).bitcast();
    let Some(last) = pixels.last_chunk_mut::<16>() else { return pixels.fill(color) };
    colors.store_slice(last.as_flattened_mut());
    for chunk in pixels.as_chunks_mut::<16>().0 {
        colors.store_slice(chunk.as_flattened_mut());
    }
}

/// Blends `over` onto `under`, two channels at a time, rounding as tiny-skia does.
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
    use fearless_simd::{Level, dispatch};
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
                let [mut ours, mut theirs] = [(); 2].map(|()| vec![ground; window.area() + 1]);
                dispatch!(Level::new(), simd => spans.paint(simd, color, &mut ours));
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
