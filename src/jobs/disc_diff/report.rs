//! The report: one page without scripts, which shows each changed parcel before and after. The
//! changed items are drawn over the pictures, so a change that alters no pixel shows too.

use std::path::{Path, PathBuf};

use quick_xml::escape::escape;

use super::change::{ItemChange, ParcelChange, group_in_words};
use super::close_up::{CloseUp, SIDE};
use super::counts::DiscComparison;
use super::pairs::{Pair, Slot};
use crate::jobs::comparison::report_folder::{PARCELS, ReportFolder, VERSIONS};
use crate::kiwi::{Cells, Checks, Layers, Point, Scale};
use crate::picture::encode::Encoder;
use crate::render::{Canvas, RenderOptions, SceneBuilder};
use crate::runtime::inputs::InputParcel;
use crate::runtime::{Result, counted, printable};
use crate::style::Style;

/// The page shows at most this many parcels, and of each at most so many changes.
const MAX_PARCELS: usize = 100;
const MAX_CHANGES: usize = 1000;
/// Only this many lines of a parcel's list have their numbers in its pictures.
const MAX_NUMBERED: usize = 30;

pub struct Report {
    folder: ReportFolder,
    scenes: SceneBuilder,
    /// For each parcel that is shown, its entry in the list at the top, and its section.
    shown: Vec<(String, String)>,
    not_shown: u64,
}

impl Report {
    pub fn new(folder: ReportFolder, layers: Layers) -> Result<Self> {
        // The background is always drawn, since it tells where a parcel lies.
        let options = RenderOptions::new().layers(layers | Layers::BACKGROUND).size(SIDE, SIDE);
        let scenes = SceneBuilder::new(&Style::default(), &options)?;
        Ok(Self { folder, scenes, shown: Vec::new(), not_shown: 0 })
    }

