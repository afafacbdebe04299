//! Reads one value of the metadata of a tile set.

use serde::de::DeserializeOwned;
use serde_json::Value;

/// Reads the value under `key`, whether it is JSON or text. MBTiles holds every value as text, and
/// a list without its brackets. Converters carry that text into other formats, or add the brackets.
pub fn field<T: DeserializeOwned>(fields: &Value, key: &str) -> Option<T> {
    match &fields[key] {
        Value::String(text) => {
            serde_json::from_str(text).or_else(|_| serde_json::from_str(&format!("[{text}]"))).ok()
        }
        value => T::deserialize(value).ok(),
    }
}
