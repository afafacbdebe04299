//! What all long jobs share: how they are watched and stopped, and how they fail.

mod diagnostics;
mod error;
mod monitor;
mod remedy;
pub mod workers;

pub use self::diagnostics::{Diagnostics, ErrorList};
pub use self::error::{JobError, JobErrorKind};
pub use self::monitor::{Monitor, Warning, stop_if_asked};
pub use self::remedy::Remedy;

/// `1 tile`, `2 tiles`.
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
