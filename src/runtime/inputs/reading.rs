//! What a user may say about inputs, where their content leaves doubt.

use crate::kiwi::{Cells, Encoding};

/// What an input is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// A bare background frame.
    Background,
    /// A map frame: one parcel with its header.
    MapFrame,
    /// ALLDATA.KWI, or an image of a disc.
    Disc,
}

/// How inputs are to be read. By default, all is told by their content.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// What each input is.
    pub format: Option<InputFormat>,
    /// How many cells a loose parcel spans.
    pub cells: Option<Cells>,
    /// The character code of names, whatever METADATA.KWI says.
    pub encoding: Option<Encoding>,
    /// Takes a disc's positions as WGS 84, whatever it states.
    pub is_wgs84: bool,
}

impl Reading {
    /// What has been said, as a report lists it.
    pub(crate) fn settings(&self) -> Vec<(String, String)> {
        let cells = self.cells.map(|cells| format!("{}x{}", cells.columns, cells.rows));
        let encoding = self.encoding.map(|encoding| encoding.to_string());
        let datum = self.is_wgs84.then(|| "WGS 84".to_owned());
        let all = [("cells", cells), ("encoding", encoding), ("datum", datum)].into_iter();
        all.filter_map(|(name, value)| Some((name.into(), value?))).collect()
    }
}
