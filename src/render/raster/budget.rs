//! Limits the work of one picture, so that a few crafted bytes cannot take minutes to draw.
//!
//! Work is estimated in pixel operations, from the geometry alone. So whether a picture is refused
//! never depends on the machine.

use super::plane::{Polylines, Rect, Window};

/// Every picture may do this much work, and `PER_PIXEL` more for each of its pixels.
const BASE: f64 = 2e8;
const PER_PIXEL: f64 = 400.0;
/// Each point that the disc stores adds this much to the budget, so that dense real data is never
/// refused.
const PER_STORED_POINT: f64 = 200.0;
/// The work of a scanline rasterizer for each pixel of an edge's length.
const EDGE_COST: f64 = 8.0;

#[derive(Debug, Default)]
pub struct Budget {
    left: f64,
}

impl Budget {
    pub fn for_window(window: Window) -> Self {
        Self { left: BASE + PER_PIXEL * window.area() as f64 }
    }

    pub fn earn(&mut self, stored_points: usize) {
        if !self.is_spent() {
            self.left += PER_STORED_POINT * stored_points as f64;
        }
    }

    pub fn is_spent(&self) -> bool {
        self.left < 0.0
    }

    pub fn exhaust(&mut self) {
        self.left = f64::NEG_INFINITY;
    }

    /// Returns whether the work may go ahead.
    pub fn spend(&mut self, work: f64) -> bool {
        self.left -= work;
        !self.is_spent()
    }

    /// Spends what tiny-skia takes to fill `lines`, or to stroke them `width` wide, as one path.
    /// Returns whether the work may go ahead.
    pub fn spend_on_scan(&mut self, lines: &Polylines, width: f64) -> bool {
        let points = lines.points.len() as f64;
        // A stroke has two sides, and a join or cap at every point.
        let length =
            if width > 0.0 { 2.0 * length(lines) + 4.0 * width * points } else { length(lines) };
        let bounds = Rect::around(&lines.points).grown(1.0 + width / 2.0);
        // The rasterizer keeps the edges of a row sorted. Each new edge is moved past the others,
        // and at worst a long edge crosses all of them. `abreast` estimates how many there are in a
        // row.
        let abreast = length / (bounds.width() + bounds.height());
        let sorting =
            points * abreast / 4.0 + abreast * abreast * (length / points / 64.0).min(4.0);
        self.spend(
            EDGE_COST * (length + 4.0 * points) + sorting + bounds.width() * bounds.height() / 4.0,
        )
    }

    /// Spends what a fast rasterizer takes, which depends only on the length of the lines.
    pub fn spend_on_length(&mut self, lines: &Polylines, width: f64) -> bool {
        self.spend(EDGE_COST * (length(lines) + (1.0 + width) * lines.points.len() as f64))
    }
}

/// The total length by the Manhattan metric, which is near enough and needs no square root.
fn length(lines: &Polylines) -> f64 {
    let edges = lines.iter().flat_map(|(points, _)| points.windows(2));
    edges.map(|edge| (edge[1].x - edge[0].x).abs() + (edge[1].y - edge[0].y).abs()).sum()
}
