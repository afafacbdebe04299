//! What differs between an item and its counterpart, key by key.

use serde_json::{Value, json};

use super::content::FrameItem;
use super::course::LINK_KEYS;
use super::recut::Recut;
use crate::kiwi::{Item, Point};

#[derive(Default)]
pub struct Difference {
    /// Each key with its old value and its new one. The new item is seen from the old one's start.
    pub values: Vec<(String, [Value; 2])>,
    /// How far its points have moved, if they pair up and that is beyond the tolerance.
    pub distance: Option<u32>,
}

impl Difference {
    pub fn between(both @ [old, new]: [&FrameItem<'_>; 2], tolerance: u32) -> Self {
        let (aligned, distance) = new.course.aligned_with(&old.course);
        let mut difference = Self::of_content(both);
        if (&old.course.edges, &old.course.nodes, &old.course.altitudes)
            != (&aligned.edges, &aligned.nodes, &aligned.altitudes)
        {
            for ((key, old), (_, new)) in old.course.values().into_iter().zip(aligned.values()) {
                difference.add(key, [old, new]);
            }
        }
        if distance.is_none_or(|distance| distance > tolerance) {
            difference.add_move(new.item, [&old.course.points, &aligned.points], distance);
        }
        difference
    }

    /// For two items that are cut in other places, whose points do not pair up.
    pub fn of_recut(both @ [old, new]: [&FrameItem<'_>; 2], recut: &Recut, tolerance: u32) -> Self {
        let mut difference = Self::default();
        if let Some(edges) = recut.disagreement {
            difference = Self::of_content(both);
            difference.values.retain(|(key, _)| {
                key != "undecoded" || old.digest.vocabulary != new.digest.vocabulary
            });
            let [was, is] = edges.map(|edge| edge.link_values());
            for (key, values) in LINK_KEYS.into_iter().zip(was.into_iter().zip(is)) {
                difference.add(key, values.into());
            }
            difference.add("pen_down", edges.map(|edge| edge.pen_down.into()));
            difference.add("heights", both.map(|own| json!(own.course.altitudes.first())));
        }
        if recut.drift > tolerance {
            difference.add_move(
                new.item,
                [&old.course.points, &new.course.points],
                Some(recut.drift),
            );
        }
        difference
    }

    fn of_content(both @ [old, new]: [&FrameItem<'_>; 2]) -> Self {
        let mut difference = Self::default();
        let undecoded = both.map(|own| own.home.frame.undecoded_in(own.item));
        if old.digest.fields != new.digest.fields || undecoded[0] != undecoded[1] {
            let [old, new] = both.map(FrameItem::content);
            for key in old.keys().chain(new.keys().filter(|key| !old.contains_key(*key))) {
                difference.add(key, [&old, &new].map(|content| content.get(key).cloned().into()));
            }
        }
        difference
    }

    /// Equal values are no difference.
    pub fn add(&mut self, key: &str, values: [Value; 2]) {
        self.values.extend((values[0] != values[1]).then(|| (key.into(), values)));
    }

    fn add_move(&mut self, item: Item<'_>, points: [&[Point]; 2], distance: Option<u32>) {
        let key = if matches!(item, Item::Name(_)) { "point" } else { "points" };
        let values =
            points.map(|points| points.iter().map(|point| json!([point.x, point.y])).collect());
        self.values.push((key.into(), values));
        self.distance = distance;
    }

    pub fn of(&self, key: &str) -> Option<&[Value; 2]> {
        self.values.iter().find(|(own, _)| own == key).map(|(_, values)| values)
    }
}
