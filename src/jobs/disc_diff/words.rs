//! A changed item in words, and the causes that it is counted under.

use serde_json::Value;

use super::causes::{Cause, Gravity, Noun};
use super::change::Verb;
use super::course::LINK_KEYS;
use super::difference::Difference;
use super::matching::NUDGE;
use crate::kiwi::disc::Level;
use crate::kiwi::{Item, Scale};
use crate::runtime::counted;
use crate::runtime::wording::{grouped, listed};

pub const RENAMED: &str = "renamed";
/// A longer value is only said to have changed.
const MAX_VALUE_LEN: usize = 60;
/// These keys have few values, so each change from one to another is a cause of its own.
const KEYS_OF_FEW_VALUES: [&str; 9] = [
    "type_code",
    "road_type",
    "shape",
    "element",
    "list",
    "class",
    "deleted",
    "toll",
    "underground",
];

/// All but the place, as in `changed road (walkway) "A": name from "A" to "B"`.
pub fn sentence(verb: Verb, item: Item<'_>, name: Option<&str>, difference: &Difference) -> String {
    let name = name.map_or(String::new(), |name| format!(" \"{name}\""));
    let values: Vec<String> = difference
        .values
        .iter()
        .map(|(key, values)| match (is_of_points(key), difference.distance) {
            (true, Some(units)) => format!("its {key}, by {}", counted(units, "unit")),
            _ => key_in_words(key, values),
        })
        .collect();
    let (colon, (word, sort)) = (if values.is_empty() { "" } else { ": " }, noun(item));
    format!("{} {word}{sort}{name}{colon}{}", verb.name(), values.join("; "))
}

/// The gravest comes first.
pub fn causes(
    verb: Verb,
    item: Item<'_>,
    is_named: bool,
    difference: &Difference,
    level: Option<&Level>,
) -> Vec<Cause> {
    let (word, sort) = noun(item);
    let (of_its_sort, of_its_layer) = match item {
        Item::Record(_) => (Noun::Sort(word, sort), Noun::Record),
        Item::Road(_) => (
            if is_named { Noun::Street } else { Noun::Sort("unnamed road", String::new()) },
            Noun::Road,
        ),
        Item::Name(_) => (Noun::Sort(word, sort), Noun::Name),
    };
    if verb != Verb::Changed {
        return vec![Cause::new(verb.gravity(), of_its_sort, verb.name())];
    }
    let changed = |verb: String| Cause::new(Gravity::Changed, of_its_layer.clone(), verb);
    let is_reshaped =
        difference.distance.is_none() && difference.values.iter().any(|(key, _)| is_of_points(key));
    let cause = |(key, values): &(String, [Value; 2])| match (key.as_str(), difference.distance) {
        ("point" | "points", Some(..=NUDGE)) => {
            Some(Cause::new(Gravity::Nudged, Noun::Item, "moved"))
        }
        ("point" | "points", Some(_)) => Some(Cause::new(Gravity::Moved, Noun::Item, "moved")),
        ("point" | "points", None) => Some(changed("changed shape".into())),
        // With other points, these differ of themselves.
        ("nodes" | "pen_down", _) if is_reshaped => None,
        ("scales", _) => Some(of_scales(values, of_its_layer.clone(), level)),
        ("one_way", _) if is_turned_round(values) => {
            Some(changed("had one_way turned round".into()))
        }
        ("name" | "text", _) => Some(changed(RENAMED.into())),
        ("order", _) => Some(changed("changed places in the drawing order".into())),
        ("undecoded", _) => Some(changed("changed in bytes that are not decoded".into())),
        (key, _) if KEYS_OF_FEW_VALUES.contains(&key) => {
            Some(changed(format!("changed {}", key_in_words(key, values))))
        }
        (key, _) => Some(changed(format!("changed in {key}"))),
    };
    let mut causes: Vec<Cause> = difference.values.iter().filter_map(cause).collect();
    causes.sort_by_key(|cause| cause.gravity);
    causes
}

fn is_of_points(key: &str) -> bool {
    matches!(key, "point" | "points")
}

