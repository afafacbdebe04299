//! A search's matches under their JSON keys.

use serde_json::{Value, json};

use crate::jobs::search::SearchMatch;

pub fn matches_to_json(matches: &[SearchMatch]) -> Value {
    let to_json = |found: &SearchMatch| {
        let SearchMatch { name, kind, district, at, point, level, is_approximate } = found;
        json!({
            "name": name,
            "kind": kind,
            "district": district,
            "at": at,
            "point": [point.x, point.y],
            "level": level,
            "approximate": is_approximate,
        })
    };
    matches.iter().map(to_json).collect()
}
