//! The rectangle that a label covers, or that one step of a curved label does.

use crate::render::raster::{Rect, Vec2};

/// A rectangle at any angle.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub centre: Vec2,
    /// The unit vector in the direction of its text.
    pub axis: Vec2,
    /// Half its size, along the axis and across it.
    pub half: Vec2,
}

impl Footprint {
    /// How far it extends from its centre along a unit vector.
    fn extent(&self, direction: Vec2) -> f64 {
        self.half.x * self.axis.dot(direction).abs()
            + self.half.y * self.axis.across().dot(direction).abs()
    }

    pub fn bounds(&self) -> Rect {
        let half = Vec2 {
            x: self.extent(Vec2 { x: 1.0, y: 0.0 }),
            y: self.extent(Vec2 { x: 0.0, y: 1.0 }),
        };
        Rect::around(&[self.centre - half, self.centre + half])
    }

    /// Whether the two overlap, by the separating axis theorem.
    pub fn meets(&self, other: &Self) -> bool {
        let parts_them = |direction: Vec2| {
            (other.centre - self.centre).dot(direction).abs()
                >= self.extent(direction) + other.extent(direction)
        };
        ![self.axis, self.axis.across(), other.axis, other.axis.across()]
            .into_iter()
            .any(parts_them)
    }

    pub fn holds(&self, point: Vec2) -> bool {
        let away = point - self.centre;
        away.dot(self.axis).abs() <= self.half.x
            && away.dot(self.axis.across()).abs() <= self.half.y
    }
}