/// The scales that only the old value has, and those that only the new one has.
pub fn lost_and_gained(values: &[Value; 2]) -> [Vec<Scale>; 2] {
    let has = |side: usize, scale: Scale| {
        values[side].as_array().is_some_and(|all| all.contains(&scale.number().into()))
    };
    [0, 1].map(|side| {
        Scale::FLAGS
            .into_iter()
            .filter(|&scale| has(side, scale) && !has(1 - side, scale))
            .collect()
    })
}

fn of_scales(values: &[Value; 2], noun: Noun, level: Option<&Level>) -> Cause {
    let [lost, gained] = lost_and_gained(values);
    let clause = |(verb, scales): (&str, &Vec<Scale>)| {
        let plural = if scales.len() == 1 { "" } else { "s" };
        (!scales.is_empty()).then(|| format!("{verb} scale{plural} {}", listed(scales)))
    };
    let clauses: Vec<String> =
        [("gained", &gained), ("lost", &lost)].into_iter().filter_map(clause).collect();
    let denominators =
        level.into_iter().flat_map(|level| &level.scales).filter(|(scale, _)| lost.contains(scale));
    let vanish_at = denominators
        .map(|&(_, denominator)| format!("1:{}", grouped(denominator.into())))
        .collect();
    Cause { vanish_at, ..Cause::new(Gravity::Changed, noun, clauses.join(" but ")) }
}

/// Whether each link that differs was one-way and still is.
fn is_turned_round(values: &[Value; 2]) -> bool {
    let is_one_way = |value: &Value| value == "forward" || value == "backward";
    links_of(values).is_some_and(|links| {
        links.iter().all(|[old, new]| old == new || (is_one_way(old) && is_one_way(new)))
    })
}

/// A word, and what follows it or its plural.
fn noun(item: Item<'_>) -> (&'static str, String) {
    let meaning = |name: Option<&str>| name.map_or(String::new(), |name| format!(" ({name})"));
    match item {
        Item::Record(record) => (
            record.shape().name(),
            format!(" of type {}{}", record.type_code(), meaning(record.type_code().name())),
        ),
        Item::Road(road) => ("road", meaning(road.road_type().name())),
        Item::Name(name) => ("name", meaning(Some(name.topic().name()))),
    }
}

fn key_in_words(key: &str, values: &[Value; 2]) -> String {
    if let Some((first, differing, count)) =
        differing_links(values).filter(|_| LINK_KEYS.contains(&key))
    {
        return format!("{} on {differing} of its {count} links", key_in_words(key, &first));
    }
    let [old, new] = values.each_ref().map(|value| match value {
        Value::Null => "none".into(),
        Value::Array(list) if list.is_empty() => "none".into(),
        Value::Number(code) if key == "type_code" => format!("{:#x}", code.as_u64().unwrap_or(0)),
        value => value.to_string(),
    });
    match key {
        "order" => "its place in the drawing order".into(),
        "undecoded" => "its bytes that are not decoded".into(),
        "points" | "point" => format!("its {key}"),
        _ if old.len().max(new.len()) > MAX_VALUE_LEN => format!("its {key}"),
        _ => format!("{key} from {old} to {new}"),
    }
}

/// Where a key has a value for each link, and all links that differ have changed in one way: that
/// change, the number of those links, and the number of all.
fn differing_links(values: &[Value; 2]) -> Option<([Value; 2], usize, usize)> {
    let links = links_of(values).filter(|_| values.iter().any(Value::is_array))?;
    let differing: Vec<_> = links.iter().filter(|[old, new]| old != new).collect();
    let first = *differing.first()?;
    differing
        .iter()
        .all(|&other| other == first)
        .then(|| (first.clone(), differing.len(), links.len()))
}

/// The old and the new value of each link, if there are as many of them.
fn links_of(values: &[Value; 2]) -> Option<Vec<[Value; 2]>> {
    let count = values.iter().find_map(Value::as_array).map_or(1, Vec::len);
    let [old, new] = values.each_ref().map(|value| match value {
        Value::Array(each) => each.clone(),
        one => vec![one.clone(); count],
    });
    (old.len() == new.len()).then(|| old.into_iter().zip(new).map(Into::into).collect())
}
