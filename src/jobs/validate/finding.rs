//! One cause of trouble: for programs, in words, as JSON and as GeoJSON.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::breach::Breach;
use crate::jobs::export::geojson::Feature;
use crate::kiwi::disc::LocatedFault;
use crate::kiwi::{Fault, Rule};
use crate::report::{Line, Row};
use crate::runtime::Remedy;

/// A [`Fault`], with the input and the parcel that have it. Where one cause has broken a rule in many
/// places, one finding sums them, and lies at the first. It serializes as the program prints it.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) input: PathBuf,
    pub(super) breach: Breach,
    pub(super) is_failure: bool,
    pub(super) sum: Option<Box<Sum>>,
}

#[derive(Clone, Debug)]
pub struct Sum {
    /// As in `level 0: 3 of 40 labels lie over 100 units from their street`.
    pub summary: String,
    pub count: u64,
    /// The first of those.
    pub breaches: Vec<Finding>,
}

impl Finding {
    pub(super) fn new(input: &Path, breach: Breach) -> Self {
        Self { input: input.to_owned(), breach, is_failure: false, sum: None }
    }

    /// `None` if the sum has no breach.
    pub(super) fn of_sum(sum: Sum) -> Option<Self> {
        let mut finding = sum.breaches.first()?.clone();
        let message = &mut finding.breach.located.fault.message;
        *message = format!("{}; the first: {message}", sum.summary);
        Some(Self { sum: Some(sum.into()), ..finding })
    }

    /// The parcel file or the disc.
    pub fn input(&self) -> &Path {
        &self.input
    }

    /// On a disc, the parcel's name, such as `level0/1822_2888`.
    pub fn parcel(&self) -> Option<String> {
        self.breach.located.parcel_id.map(|(id, _)| id.to_string())
    }

    /// On a disc, the longitude and latitude of the faulty item, or else the middle of its frame.
    pub fn position(&self) -> Option<[f64; 2]> {
        self.breach.located.parcel_id.map(|(_, place)| place.to_array())
    }

    /// The rule that is broken, and where.
    pub fn fault(&self) -> &Fault {
        &self.breach.located.fault
    }

    /// `error` if the bytes cannot be read, `warning` if the map in a car would be wrong, and `note`
    /// if it is odd and harmless, or may just be an unusual map.
    pub fn severity(&self) -> &'static str {
        self.breach.severity.name()
    }

    /// Whether it fails its validation.
    pub fn is_failure(&self) -> bool {
        self.is_failure
    }

    /// In how many places the rule is broken.
    pub fn count(&self) -> u64 {
        self.sum.as_ref().map_or(1, |sum| sum.count)
    }

    /// The first hundred of those places, each as a finding of its own.
    pub fn breaches(&self) -> &[Finding] {
        self.sum.as_ref().map_or(std::slice::from_ref(self), |sum| &sum.breaches)
    }

    /// As a GeoJSON feature: its points, or the outline of the cells that it concerns. That of a loose
    /// parcel has no geometry. See [`Validation::features`](crate::Validation::features).
    pub fn feature(&self) -> Box<RawValue> {
        let feature = match (self.breach.area, &self.sum) {
            (Some(area), None) => Feature::outline(area, self.to_json()),
            _ => Feature::points(self.breaches().iter().filter_map(Self::position), self.to_json()),
        };
        to_raw_value(&feature).unwrap_or_else(|_| RawValue::NULL.to_owned())
    }

    /// As a report lists it.
    pub fn to_row(&self) -> Row {
        let site = match self.breach.located.parcel_id {
            Some((parcel_id, place)) => format!("{parcel_id} at {place}"),
            None => self.input.display().to_string(),
        };
        let name = format!("{} in {site}", self.fault().rule());
        let mut row = Row::new(self.severity(), self.is_failure, name, self.to_string());
        row.remedy = (self.fault().rule == Rule::NameEncoding).then_some(Remedy::ChooseEncoding);
        if let Some(sum) = &self.sum {
            let line = |breach: &Self| Line { text: breach.in_brief(&self.input), items: 1 };
            row.lines = sum.breaches.iter().map(line).collect();
            row.untold = sum.count - sum.breaches.len() as u64;
            row.rest_in_words = |more| (more > 0).then(|| format!("and {more} more"));
        }
        row
    }

    /// Without its rule, and without its input if that is the `known` one.
    fn in_brief(&self, known: &Path) -> String {
        let input = (self.input != known).then(|| self.input.display().to_string());
        let place = self.breach.located.parcel_id.map(|(id, place)| format!("{id} at {place}"));
        let parts = input.into_iter().chain(place).chain([self.fault().message.clone()]);
        parts.collect::<Vec<_>>().join(": ")
    }

    fn to_json(&self) -> Value {
        let LocatedFault { file, fault, .. } = &self.breach.located;
        json!({
            "rule": fault.rule(),
            "severity": self.severity(),
            "count": self.count(),
            "input": self.input.to_string_lossy(),
            "file": file,
            "parcel": self.parcel(),
            "at": self.position(),
            "offset": fault.offset,
            "message": fault.message,
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.input.display())?;
        match self.sum.as_ref().zip(self.breaches().first()) {
            Some((sum, first)) => write!(f, "{}; the first: {}", sum.summary, first.breach.located),
            None => self.breach.located.fmt(f),
        }
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(serializer)
    }
}
