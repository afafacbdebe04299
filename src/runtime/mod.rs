//! What all jobs share: errors, warnings and progress, ordered work on rayon, their inputs, and
//! safe outputs.

mod blanks;
mod diagnostics;
mod error;
mod error_list;
pub mod files;
pub mod inputs;
pub mod json_stream;
mod monitor;
mod queue;
mod remedy;
pub mod wording;
pub mod workers;

pub use self::blanks::{Blanks, DrawnParcel};
pub use self::diagnostics::Diagnostics;
pub use self::error::{Context, JobError, JobErrorKind, Result};
pub(crate) use self::error::{bail, ensure};
pub use self::error_list::ErrorList;
pub use self::monitor::{FailureCollector, Monitor, Warning, WarningKind, stop_if_asked};
pub use self::remedy::Remedy;
pub use self::wording::{counted, printable};
