//! Goes through a frame's names for those that may match. Most frames need no more than this.

use std::cell::LazyCell;

use super::fold::Folded;
use super::nearest::{KeyWords, Nearest};
use super::query::{Fit, Query, WordSet};
use crate::kiwi::{Name, NameKind, Parcel, Topic};

pub struct Candidate<'a> {
    pub record: &'a Name<'a>,
    pub name: String,
    pub fit: Fit,
    /// The words that its district must have.
    pub left: WordSet,
}

/// With `nearest`, it also notes the names that come near.
pub fn candidates<'a>(
    frame: &'a Parcel<'a>,
    query: &Query,
    mut nearest: Option<(&KeyWords, &mut Nearest)>,
) -> Vec<Candidate<'a>> {
    let districts = LazyCell::new(|| {
        let texts =
            frame.names.all.iter().filter(|name| name.is_a_district()).filter_map(Name::text);
        texts.map(|text| Folded::of(&text)).collect::<Vec<_>>()
    });
    let (mut candidates, mut folded) = (Vec::new(), Folded::default());
    for record in frame.names.distinct().filter(|record| !record.is_deleted()) {
        let text = record.text().unwrap_or_default();
        let has_several = record.kind() == NameKind::ATTACHED && record.topic() == Topic::Road;
        for name in text.split(|letter| has_several && letter == ';').map(str::trim) {
            folded.set(name);
            if let Some((fit, left)) = query.fit(name, &folded)
                && (left.is_empty()
                    || districts
                        .iter()
                        .any(|district| query.missing_from(district, left).is_empty()))
            {
                candidates.push(Candidate { record, name: name.into(), fit, left });
            }
            if let Some((keys, nearest)) = &mut nearest
                && !record.is_a_district()
            {
                nearest.consider(name, &folded, keys);
            }
        }
    }
    candidates
}
