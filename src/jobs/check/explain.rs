//! Names what lies under the pixels that changed, the likeliest cause first.
//!
//! Items are visited from the top down, and each hides the pixels under it from those that follow.
//! An item scores by how many of its visible pixels have changed, times the share of its visible
//! pixels that those are. So a park whose colour has changed beats both the small things on it, which
//! have few changed pixels, and the land under it, of which most is unchanged or hidden.

use serde::Serialize;
use serde_json::value::to_raw_value;

use crate::jobs::attributes::Located;
use crate::jobs::comparison::judgement::Suspects;
use crate::picture::{Picture, PixelChanges, Tolerance};
use crate::render::{ParcelView, PickedItem, SceneBuilder, Window, pick_in_parcel};
use crate::report::Mark;
use crate::runtime::Result;

const MAX_RECORDS_NAMED: usize = 200;
/// The share of a pixel that an item hides. It is below 1, since the item may be translucent.
const OPACITY: f64 = 0.9;
/// Many records are hidden on purpose, so one that is not drawn is a less likely cause.
const WEIGHT_OF_HIDDEN: f64 = 0.5;

struct Suspect {
    score: f64,
    patches: u64,
    in_words: String,
    record: NamedRecord,
}

#[derive(Serialize)]
struct NamedRecord {
    #[serde(flatten)]
    located: Located,
    drawn: bool,
}

/// The items whose ink lies on a changed pixel. Those that are drawn and those that are not stay
/// apart, and the group with the likeliest cause comes first. `patches` are the marks of a report.
pub fn records_under(
    changes: &PixelChanges,
    patches: &[Mark],
    (expected, actual): (&Picture, &Picture),
    tolerance: Tolerance,
    view: &ParcelView<'_>,
    scenes: &SceneBuilder,
) -> Result<Suspects> {
    let ((left, top), (right, bottom)) = (changes.top_left, changes.bottom_right);
    let window = Window::at(left.into(), top.into(), right - left + 1, bottom - top + 1);
    let index = |x: i64, y: i64| y as usize * actual.width as usize + x as usize;
    let is_changed =
        |x, y| tolerance.change(expected.pixels[index(x, y)], actual.pixels[index(x, y)]).is_some();
    let (mut uncovered, mut suspects) = (vec![u8::MAX; actual.pixels.len()], Vec::new());
    let add = |picked: PickedItem<'_>| {
        let (mut visible, mut changed, mut under) = (0.0, 0.0, 0);
        for (x, y, coverage) in picked.ink.iter().flat_map(|ink| ink.pixels()) {
            let rest = &mut uncovered[index(x, y)];
            let share = f64::from(*rest) * f64::from(coverage) / 255.0;
            visible += share;
            if is_changed(x, y) {
                changed += share;
                under |= patches
                    .iter()
                    .position(|patch| patch.holds(x, y))
                    .map_or(0, |index| 1 << index);
            }
            *rest -= if picked.is_drawn { (OPACITY * share) as u8 } else { 0 };
        }
        let weight = if picked.is_drawn { 1.0 } else { WEIGHT_OF_HIDDEN };
        let score = weight * changed * changed / visible;
        let (located, drawn) = (Located::of(picked.item, picked.frame, None), picked.is_drawn);
        let in_words = located.in_words(picked.item) + if drawn { "" } else { ", not drawn" };
        suspects.push(Suspect {
            score,
            patches: under,
            in_words,
            record: NamedRecord { located, drawn },
        });
    };
    let search = pick_in_parcel(view, scenes, scenes.settings.window()?, window, is_changed, add);

    suspects.sort_by(|a, b| b.score.total_cmp(&a.score));
    let is_likeliest_drawn = suspects.first().is_none_or(|likeliest| likeliest.record.drawn);
    suspects.sort_by_key(|suspect| suspect.record.drawn != is_likeliest_drawn);
    let encoded = |own: Suspect| Some((own.in_words, to_raw_value(&own.record).ok()?));
    Ok(Suspects {
        unlisted: suspects.len().saturating_sub(MAX_RECORDS_NAMED),
        patches: suspects.iter().take(MAX_RECORDS_NAMED).map(|own| own.patches).collect(),
        listed: suspects.into_iter().take(MAX_RECORDS_NAMED).filter_map(encoded).collect(),
        is_search_cut_short: search.is_break(),
    })
}
