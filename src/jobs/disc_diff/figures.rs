//! The pictures that a report shows of a changed parcel: before and after, with the changed items
//! marked, so that a change which alters no pixel shows too.

use super::causes::Gravity;
use super::change::{Group, MAX_LINES, ParcelChange};
use super::sites::Site;
use crate::jobs::close_up::{CloseUp, Outline, Spot, View};
use crate::kiwi::disc::Level;
use crate::kiwi::{Layers, Point, Scale};
use crate::report::folder::{PARCELS, ReportFolder, VERSIONS};
use crate::report::{Figure, Figures};
use crate::runtime::Result;
use crate::runtime::inputs::Input;
use crate::runtime::wording::grouped;

/// The marks of one parcel have about so many points, which keeps the page small. Further lines get a box.
const MAX_POINTS: usize = 1200;
/// The colour of each kind of mark.
pub const LEGEND: [(&str, &str); 3] =
    [("removed", "#d1003f"), ("added", "#00803c"), ("changed or moved", "#6a1fd0")];

/// What the pictures of one parcel will show.
pub struct Sketch<'a> {
    inputs: [Option<&'a Input>; 2],
    level: Option<&'a Level>,
    view: View,
    scale: Scale,
    /// For each line of the row, its colour, and its outline before and after.
    marks: Vec<(&'static str, [Outline; 2])>,
}

impl<'a> Sketch<'a> {
    pub fn of(site: &Site<'a>, change: &ParcelChange) -> Self {
        let (mut groups, mut points_left, mut marks) = (change.groups(), MAX_POINTS, Vec::new());
        // Rounding may have nudged everything, and must not draw the eye from what else has happened.
        groups.retain(|group| {
            group.cause.gravity < Gravity::Nudged || change.gravity() == Gravity::Nudged
        });
        for group in groups.iter().take(MAX_LINES) {
            let points: usize =
                group.items.iter().flat_map(|item| &item.points).map(Vec::len).sum();
            // The shapes of very many items would hide the map, unless they show a direction.
            let has_flows =
                group.items.iter().any(|item| item.flows.iter().any(|own| !own.is_empty()));
            let is_traced = points <= points_left && (has_flows || !group.is_summed);
            points_left -= if is_traced { points } else { 0 };
            let color = LEGEND[(group.cause.gravity as usize).min(LEGEND.len() - 1)].1;
            marks.push((color, [0, 1].map(|side| outline(site, group, side, is_traced))));
        }
        let spots = marks.iter().flat_map(|(_, sides)| sides).flat_map(Outline::spots);
        let whole = site.corners().into_iter().flatten().filter(|_| change.remark.is_some());
        let level = site.first().and_then(|parcel| Some(parcel.on_disc.as_ref()?.0));
        let mut scales =
            groups.iter().flat_map(|group| &group.items).filter_map(|item| item.telling_scale);
        Self {
            inputs: site.inputs,
            level,
            view: View::around(spots.chain(whole))
                .or(View::around(site.corners().into_iter().flatten())),
            scale: scales.next().unwrap_or(Scale::All),
            marks,
        }
    }

    /// Writes the pictures under the `number` of their row.
    pub fn draw(&self, folder: &ReportFolder, number: usize, layers: Layers) -> Result<Figures> {
        let mut shown = Figures::default();
        for (side, input) in self.inputs.into_iter().enumerate() {
            let mut figure = Figure { caption: ["Before", "After"][side].into(), file: None };
            // The background is always drawn, since it tells where a parcel lies.
            let draw = |input| {
                CloseUp::draw(input, self.level, self.view, layers | Layers::BACKGROUND, self.scale)
            };
            if let Some(close_up) = input.and_then(draw) {
                let file = format!("{PARCELS}/{number}-{}.png", VERSIONS[side]);
                folder.write_picture(&file, &close_up.picture.to_png())?;
                (figure.file, shown.size) = (Some(file), close_up.size());
                figure.caption += &self.scale_in_words();
                let marks = self.marks.iter().enumerate();
                shown.marks.extend(marks.filter_map(|(line, (color, outlines))| {
                    close_up.mark(&outlines[side], color, Some(side), vec![line])
                }));
            }
            shown.figures.push(figure);
        }
        shown.marks.sort_by_key(|mark| mark.lines.first().copied());
        Ok(shown)
    }

    fn scale_in_words(&self) -> String {
        let scales = self.level.into_iter().flat_map(|level| &level.scales);
        match scales.into_iter().find(|(scale, _)| *scale == self.scale) {
            Some((_, denominator)) => format!(", at 1:{}", grouped((*denominator).into())),
            None if self.scale == Scale::All => String::new(),
            None => format!(", at scale {}", self.scale),
        }
    }
}

fn outline(site: &Site<'_>, group: &Group<'_>, side: usize, is_traced: bool) -> Outline {
    let spots =
        |points: &[Point]| points.iter().map(|&point| site.spot(point)).collect::<Vec<Spot>>();
    let lines = group.items.iter().map(|item| spots(&item.points[side]));
    if !is_traced {
        return Outline::box_around(lines.flatten());
    }
    let flows = group.items.iter().flat_map(|item| &item.flows[side]);
    Outline {
        lines: lines.collect(),
        arrows: flows.map(|ends| ends.map(|point| site.spot(point))).collect(),
    }
}
