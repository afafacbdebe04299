//! Sums up the parcels of a run that show nothing, so that one warning can say why.
//!
//! Many parcels are empty by design: the open sea has no roads, and an overview no buildings. So a
//! run is warned only if all of it is empty, if a chosen scale empties a whole level, or if a parcel
//! has no scale flag at all.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::{Remedy, Warning, counted};
use crate::kiwi::Scale;
use crate::kiwi::disc::{LevelNumber, ParcelId};
use crate::render::{HiddenBy, Visibility};
use crate::runtime::WarningKind;

/// A parcel, or a part of one, as it is drawn.
#[derive(Clone, Copy)]
pub struct DrawnParcel<'a> {
    pub input: &'a Path,
    /// `None` for a loose parcel.
    pub parcel_id: Option<ParcelId>,
    /// `None` where the zoom decides the scale.
    pub chosen_scale: Option<Scale>,
}

#[derive(Debug, Default)]
pub struct Blanks {
    flagless: ParcelSet,
    /// The parcels of each level at each chosen scale, with what they show together.
    groups: BTreeMap<(Option<LevelNumber>, Option<Scale>), (Visibility, ParcelSet)>,
}

impl Blanks {
    pub fn add(&mut self, parcel: DrawnParcel<'_>, visibility: Visibility) {
        match visibility {
            Visibility::Bare => {}
            Visibility::Flagless => self.flagless.add(parcel),
            Visibility::Shown | Visibility::Hidden(_) => {
                let key = (parcel.parcel_id.map(|id| id.level), parcel.chosen_scale);
                let (together, hidden) =
                    self.groups.entry(key).or_insert_with(|| (visibility, ParcelSet::default()));
                *together = together.join(visibility);
                if *together != Visibility::Shown {
                    hidden.add(parcel);
                }
            }
        }
    }

    /// This much is known before the run ends.
    pub fn flagless_warning(&self) -> Option<Warning> {
        let warning = self.flagless.warning(": no record has a display scale flag set")?;
        Some(warning.with(Remedy::DrawAllScales))
    }

    /// To be called after the last picture.
    pub fn warning(&self) -> Option<Warning> {
        if let Some(warning) = self.flagless_warning() {
            return Some(warning);
        }
        let shows_any = self.groups.values().any(|(together, _)| *together == Visibility::Shown);
        let (mut cause, mut parcels) = (Visibility::Bare, ParcelSet::default());
        for ((_, chosen_scale), (together, hidden)) in &self.groups {
            let is_by_chosen_scale = chosen_scale.is_some()
                && matches!(together, Visibility::Hidden(HiddenBy::Scale { .. }));
            if is_by_chosen_scale || !shows_any {
                cause = cause.join(*together);
                parcels.join(hidden);
            }
        }
        let Visibility::Hidden(cause) = cause else { return None };
        let (reason, remedy) = match cause {
            HiddenBy::Layers => {
                (": all the data is in other layers".into(), Some(Remedy::DrawAllLayers))
            }
            HiddenBy::Filters => (": no record is of the chosen elements and types".into(), None),
            HiddenBy::Scale { scale, used } => {
                (format!(" at scale {scale}; the scales in use are {used}"), None)
            }
            HiddenBy::Style => (": no rule of the style draws these records".into(), None),
        };
        let mut warning = parcels.warning(&reason)?;
        warning.remedy = remedy;
        Some(warning)
    }
}

/// Counts each parcel once, however many pictures it is in.
#[derive(Debug, Default)]
struct ParcelSet {
    /// Each has the hash of its input's path.
    members: FxHashSet<(u64, Option<ParcelId>)>,
    /// The name that comes first in order, which does not depend on the order of the threads.
    first_name: Option<String>,
}

impl ParcelSet {
    fn add(&mut self, DrawnParcel { input, parcel_id, .. }: DrawnParcel<'_>) {
        if self.members.insert((hash_of_path(input), parcel_id)) {
            let parcel = parcel_id.map_or(String::new(), |id| format!(": parcel {id}"));
            self.offer_name(format!("{}{parcel}", input.display()));
        }
    }

    fn join(&mut self, other: &Self) {
        self.members.extend(&other.members);
        other.first_name.iter().for_each(|name| self.offer_name(name.clone()));
    }

    fn offer_name(&mut self, name: String) {
        self.first_name = self.first_name.take().into_iter().chain([name]).min();
    }

    /// `None` if the set is empty.
    fn warning(&self, reason: &str) -> Option<Warning> {
        let first = self.first_name.as_ref()?;
        let others = match self.members.len() - 1 {
            0 => String::new(),
            more => format!(" and {}", counted(more, "more parcel")),
        };
        Some(WarningKind::Blank.because(format!("{first}{others}: nothing is visible{reason}")))
    }
}

/// Stands for an input in sets that have an entry for each of its parcels.
pub fn hash_of_path(path: &Path) -> u64 {
    xxhash_rust::xxh3::xxh3_64(path.as_os_str().as_encoded_bytes())
}