    pub fn add(&mut self, pair: &Pair<'_>, change: &ParcelChange) -> Result<()> {
        if self.shown.len() == MAX_PARCELS {
            self.not_shown += 1;
            return Ok(());
        }
        let (number, status) = (self.shown.len() + 1, change.status());
        let (title, summary) = (text(&change.title()), text(&change.summary()));
        let listed = &change.changes[..change.changes.len().min(MAX_CHANGES)];
        let groups: Vec<&[ItemChange]> = listed.chunk_by(ItemChange::reads_as).collect();

        let mut section = format!(
            r##"<section id="parcel{number}"><h2><a class="{status}" href="#parcel{number}">{status}</a> {title}</h2>"##
        );
        section += &format!(r#"<p>{summary}</p><div class="pictures">"#);
        for (side, slot) in pair.iter().enumerate() {
            section += &self.figure(number, side, slot, listed)?;
        }
        section += "</div>\n<ol>\n";
        for (group, line) in groups.iter().zip(1..) {
            let (verb, words) = (group[0].change(), text(&group_in_words(group)));
            section += &format!("<li id=\"change{number}-{line}\" class=\"{verb}\">{words}</li>\n");
        }
        section += "</ol>";
        if let more @ 1.. = change.changes.len() - listed.len() {
            section +=
                &format!("<p>And {}, which the JSON lists.</p>", counted(more, "more change"));
        }
        let entry = format!(
            r##"<li><a class="{status}" href="#parcel{number}">{status} {title}</a>: {summary}</li>"##
        );
        self.shown.push((entry, section + "</section>\n"));
        Ok(())
    }

    /// Writes the page, and returns its path.
    pub fn finish(self, [old, new]: [&Path; 2], comparison: &DiscComparison) -> Result<PathBuf> {
        let [old, new] = [old, new].map(|path| text(&path.to_string_lossy()));
        let mut content = format!("<p>From <b>{old}</b> to <b>{new}</b>. {comparison}.</p>\n");
        for error in comparison.errors.with_rest() {
            content += &format!("<p class=\"error\">error: {}</p>\n", text(&error.to_string()));
        }
        let remarks = comparison.narrowing.sentences().iter().chain(&comparison.differences);
        content.extend(remarks.map(|remark| format!("<p>{}</p>\n", text(remark))));
        let (entries, sections): (String, String) = self.shown.into_iter().unzip();
        content += &format!("<nav><ul>{entries}</ul></nav>\n");
        if self.not_shown > 0 {
            content += &format!(
                "<p>And {}, which the JSON lists.</p>",
                counted(self.not_shown, "more parcel")
            );
        }
        let page = include_str!("report.html").replace("<!-- content -->", &(content + &sections));
        self.folder.write_page(&page)
    }

    /// The picture of one side, 0 for old or 1 for new, with its changed items over it.
    fn figure(
        &self,
        number: usize,
        side: usize,
        slot: &Slot<'_>,
        changes: &[ItemChange],
    ) -> Result<String> {
        let version = VERSIONS[side];
        let (caption, drawing) = match slot {
            Slot::Parcel(parcel) | Slot::Within(parcel) => {
                let name = picture_name(number, version);
                let (close_up, is_drawn) = self.draw(parcel, changes, &name)?;
                let groups = changes.chunk_by(ItemChange::reads_as).zip(1..);
                let marks: String = groups
                    .map(|(group, line)| mark(group, side, &close_up, number, line))
                    .collect();
                let image = format!(r#"<image href="{name}" width="{SIDE}" height="{SIDE}"/>"#);
                match (is_drawn, close_up.magnification) {
                    (false, _) => (": too much to draw".into(), marks),
                    (true, 1) => (String::new(), image + &marks),
                    (true, times) => {
                        (format!(": a part of the parcel, magnified {times} times"), image + &marks)
                    }
                }
            }
            Slot::Empty | Slot::Unknown => (": there is no parcel".into(), String::new()),
        };
        Ok(format!(
            r#"<figure><figcaption>{version}{caption}</figcaption><svg viewBox="0 0 {SIDE} {SIDE}">{drawing}</svg></figure>"#
        ))
    }

    /// Writes a picture of the parcel around its `changes`, with the items of all scales. Returns what
    /// it shows, and whether that could be drawn.
    fn draw(
        &self,
        parcel: &InputParcel<'_>,
        changes: &[ItemChange],
        name: &str,
    ) -> Result<(CloseUp, bool)> {
        parcel.with_frames(self.scenes.settings.options.layers, Checks::ForDrawing, |frames| {
            let close_up =
                CloseUp::around(changes, frames.first().map_or(Cells::ONE, |frame| frame.cells));
            let (view, mut canvas) = (parcel.view(frames, Scale::All), Canvas::default());
            let Ok(drawn) =
                view.draw_part(&self.scenes, close_up.whole(), close_up.part, &mut canvas)
            else {
                return Ok((close_up, false));
            };
            self.folder.write_picture(name, &Encoder::default().encode(drawn)?.bytes)?;
            Ok((close_up, true))
        })?
    }
}

fn picture_name(number: usize, version: &str) -> String {
    format!("{PARCELS}/{number}-{version}.png")
}

/// The SVG that highlights one side of a group of changes, and links to its line in the list.
fn mark(
    group: &[ItemChange],
    side: usize,
    close_up: &CloseUp,
    parcel: usize,
    line: usize,
) -> String {
    let pixel = |&point: &Point| close_up.pixel(point);
    let outlines =
        || group.iter().map(|change| &change.points[side]).filter(|points| !points.is_empty());
    let Some(first) = outlines().next() else { return String::new() };
    let subpath = |points: &Vec<Point>| {
        let corners: String =
            points.iter().map(pixel).map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        // The step of no length makes a single point show as a dot.
        format!("M{corners}h0")
    };
    let shape = group[0].shape.name();
    let (verb, path) = (group[0].change(), outlines().map(subpath).collect::<String>());
    let [x, y] = pixel(&first[first.len() / 2]).map(|at| at.clamp(14.0, f64::from(SIDE) - 22.0));
    let label = match line {
        ..=MAX_NUMBERED => format!(r#"<text x="{:.0}" y="{y:.0}">{line}</text>"#, x + 5.0),
        _ => String::new(),
    };
    let title = text(&group_in_words(group));
    format!(
        r##"<a class="{verb}" href="#change{parcel}-{line}"><title>{title}</title><path class="{shape}" d="{path}"/>{label}</a>"##
    )
}

/// A disc's text, or a user's, as HTML that shows it and does nothing else.
fn text(raw: &str) -> String {
    escape(printable(raw)).into_owned()
}
