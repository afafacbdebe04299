//! The entry point that describes a parcel or a disc, or takes its census.

mod census;
mod census_by_level;
mod disc;
mod parcel;

use serde_json::Value;

use self::census_by_level::CensusByLevel;
use self::disc::DiscSummary;
use crate::kiwi::{Layers, Parcel};
use crate::runtime::inputs::{Input, InputParcel};
use crate::runtime::wording::Table;
use crate::runtime::{Diagnostics, JobError, Monitor, Result};
use crate::style::Style;

/// Describes what a parcel or a disc holds.
///
/// ```
/// use bgrender::{Input, Inspection};
///
/// let json = Inspection::new().to_json(&Input::open("tests/data/sample.kwi")?, &())?;
/// assert!(json.is_some_and(|json| json["title"] == "HELSINKI SAMPLE"));
/// # Ok::<(), bgrender::JobError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Inspection {
    layers: Layers,
    census_style: Option<Style>,
    lenient: bool,
}

/// What an [`Inspection`] has found, for people.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// Each row has a fact's name and its value.
    pub facts: Table,
    /// The layers that the input has, and that were not read.
    pub unread_layers: Vec<&'static str>,
    /// Further tables, some with a title.
    pub tables: Vec<(Option<String>, Table)>,
}

/// What can be told in both ways.
trait Inspected {
    fn describe(&self, read: Layers) -> Description;
    fn to_json(&self) -> Value;
}

impl Inspection {
    /// By default it reads the background.
    pub fn new() -> Self {
        Self::default()
    }

    /// The layers of a parcel to read.
    pub fn layers(self, layers: Layers) -> Self {
        Self { layers, ..self }
    }

    /// Counts the codes, flags, fields and faults of every layer instead, and the type codes that `style`
    /// does not list. A census has no names and no positions.
    pub fn census(self, style: &Style) -> Self {
        Self { census_style: Some(style.clone()), ..self }
    }

    /// Uses what can be read of damaged data, and warns of it instead of failing.
    pub fn lenient(self, lenient: bool) -> Self {
        Self { lenient, ..self }
    }

    /// Returns `None` for a damaged parcel, if `monitor` recovers from that.
    ///
    /// # Errors
    /// If the input is damaged, or `monitor` stops the job.
    pub fn describe(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
    ) -> Result<Option<Description>, JobError> {
        self.run(input, monitor, |inspected| inspected.describe(self.layers))
    }

    /// Like [`describe`](Self::describe), as the JSON that the program prints.
    ///
    /// # Errors
    /// The same.
    pub fn to_json(&self, input: &Input, monitor: &dyn Monitor) -> Result<Option<Value>, JobError> {
        self.run(input, monitor, |inspected| inspected.to_json())
    }

    fn run<T>(
        &self,
        input: &Input,
        monitor: &dyn Monitor,
        tell: impl Fn(&dyn Inspected) -> T,
    ) -> Result<Option<T>> {
        input.warn_of_headers(monitor);
        Diagnostics::during(self.lenient, monitor, |diagnostics| {
            input.watch(diagnostics);
            Ok(match (&self.census_style, input.as_disc()) {
                (Some(style), _) => {
                    Some(tell(&CensusByLevel::take(input, style, diagnostics, monitor)?))
                }
                (None, Some(disc)) => Some(tell(&DiscSummary::of(disc, &input.path, diagnostics))),
                (None, None) => {
                    let tell = |frames: &[Parcel<'_>]| frames.first().map(|frame| tell(frame));
                    InputParcel { input, on_disc: None }
                        .with_sound_frames(self.layers, diagnostics, tell)
                        .flatten()
                }
            })
        })
    }
}

fn fact(name: &str, value: impl ToString) -> Vec<String> {
    vec![name.into(), value.to_string()]
}
