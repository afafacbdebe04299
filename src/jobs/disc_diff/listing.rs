//! Chooses the parcels that a report lists: those with the gravest changes, wherever they come in the data.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::causes::Gravity;
use super::change::ParcelChange;
use super::figures::Sketch;
use super::sites::Site;
use crate::kiwi::Layers;
use crate::report::folder::ReportFolder;
use crate::report::{Report, Row};
use crate::runtime::Result;

const MAX_ROWS: usize = 1000;
/// So many of them get pictures.
const MAX_SKETCHES: usize = 100;

pub struct Listing<'a> {
    /// Where the page goes, if there is one.
    pub folder: Option<ReportFolder>,
    /// By their gravity, and their rank in the order of the data.
    rows: BTreeMap<(Gravity, u64), (Row, Option<Sketch<'a>>)>,
    added: u64,
}

impl<'a> Listing<'a> {
    pub fn new(folder: Option<ReportFolder>) -> Self {
        Self { folder, rows: BTreeMap::new(), added: 0 }
    }

    pub fn add(&mut self, site: &Site<'a>, change: &ParcelChange) {
        let key = (change.gravity(), self.added);
        self.added += 1;
        if self.rows.len() == MAX_ROWS
            && self.rows.last_key_value().is_some_and(|(last, _)| *last < key)
        {
            return;
        }
        self.rows
            .insert(key, (change.to_row(), self.folder.as_ref().map(|_| Sketch::of(site, change))));
        if let Some((_, sketch)) = self.rows.values_mut().nth(MAX_SKETCHES) {
            *sketch = None;
        }
        if self.rows.len() > MAX_ROWS {
            self.rows.pop_last();
        }
    }

    /// Draws the pictures, and adds the rows to `report`.
    pub fn add_to(&mut self, report: &mut Report, layers: Layers) -> Result<()> {
        let mut rows: Vec<_> = std::mem::take(&mut self.rows).into_values().collect();
        rows.par_iter_mut().enumerate().try_for_each(|(index, (row, sketch))| -> Result<()> {
            if let Some((sketch, folder)) = sketch.as_ref().zip(self.folder.as_ref()) {
                row.figures = Some(sketch.draw(folder, index + 1, layers)?.into());
            }
            Ok(())
        })?;
        rows.into_iter().for_each(|(row, _)| report.add(row));
        Ok(())
    }
}
