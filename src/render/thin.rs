//! Strokes thin, round, opaque lines from each pixel's distance to the line.
//!
//! Building a stroke's outline and scan-converting it is most of the work on a city tile, and for
//! these pens the distance says the same thing. A test holds the two to one picture.

use super::plane::{Polylines, Vec2, Window};
use crate::picture::Rgba;
use crate::style::{Cap, Join, Pen};

/// Beyond this, filling spans is cheaper than measuring pixels.
const MAX_WIDTH: f64 = 6.0;
/// Pixels are measured this many at a time, which the compiler turns into vector code.
const LANES: usize = 4;
/// As many steps of coverage as tiny-skia has; more would only add colours to compress.
const LEVELS: f32 = 16.0;
const FAR: f32 = f32::MAX;
/// Larger windows go to tiny-skia, which needs no buffer of their size.
const MAX_PIXELS: usize = 1 << 24;

pub fn can_draw(pen: &Pen, window: Window) -> bool {
    (pen.cap, pen.join) == (Cap::Round, Join::Round)
        && pen.width <= MAX_WIDTH
        && pen.color.is_opaque()
        && window.width as usize * window.height as usize <= MAX_PIXELS
}

#[derive(Debug, Default)]
pub struct ThinStroker {
    /// The squared distance from each pixel to the line; `FAR` between strokes.
    distances: Vec<[f32; LANES]>,
    /// The groups of pixels that the line has come near.
    touched: Vec<(u16, u16)>,
    is_touched: Vec<bool>,
}

impl ThinStroker {
    pub fn stroke(&mut self, lines: &Polylines, pen: &Pen, window: Window, pixels: &mut [Rgba]) {
        let (width, height) = (window.width as usize, window.height as usize);
        let stride = width.div_ceil(LANES);
        if self.distances.len() < stride * height {
            self.distances.resize(stride * height, [FAR; LANES]);
            self.is_touched.resize(stride * height, false);
        }
        let reach = pen.width as f32 / 2.0 + 0.5;
        let local = |point: Vec2| {
            let Vec2 { x, y } = point - window.origin();
            // Pixel centres then lie on whole numbers.
            [x as f32 - 0.5, y as f32 - 0.5]
        };
        for (points, _) in lines.iter() {
            for edge in points.windows(2) {
                self.measure(local(edge[0]), local(edge[1]), reach, width, height);
            }
        }

        let most = (pen.width as f32).min(1.0);
        for (group, row) in
            self.touched.drain(..).map(|(group, row)| (usize::from(group), usize::from(row)))
        {
            self.is_touched[row * stride + group] = false;
            let distances =
                std::mem::replace(&mut self.distances[row * stride + group], [FAR; LANES]);
            let levels = distances
                .map(|squared| (clamp(reach - squared.sqrt(), 0.0, most) * LEVELS + 0.5) as u32);
            for (pixel, level) in
                pixels[row * width..][..width][group * LANES..].iter_mut().zip(levels)
            {
                *pixel = blend(*pixel, pen.color.0, level);
            }
        }
    }

    fn measure(
        &mut self,
        [ax, ay]: [f32; 2],
        [bx, by]: [f32; 2],
        reach: f32,
        width: usize,
        height: usize,
    ) {
        let (dx, dy) = (bx - ax, by - ay);
        let per_square = 1.0 / (dx * dx + dy * dy).max(1e-12);
        let (left, right) = (ax.min(bx) - reach, ax.max(bx) + reach);
        // On each row, the ink lies within `spread` of where the endless line crosses it.
        let is_level = dy.abs() < 1.0;
        let slope = if is_level { 0.0 } else { dx / dy };
        let spread = if is_level { FAR } else { reach * (1.0 + slope * slope).sqrt() };

        for row in whole_numbers(ay.min(by) - reach, ay.max(by) + reach, height) {
            let down = row as f32 - ay;
            let middle = ax + down * slope;
            let columns = whole_numbers(
                clamp(middle - spread, left, FAR),
                clamp(middle + spread, -FAR, right),
                width,
            );
            for group in columns.start / LANES..columns.end.div_ceil(LANES) {
                let index = row * width.div_ceil(LANES) + group;
                if !std::mem::replace(&mut self.is_touched[index], true) {
                    self.touched.push((group as u16, row as u16));
                }
                let first = (group * LANES) as f32 - ax;
                for (lane, nearest) in self.distances[index].iter_mut().enumerate() {
                    let across = first + lane as f32;
                    let share = clamp((across * dx + down * dy) * per_square, 0.0, 1.0);
                    let (x, y) = (across - share * dx, down - share * dy);
                    *nearest = clamp(x * x + y * y, 0.0, *nearest);
                }
            }
        }
    }
}

/// The whole numbers above `low` and up to `high`, from 0 and below `limit`.
fn whole_numbers(low: f32, high: f32, limit: usize) -> std::ops::Range<usize> {
    let after = |edge: f32| clamp(edge + 1.0, 0.0, limit as f32) as usize;
    after(low)..after(high)
}

/// Without the care for NaN that keeps `f32::clamp` from being two instructions.
fn clamp(value: f32, low: f32, high: f32) -> f32 {
    let value = if value > low { value } else { low };
    if value < high { value } else { high }
}

/// `level` sixteenths of an opaque colour over a premultiplied pixel, two channels at a time.
fn blend(under: Rgba, over: Rgba, level: u32) -> Rgba {
    const PAIR: u32 = 0x00ff_00ff;
    let (under, over) = (u32::from_le_bytes(under), u32::from_le_bytes(over));
    let mix = |under: u32, over: u32| {
        ((under & PAIR) * (16 - level) + (over & PAIR) * level + 0x0008_0008) >> 4 & PAIR
    };
    (mix(under, over) | mix(under >> 8, over >> 8) << 8).to_le_bytes()
}
