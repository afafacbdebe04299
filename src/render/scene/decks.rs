//! Cuts a road where it goes into a tunnel or onto a bridge, so that each part can be painted at
//! its own height.
//!
//! A casing is a wide stroke with a cap, so a higher part would draw a bar across the road where it
//! ends. To avoid that, a bridge starts at ground level and rises only once it is clear of the roads
//! that it joins, and a tunnel's mouth is painted once more over their casings.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::kiwi::{Link, Point};
use crate::style::RoadLook;

/// The heights at which roads are painted, from the bottom up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Deck {
    Tunnel,
    /// The mouth of a tunnel lies over the casings at ground level, and under their strokes.
    TunnelMouth,
    Ground,
    Bridge,
}

impl Deck {
    pub fn of(link: &Link<'_>) -> Self {
        match (link.is_tunnel(), link.is_bridge()) {
            (true, _) => Self::Tunnel,
            (false, true) => Self::Bridge,
            (false, false) => Self::Ground,
        }
    }

    /// The deck that this one is painted with. Within such a storey, all casings are painted before
    /// any stroke.
    pub fn storey(self) -> Self {
        if self == Self::TunnelMouth { Self::Ground } else { self }
    }
}

/// Which of a look's pens draw a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pens {
    Both,
    Casing,
    Stroke,
}

/// Half the width of the widest road through a point: among the roads on the ground, and among all
/// that are not in a tunnel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Junction {
    on_ground: f64,
    above_tunnels: f64,
}

/// The junctions at which a link in a tunnel or on a bridge ends.
#[derive(Debug, Default)]
pub struct Junctions(FxHashMap<Point, Junction>);

impl Junctions {
    /// `drawn` yields every link that is drawn, with its look. It is called only if some link
    /// leaves the ground.
    pub fn new<'l, Drawn: Iterator<Item = (Link<'l>, RoadLook)>>(
        links: impl Iterator<Item = Link<'l>>,
        drawn: impl FnOnce() -> Drawn,
    ) -> Self {
        let ends = links.filter(|link| Deck::of(link) != Deck::Ground).flat_map(|link| link.ends());
        let mut junctions: FxHashMap<_, _> = ends.map(|end| (end, Junction::default())).collect();
        if junctions.is_empty() {
            return Self(junctions);
        }
        for (link, look) in drawn().filter(|(link, _)| Deck::of(link) != Deck::Tunnel) {
            for point in link.points() {
                let Some(junction) = junctions.get_mut(&point) else { continue };
                junction.above_tunnels = junction.above_tunnels.max(look.width() / 2.0);
                if Deck::of(&link) == Deck::Ground {
                    junction.on_ground = junction.on_ground.max(look.width() / 2.0);
                }
            }
        }
        Self(junctions)
    }

    pub fn at(&self, point: Point) -> Junction {
        self.0.get(&point).copied().unwrap_or_default()
    }
}

/// Consecutive links on one deck.
pub struct Stretch {
    pub deck: Deck,
    /// Where it starts and ends, in pixels along the road.
    pub span: Range<f64>,
    pub ends: [Junction; 2],
}

#[derive(Debug)]
pub struct Part {
    pub deck: Deck,
    pub span: Range<f64>,
    pub pens: Pens,
}

/// Cuts a road that consists of `stretches` into the parts to paint.
pub fn parts(stretches: &[Stretch], look: &RoadLook) -> Vec<Part> {
    let (mut parts, mut ground) = (Vec::new(), Vec::<Range<f64>>::new());
    let mut add_to_ground = |span: Range<f64>| match ground.last_mut() {
        Some(last) if last.end >= span.start => last.end = span.end,
        _ => ground.push(span),
    };
    for &Stretch { deck, span: Range { start, end }, ends } in stretches {
        match deck {
            Deck::Ground => add_to_ground(start..end),
            Deck::Bridge => {
                let lead = stroke_lead(look);
                let [up, down] = ends.map(|junction| ramp(junction, look).min((end - start) / 3.0));
                let cased = start + up + lead..end - down - lead;
                // A translucent road would show where its parts overlap.
                if look.is_opaque() {
                    add_to_ground(start..cased.start.min(end));
                    add_to_ground(cased.end.max(start)..end);
                    parts.push(Part { deck, span: cased, pens: Pens::Casing });
                    parts.push(Part { deck, span: start + up..end - down, pens: Pens::Stroke });
                } else {
                    parts.push(Part { deck, span: start..end, pens: Pens::Both });
                }
            }
            Deck::Tunnel | Deck::TunnelMouth => {
                parts.push(Part { deck, span: start..end, pens: Pens::Both });
                let [entry, exit] = ends.map(|junction| mouth(junction, look).min(end - start));
                for span in [start..start + entry, end - exit..end] {
                    parts.push(Part { deck: Deck::TunnelMouth, span, pens: Pens::Stroke });
                }
            }
        }
    }
    parts.extend(ground.into_iter().map(|span| Part {
        deck: Deck::Ground,
        span,
        pens: Pens::Both,
    }));
    parts.retain(|part| !part.span.is_empty());
    parts
}

/// How far a stroke must go on past its casing to hide the casing's cap.
fn stroke_lead(look: &RoadLook) -> f64 {
    let (Some(casing), Some(stroke)) = (look.casing, look.stroke) else { return 0.0 };
    1.0 + (casing.width.powi(2) - stroke.width.powi(2)).sqrt() / 2.0 + dash_reach(look)
}

/// How far the cap of a dash that ends just outside a part reaches into it.
fn dash_reach(look: &RoadLook) -> f64 {
    match look.stroke {
        Some(pen) if !pen.dashes().is_empty() => pen.width / 2.0,
        _ => 0.0,
    }
}

/// How far a bridge stays at ground level, so that its cap keeps off the roads that it joins.
fn ramp(junction: Junction, look: &RoadLook) -> f64 {
    if junction.on_ground > 0.0 { junction.on_ground + look.width() / 2.0 } else { 0.0 }
}

/// How much of a tunnel's end is painted again over the casings of the roads that it joins.
fn mouth(junction: Junction, look: &RoadLook) -> f64 {
    let has_mouth =
        junction.above_tunnels > 0.0 && look.stroke.is_some_and(|pen| pen.color.is_opaque());
    if has_mouth { junction.above_tunnels + 1.0 + dash_reach(look) } else { 0.0 }
}
