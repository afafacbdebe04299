//! The forms in which two spellings of a file's name are equal.

use std::borrow::Cow;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// With each accent joined to its letter. A Mac stores them apart.
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect() }
}

/// The form in which two names are equal on macOS or on Windows.
pub fn folded(name: &Path) -> String {
    match name.to_str() {
        Some(name) => composed(&name.to_lowercase()).into_owned(),
        None => name.as_os_str().as_encoded_bytes().to_ascii_lowercase().escape_ascii().to_string(),
    }
}
