//! The picture that a report shows of a finding: its place on its level, with its breaches marked.

use super::Finding;
use super::breach::Breach;
use crate::base::geo::{Bounds, LonLat};
use crate::jobs::close_up::{CloseUp, Outline, View};
use crate::kiwi::{Layers, Scale, Severity};
use crate::report::folder::{PARCELS, PLACE, ReportFolder};
use crate::report::{Figure, Figures};
use crate::runtime::Result;
use crate::runtime::inputs::Collection;

/// So many findings get a picture.
const MAX_PICTURES: usize = 100;

pub struct FigureWriter<'a> {
    pub folder: ReportFolder,
    collection: &'a Collection,
    count: usize,
}

impl<'a> FigureWriter<'a> {
    pub fn new(folder: ReportFolder, collection: &'a Collection) -> Self {
        Self { folder, collection, count: 0 }
    }

    /// Returns `None` if the finding has no place that can be drawn, or the page is full.
    pub fn add(&mut self, finding: &Finding) -> Result<Option<Box<Figures>>> {
        let Some(close_up) = (self.count < MAX_PICTURES).then(|| self.draw(finding)).flatten()
        else {
            return Ok(None);
        };
        self.count += 1;
        let file = format!("{PARCELS}/{}-{PLACE}.png", self.count);
        self.folder.write_picture(&file, &close_up.picture.to_png())?;
        let color = if finding.breach.severity == Severity::Note { "#6a1fd0" } else { "#d1003f" };
        let is_on_the_map = |own: &Finding| {
            (&own.input, own.breach.level()) == (&finding.input, finding.breach.level())
        };
        let breaches = finding.breaches().iter().enumerate().filter(|(_, own)| is_on_the_map(own));
        let marks = breaches.filter_map(|(line, own)| {
            close_up.mark(
                &outline(&own.breach),
                color,
                None,
                finding.sum.iter().map(|_| line).collect(),
            )
        });
        let map =
            finding.breach.level().map_or("The parcel".into(), |level| format!("Level {level}"));
        let figures = vec![Figure {
            caption: format!("{map}, with the items of every scale"),
            file: Some(file),
        }];
        Ok(Some(
            Figures {
                figures,
                size: close_up.size(),
                marks: marks.collect(),
                ..Figures::default()
            }
            .into(),
        ))
    }

    /// Frames the breaches in the finding's first parcel.
    fn draw(&self, finding: &Finding) -> Option<CloseUp> {
        let input = self.collection.inputs().find(|input| input.path == finding.input)?;
        let level = match input.as_disc() {
            Some(disc) => Some(disc.level(finding.breach.level()?).ok()?),
            None => None,
        };
        let is_in_first =
            |own: &&Finding| (&own.input, own.parcel()) == (&finding.input, finding.parcel());
        let outlines =
            finding.breaches().iter().filter(is_in_first).map(|own| outline(&own.breach));
        let view = View::around(outlines.flat_map(|outline| outline.lines).flatten());
        CloseUp::draw(input, level, view, Layers::ALL, Scale::All)
    }
}

fn outline(breach: &Breach) -> Outline {
    match (breach.area, breach.located.parcel_id) {
        (Some(Bounds { west, south, east, north }), _) => {
            Outline::box_around([[west, south], [east, north]].into_iter())
        }
        (None, Some((_, LonLat { lon, lat }))) => Outline::box_around([[lon, lat]].into_iter()),
        (None, None) => Outline::box_around(
            breach.point.into_iter().map(|point| [point.x, point.y].map(f64::from)),
        ),
    }
}
