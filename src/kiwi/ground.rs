//! What shows where nothing is drawn.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ground {
    #[default]
    Land,
    Sea,
}

impl Ground {
    pub(super) fn sea_if(is_sea: bool) -> Self {
        if is_sea { Self::Sea } else { Self::Land }
    }
}

/// As a disc's header states them. A loose parcel has land for both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grounds {
    pub under_parcels: Ground,
    pub outside_parcels: Ground,
}
