//! Names what lies under the pixels that changed.

use anyhow::Result;
use serde_json::json;

use crate::jobs::attributes::Located;
use crate::jobs::comparison::judge::Explanation;
use crate::picture::{Picture, PixelChanges, Tolerance};
use crate::render::{ParcelView, PickedItem, SceneBuilder, Window, pick_in_parcel};

const MAX_RECORDS_NAMED: usize = 200;

/// The records whose ink lies on a changed pixel: those that are drawn first, from the top down.
pub fn records_under(
    changes: &PixelChanges,
    (expected, actual): (&Picture, &Picture),
    tolerance: Tolerance,
    view: &ParcelView<'_>,
    scenes: &SceneBuilder,
) -> Result<Vec<Explanation>> {
    let ((left, top), (right, bottom)) = (changes.top_left, changes.bottom_right);
    let window = Window::at(left.into(), top.into(), right - left + 1, bottom - top + 1);
    let is_changed = |x: i64, y: i64| {
        let index = y as usize * actual.width as usize + x as usize;
        tolerance.change(expected.pixels[index], actual.pixels[index]).is_some()
    };
    let (mut drawn, mut hidden) = (Vec::new(), Vec::new());
    pick_in_parcel(view, scenes, scenes.settings.window()?, window, is_changed, |picked| {
        let notes = if picked.is_drawn { &mut drawn } else { &mut hidden };
        if notes.len() < MAX_RECORDS_NAMED {
            notes.push(note(&picked));
        }
    });
    Ok(drawn.into_iter().chain(hidden).take(MAX_RECORDS_NAMED).collect())
}

fn note(&PickedItem { frame, item, is_drawn }: &PickedItem<'_>) -> Explanation {
    let located = Located::of(item, frame, None);
    let text = located.in_words(item) + if is_drawn { "" } else { ", not drawn" };
    let mut data = json!(located);
    data["drawn"] = is_drawn.into();
    Explanation { text, data }
}
