//! Finds where another road runs along above a tunnel. The tunnel's name is not written there, since it
//! would seem to be that road's.

use std::rc::Rc;

use crate::render::raster::{Rect, Vec2};
use crate::render::scene::labels::box_index::BoxIndex;

/// Two lines run along each other if the cosine of their angle is above this, which is that of 30 degrees.
const PARALLEL: f64 = 0.866;

/// One straight piece of a road that is drawn, in pixels.
pub struct RoadEdge {
    pub ends: [Vec2; 2],
    pub half_width: f64,
    pub is_tunnel: bool,
    pub name: Option<Rc<str>>,
}

pub struct RoadEdges {
    edges: Vec<RoadEdge>,
    by_bounds: BoxIndex,
}

impl RoadEdges {
    pub fn new(edges: Vec<RoadEdge>) -> Self {
        let bounds = edges.iter().map(|edge| Rect::around(&edge.ends).grown(edge.half_width));
        Self { by_bounds: BoxIndex::new(bounds), edges }
    }

    /// Whether a step of `baseline` lies on a tunnel called `name`, and also on a road above ground
    /// that has another name or none. Adds the number of edges that it has measured to `work`.
    pub fn hide(&self, name: &str, baseline: &[Vec2], em: f64, work: &mut usize) -> bool {
        baseline.windows(2).any(|step| {
            let (middle, heading) = (step[0].towards(step[1], 0.5), step[1] - step[0]);
            let runs_along = |edge: &&RoadEdge| {
                let direction = edge.ends[1] - edge.ends[0];
                middle.offset_from(edge.ends).length() <= edge.half_width.max(em / 2.0)
                    && heading.dot(direction).abs()
                        > PARALLEL * heading.length() * direction.length()
            };
            let near = self.by_bounds.meeting(Rect::around(&[middle]).grown(em / 2.0));
            let near = near.inspect(|_| *work += 1).map(|index| &self.edges[index]);
            let (own, others): (Vec<_>, Vec<_>) =
                near.filter(runs_along).partition(|edge| edge.name.as_deref() == Some(name));
            !own.is_empty()
                && own.iter().all(|edge| edge.is_tunnel)
                && others.iter().any(|edge| !edge.is_tunnel)
        })
    }
}
