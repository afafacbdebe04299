//! The outlines of the point symbols.

use std::f64::consts::TAU;

use super::plane::{Polylines, Vec2};
use crate::style::Symbol;

const THIRD: f64 = 1.0 / 3.0;

/// Adds the symbol as one ring, in the square of side `size` around `centre`.
pub fn add(symbol: Symbol, centre: Vec2, size: f64, out: &mut Polylines) {
    let radius = size / 2.0;
    let mut polygon = |corners: &[(f64, f64)]| {
        let closed = corners.iter().chain(corners.first());
        out.points.extend(closed.map(|&(x, y)| centre + Vec2 { x, y } * radius));
        out.end_line(true);
    };
    let round = |count: u32, reach: fn(u32) -> f64| -> Vec<(f64, f64)> {
        let corner = |index| {
            let (sin, cos) = libm::sincos(TAU * f64::from(index) / f64::from(count));
            (sin * reach(index), -cos * reach(index))
        };
        (0..count).map(corner).collect()
    };
    match symbol {
        // Enough corners to stay within a twentieth of a pixel of the circle.
        Symbol::Circle => {
            polygon(&round(4 * (2.5 * radius.sqrt()).ceil().max(2.0) as u32, |_| 1.0))
        }
        Symbol::Square => polygon(&[(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]),
        Symbol::Triangle => polygon(&[(0.0, -1.0), (1.0, 0.75), (-1.0, 0.75)]),
        Symbol::Diamond => polygon(&[(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0)]),
        Symbol::Cross => {
            let arm = [(-THIRD, -THIRD), (-THIRD, -1.0), (THIRD, -1.0)];
            let arms = std::iter::successors(Some(arm), |arm| Some(arm.map(|(x, y)| (-y, x))));
            polygon(&arms.take(4).flatten().collect::<Vec<_>>());
        }
        Symbol::Star => polygon(&round(10, |index| if index % 2 == 0 { 1.0 } else { 0.45 })),
    }
}
