//! One departure from the format, for programs, in words and as JSON.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};
use serde_json::json;

use crate::kiwi::disc::LocatedFault;
use crate::kiwi::{Fault, Rule};
use crate::report::Row;
use crate::runtime::Remedy;

/// A [`Fault`], with the input and the parcel that have it. It serializes as the program prints it.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) input: PathBuf,
    pub(super) located: LocatedFault,
    pub(super) is_failure: bool,
}

impl Finding {
    /// The parcel file or the disc.
    pub fn input(&self) -> &Path {
        &self.input
    }

    /// On a disc, the parcel's name, such as `level0/1822_2888`.
    pub fn parcel(&self) -> Option<String> {
        self.located.parcel_id.map(|(id, _)| id.to_string())
    }

    /// On a disc, the longitude and latitude of the faulty item, or else the middle of its frame.
    pub fn position(&self) -> Option<[f64; 2]> {
        self.located.parcel_id.map(|(_, place)| place.to_array())
    }

    /// The rule that is broken, and where.
    pub fn fault(&self) -> &Fault {
        &self.located.fault
    }

    /// `error` if the bytes cannot be read, `warning` if the map in a car would be wrong, and `note`
    /// if it is odd and harmless.
    pub fn severity(&self) -> &'static str {
        self.fault().rule.severity().name()
    }

    /// Whether it fails its validation.
    pub fn is_failure(&self) -> bool {
        self.is_failure
    }

    /// As a report lists it.
    pub fn to_row(&self) -> Row {
        let mut row = Row::new(self.severity(), self.is_failure, self.to_string(), String::new());
        row.remedy = (self.fault().rule == Rule::NameEncoding).then_some(Remedy::ChooseEncoding);
        row
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.input.display(), self.located)
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let LocatedFault { file, fault, .. } = &self.located;
        let json = json!({
            "rule": fault.rule(),
            "severity": self.severity(),
            "input": self.input.to_string_lossy(),
            "file": file,
            "parcel": self.parcel(),
            "at": self.position(),
            "offset": fault.offset,
            "message": fault.message,
        });
        json.serialize(serializer)
    }
}
