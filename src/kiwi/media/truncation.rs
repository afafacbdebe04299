//! What a message says of a file that was cut short.

use std::fmt;
use std::path::Path;

use crate::kiwi::{Fault, Rule};

/// How the first part of a split image is named.
const FIRST_PART_EXTENSIONS: [&str; 3] = ["i00", "000", "001"];

/// A file, as the user sees it, that ends before its data does.
#[derive(Clone, Copy, Debug)]
pub struct Truncation {
    len: u64,
    /// A lower bound, since the missing part may lead to further data.
    expected_len: u64,
    is_first_part: bool,
}

impl Truncation {
    pub fn new(path: Option<&Path>, len: u64, expected_len: u64) -> Self {
        let extension = path.and_then(Path::extension).unwrap_or_default();
        let is_first_part =
            FIRST_PART_EXTENSIONS.iter().any(|own| extension.eq_ignore_ascii_case(own));
        Self { len, expected_len, is_first_part }
    }

    /// The fault for data at `offset` that is missing.
    pub fn fault_at(self, offset: u64) -> Fault {
        Fault::new(Rule::Truncated, offset, self.to_string())
    }
}

impl fmt::Display for Truncation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { len, expected_len, is_first_part } = *self;
        let sizes = format!("it has {len} bytes, and at least {expected_len} are expected");
        if is_first_part {
            write!(f, "the file is truncated, as the first part of a split image is: {sizes}; ")?;
            return f.write_str("join the parts in their order, with cat or copy /b");
        }
        write!(f, "the file is truncated: {sizes}")
    }
}
