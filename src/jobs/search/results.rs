//! What a search returns.

use serde::{Serialize, Serializer};

use crate::kiwi::Point;

/// What a search found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SearchResults {
    /// The best first, and among equals the more important kinds.
    pub matches: Vec<SearchMatch>,
    /// False if there were too many to list, or damage may hide some.
    pub is_complete: bool,
    /// If there is no match, the few names that come nearest.
    pub nearest: Vec<String>,
    /// Whether the matches are those of the text without its house number.
    pub(crate) omits_house_number: bool,
}

/// One place that has a matching name. It serializes as the program prints it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SearchMatch {
    /// As the disc spells it.
    pub name: String,
    /// `place`, `route`, `road`, `area` or `facility`.
    pub kind: &'static str,
    /// A road's own district, or that of a road nearby.
    pub district: Option<String>,
    /// Longitude and latitude; `None` in a loose parcel.
    pub at: Option<[f64; 2]>,
    /// In the units of its parcel.
    #[serde(serialize_with = "as_pair")]
    pub point: Point,
    /// The level of the disc that it was found on.
    pub level: Option<i8>,
    /// Whether the position is only near what was asked for: the middle of a parcel that has the name but
    /// does not place it, or a street whose house number was asked for.
    #[serde(rename = "approximate")]
    pub is_approximate: bool,
}

fn as_pair<S: Serializer>(point: &Point, serializer: S) -> Result<S::Ok, S::Error> {
    [point.x, point.y].serialize(serializer)
}
