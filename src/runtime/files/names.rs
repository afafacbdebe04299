//! The forms in which two spellings of a file's name are equal.

use std::borrow::Cow;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// With each accent joined to its letter. A Mac stores them apart.
pub fn composed(name: &Path) -> Cow<'_, Path> {
    match name.to_str() {
        Some(text) if !text.is_ascii() => Cow::Owned(text.nfc().collect::<String>().into()),
        _ => name.into(),
    }
}

/// The form in which two names are equal on macOS or on Windows.
pub fn folded(name: &Path) -> String {
    match name.to_str() {
        Some(name) => name.to_lowercase().nfc().collect(),
        None => name.as_os_str().as_encoded_bytes().to_ascii_lowercase().escape_ascii().to_string(),
    }
}
