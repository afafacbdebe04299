//! The pictures that a report shows of a changed parcel: before and after, with the changed items
//! marked, so that a change which alters no pixel shows too.

use std::fmt::Write;

use super::change::{ItemChange, ParcelChange, Verb};
use super::close_up::{CloseUp, SIDE};
use super::pairs::{Pair, Slot};
use crate::kiwi::{Cells, Checks, Layers, Scale};
use crate::picture::encode::Encoder;
use crate::render::{Canvas, RenderOptions, SceneBuilder};
use crate::report::folder::{PARCELS, ReportFolder, VERSIONS};
use crate::report::{Figure, Figures, Mark};
use crate::runtime::Result;
use crate::style::Style;

/// So many parcels get pictures.
const MAX_PARCELS: usize = 100;
/// A mark has so many points at most, which keeps the page small.
const MAX_POINTS: usize = 400;
/// A point that is nearer than so many pixels to the one before it adds nothing to a mark.
const MIN_STEP: u32 = 3;

pub struct FigureWriter {
    pub folder: ReportFolder,
    scenes: SceneBuilder,
    count: usize,
}

impl FigureWriter {
    pub fn new(folder: ReportFolder, layers: Layers) -> Result<Self> {
        // The background is always drawn, since it tells where a parcel lies.
        let options = RenderOptions::new().layers(layers | Layers::BACKGROUND).size(SIDE, SIDE);
        Ok(Self { folder, scenes: SceneBuilder::new(&Style::default(), &options)?, count: 0 })
    }

    /// Marks the changes of the first `lines` lines. Returns `None` once the page is full.
    pub fn add(
        &mut self,
        pair: &Pair<'_>,
        change: &ParcelChange,
        lines: usize,
    ) -> Result<Option<Box<Figures>>> {
        if self.count == MAX_PARCELS {
            return Ok(None);
        }
        self.count += 1;
        let marked = change.groups().take(lines).map(<[_]>::len).sum();
        let mut shown = Figures { size: (SIDE, SIDE), ..Figures::default() };
        for (side, slot) in pair.iter().enumerate() {
            let (figure, close_up) = self.draw(slot, &change.changes[..marked], side)?;
            shown.figures.push(figure);
            let groups = change.groups().take(lines).enumerate();
            shown.marks.extend(
                groups.filter_map(|(line, group)| mark(group, line, side, close_up.as_ref()?)),
            );
        }
        shown.marks.sort_by_key(|mark| mark.line);
        Ok(Some(shown.into()))
    }

    /// Writes a picture of one side, 0 for old or 1 for new, around its `changes` and with the items of
    /// all scales.
    fn draw(
        &self,
        slot: &Slot<'_>,
        changes: &[ItemChange],
        side: usize,
    ) -> Result<(Figure, Option<CloseUp>)> {
        let figure = |remark: &str, file| Figure {
            caption: ["Before", "After"][side].to_owned() + remark,
            file,
        };
        let (Slot::Parcel(parcel) | Slot::Within(parcel)) = slot else {
            return Ok((figure(": there is no parcel", None), None));
        };
        parcel.with_frames(self.scenes.settings.options.layers, Checks::ForDrawing, |frames| {
            let close_up =
                CloseUp::around(changes, frames.first().map_or(Cells::ONE, |frame| frame.cells));
            let (view, mut canvas) = (parcel.view(frames, Scale::All), Canvas::default());
            let Ok(drawn) =
                view.draw_part(&self.scenes, close_up.whole(), close_up.part, &mut canvas)
            else {
                return Ok((figure(": too much to draw", None), None));
            };
            let name = format!("{PARCELS}/{}-{}.png", self.count, VERSIONS[side]);
            self.folder.write_picture(&name, &Encoder::default().encode(drawn)?.bytes)?;
            let remark = match close_up.magnification {
                1 => String::new(),
                times => format!(": a part of the parcel, magnified {times} times"),
            };
            Ok((figure(&remark, Some(name)), Some(close_up)))
        })?
    }
}

/// Highlights one side of a group of changes. `None` if that side has no points.
fn mark(group: &[ItemChange], line: usize, side: usize, close_up: &CloseUp) -> Option<Mark> {
    let (mut path, mut kept) = (String::new(), Vec::new());
    for points in group.iter().map(|change| &change.points[side]) {
        let mut pixels: Vec<[i32; 2]> =
            points.iter().map(|&point| close_up.pixel(point).map(|at| at.round() as i32)).collect();
        pixels.dedup_by(|next, last| (0..2).all(|axis| next[axis].abs_diff(last[axis]) < MIN_STEP));
        pixels.truncate(MAX_POINTS - kept.len());
        let corners = pixels.iter().map(|[x, y]| format!("{x},{y}")).collect::<Vec<_>>().join(" ");
        if !pixels.is_empty() {
            // The step of no length makes a single point show as a dot.
            write!(path, "M{corners}h0").ok();
        }
        kept.extend(pixels);
    }
    let along =
        |axis: usize| kept.iter().map(move |pixel| pixel[axis].clamp(0, SIDE as i32 - 1) as u32);
    let bounds = [along(0).min()?, along(1).min()?, along(0).max()?, along(1).max()?];
    let color = match group.first()?.verb {
        Verb::Removed => "#d1003f",
        Verb::Added => "#00803c",
        Verb::Changed => "#6a1fd0",
    };
    Some(Mark { bounds, path: Some(path), color, figure: Some(side), line: Some(line) })
}
