//! A changed item in words.

use serde_json::Value;

use super::content::LINK_KEYS;
use crate::kiwi::Item;

/// A longer value is only said to have changed.
const MAX_VALUE_LEN: usize = 60;

/// All but the place, as in `changed road (walkway) "A": name from "A" to "B"`.
pub fn sentence(
    verb: &str,
    item: Item<'_>,
    name: Option<&str>,
    values: &[(String, [Value; 2])],
) -> String {
    let name = name.map_or(String::new(), |name| format!(" \"{name}\""));
    let values: Vec<String> =
        values.iter().map(|(key, values)| key_in_words(key, values)).collect();
    let colon = if values.is_empty() { "" } else { ": " };
    format!("{verb} {}{name}{colon}{}", noun(item), values.join("; "))
}

fn noun(item: Item<'_>) -> String {
    let meaning = |name: Option<&str>| name.map_or(String::new(), |name| format!(" ({name})"));
    match item {
        Item::Record(record) => {
            format!(
                "{} of type {}{}",
                record.shape().name(),
                record.type_code(),
                meaning(record.type_code().name())
            )
        }
        Item::Road(road) => format!("road{}", meaning(road.road_type().name())),
        Item::Name(name) => format!("name{}", meaning(Some(name.topic().name()))),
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
    let count = values.iter().find_map(Value::as_array)?.len();
    let [old, new] = values.each_ref().map(|value| match value {
        Value::Array(each) => each.clone(),
        one => vec![one.clone(); count],
    });
    let differing: Vec<_> = old.iter().zip(&new).filter(|(old, new)| old != new).collect();
    let first = *differing.first()?;
    (old.len() == new.len() && differing.iter().all(|&other| other == first))
        .then(|| ([first.0.clone(), first.1.clone()], differing.len(), count))
}
