//! What all jobs share: errors, warnings and progress, ordered work on rayon, their inputs, and
//! safe outputs.

mod blanks;
mod damage;
mod diagnostics;
mod error;
pub mod files;
pub mod inputs;
mod monitor;
mod queue;
mod remedy;
mod wording;
pub mod workers;

#[cfg(feature = "cli")]
pub use self::blanks::{Blanks, DrawnParcel};
pub use self::diagnostics::{Diagnostics, ErrorList};
pub use self::error::{JobError, JobErrorKind};
pub use self::monitor::{FailureCollector, Monitor, Warning, stop_if_asked};
pub use self::remedy::Remedy;
pub use self::wording::{counted, printable};
