//! Compares one pair of parcels.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use serde_json::Value;
use serde_json::value::to_raw_value;

use super::change::{ItemChange, ParcelChange, Verb};
use super::content::{FrameItem, Texts};
use super::counts::LevelCounts;
use super::matching::{Changed, match_items};
use super::pairs::{Pair, Slot};
use super::{frames, json, words};
use crate::base::geo::Bounds;
use crate::jobs::export::geojson::feature;
use crate::kiwi::{Cells, Item, Layers, Parcel};
use crate::runtime::inputs::InputParcel;
use crate::runtime::{Diagnostics, counted};

pub enum Verdict {
    Same,
    Different(Box<ParcelChange>),
    /// The reason has been reported.
    Unreadable,
}

pub struct Comparer<'a> {
    pub layers: Layers,
    /// Whether each change gets a GeoJSON feature.
    pub makes_features: bool,
    pub diagnostics: &'a Diagnostics,
}

/// One version of a parcel, decoded.
#[derive(Clone, Copy)]
struct Version<'a> {
    parcel: &'a InputParcel<'a>,
    frames: &'a [Parcel<'a>],
}

impl Comparer<'_> {
    /// Also adds what the old parcel and the new one hold to `counts`.
    pub fn compare(&self, pair: &Pair<'_>, counts: &mut [LevelCounts; 2]) -> Verdict {
        let [old_counts, new_counts] = counts;
        let verdict = match pair {
            // Equal bytes are still decoded once: for the counts, and since damage is never the same.
            [Slot::Parcel(old), Slot::Parcel(new)] if old.is_stored_as(new) => {
                self.read(old, old_counts, |old| {
                    new_counts.add_parcel(old.frames, self.layers);
                    Some(Verdict::Same)
                })
            }
            [Slot::Parcel(old), Slot::Parcel(new)] => self.read(old, old_counts, |old| {
                self.read(new, new_counts, |new| Some(self.compare_versions([old, new])))
            }),
            [Slot::Parcel(old), other] => {
                self.read(old, old_counts, |old| self.alone(old, Verb::Removed, other))
            }
            [other, Slot::Parcel(new)] => {
                self.read(new, new_counts, |new| self.alone(new, Verb::Added, other))
            }
            _ => None,
        };
        verdict.unwrap_or(Verdict::Unreadable)
    }

    /// Only counts the parcels of a pair, on a level whose grids cannot be compared.
    pub fn count(&self, pair: &Pair<'_>, counts: &mut [LevelCounts; 2]) {
        for (parcel, counts) in
            pair.iter().zip(counts).filter_map(|(slot, counts)| Some((slot.parcel()?, counts)))
        {
            self.read(parcel, counts, |_| None);
        }
    }

    /// Decodes and counts a parcel, and passes it to `judge`. Returns `None` if it is damaged.
    fn read(
        &self,
        parcel: &InputParcel<'_>,
        counts: &mut LevelCounts,
        judge: impl FnOnce(Version<'_>) -> Option<Verdict>,
    ) -> Option<Verdict> {
        // The names of roads and records lie in the name frame.
        parcel.with_sound_frames(self.layers | Layers::NAMES, self.diagnostics, |frames| {
            counts.add_parcel(frames, self.layers);
            judge(Version { parcel, frames })
        })?
    }

    /// For a parcel that starts at a cell where the `other` disc starts none.
    fn alone(&self, own: Version<'_>, verb: Verb, other: &Slot<'_>) -> Option<Verdict> {
        let (verb, remark) = match other {
            Slot::Unknown => return None,
            Slot::Within(host) => {
                let disc = if verb == Verb::Removed { "new" } else { "old" };
                let remark =
                    format!("the {disc} disc integrates this cell in {}", host.parcel_id()?);
                (Verb::Changed, remark + ", so its items are not compared")
            }
            _ => {
                let mut held = LevelCounts::default();
                held.add_parcel(own.frames, self.layers);
                let counts = [(held.records, "record"), (held.roads, "road"), (held.names, "name")];
                let [records, roads, names] = counts.map(|(count, noun)| counted(count, noun));
                (verb, format!("the whole parcel, with {records}, {roads} and {names}"))
            }
        };
        Some(self.different(own, verb, Some(remark), Vec::new()))
    }

    fn compare_versions(&self, versions: [Version<'_>; 2]) -> Verdict {
        let [old_layout, new_layout] = versions.map(Version::layout);
        if old_layout != new_layout {
            let remark = format!(
                "it was {old_layout} and is now {new_layout}, so its items are not compared"
            );
            return self.different(versions[1], Verb::Changed, Some(remark), Vec::new());
        }
        let texts = versions.map(|version| Vec::from_iter(version.frames.iter().map(Texts::of)));
        let items = [0, 1].map(|side| versions[side].items(&texts[side], self.layers));
        let matching = match_items([&items[0], &items[1]]);
        let mut changes = Vec::new();
        for Changed { couple: [old, new], is_reordered } in matching.changed {
            let both = [items[0][old], items[1][new]];
            let mut values = differing_values(both);
            values.extend(is_reordered.then(|| ("order".into(), [old, new].map(Value::from))));
            changes.extend(self.item_change(both.map(Some), &values, versions));
        }
        for side in [0, 1] {
            let single = matching.single[side].iter().map(|&index| items[side][index]);
            for own in single.filter(|own| !own.is_referred_to) {
                changes.extend(self.item_change(
                    [0, 1].map(|at| (at == side).then_some(own)),
                    &[],
                    versions,
                ));
            }
        }
        // Named items come first, since people know them.
        let order = |change: &ItemChange| (change.name.is_none(), change.verb);
        changes.sort_by(|a, b| order(a).cmp(&order(b)).then_with(|| a.sentence.cmp(&b.sentence)));

        let [old_parts, new_parts] = versions.map(Version::parts);
        let mut remarks = BTreeSet::new();
        if old_parts == new_parts {
            for (old, new) in versions[0].frames.iter().zip(versions[1].frames) {
                remarks.extend(frames::differences([old, new], self.layers));
            }
        } else {
            remarks.insert(format!("its parts were {old_parts} and are now {new_parts}"));
        }
        let remark = remarks.into_iter().reduce(|all, next| format!("{all}; {next}"));
        if changes.is_empty() && remark.is_none() {
            return Verdict::Same;
        }
        self.different(versions[1], Verb::Changed, remark, changes)
    }

    fn different(
        &self,
        version: Version<'_>,
        verb: Verb,
        remark: Option<String>,
        changes: Vec<ItemChange>,
    ) -> Verdict {
        let bounds =
            version.parcel.on_disc.as_ref().map(|(level, parcel)| level.grid.bounds(&parcel.cells));
        let name = version.parcel.parcel_id().map(|id| id.to_string());
        let outlined = bounds.filter(|_| self.makes_features && remark.is_some());
        let place = bounds.map(Bounds::centre);
        let mut change = ParcelChange { name, verb, place, remark, changes, feature: None };
        change.feature = outlined.and_then(|bounds| json::parcel_feature(&change, bounds));
        Verdict::Different(change.into())
    }

    /// Takes the old item, the new one, or both with the `values` that differ.
    fn item_change(
        &self,
        items: [Option<FrameItem<'_>>; 2],
        values: &[(String, [Value; 2])],
        versions: [Version<'_>; 2],
    ) -> Option<ItemChange> {
        let (verb, own, version) = match items {
            [Some(_), Some(new)] => (Verb::Changed, new, versions[1]),
            [None, new] => (Verb::Added, new?, versions[1]),
            [old, None] => (Verb::Removed, old?, versions[0]),
        };
        let (item, frame_ref) = (own.item, version.parcel.frame_refs().nth(own.frame_index));
        let (point, name) = (item.place(), items.into_iter().find_map(|own| own?.name()));
        let as_text = |(key, [old, new]): &(String, [Value; 2])| {
            Some((key.clone(), [to_raw_value(old).ok()?, to_raw_value(new).ok()?]))
        };
        let mut change = ItemChange {
            verb,
            layer: item.layer(),
            sentence: words::sentence(verb.name(), item, name.as_deref(), values),
            name,
            point,
            place: frame_ref
                .map(|frame| point.map_or(frame.bounds().centre(), |point| frame.lon_lat(point))),
            values: values.iter().filter_map(as_text).collect(),
            points: items.map(|own| own.map(|own| own.item.points()).unwrap_or_default()),
            feature: None,
        };
        if self.makes_features {
            let feature = feature(item, own.frame, frame_ref.as_ref());
            change.feature = json::item_feature(&change, feature, own.names());
        }
        Some(change)
    }
}

impl<'a> Version<'a> {
    fn items(self, texts: &'a [Texts], layers: Layers) -> Vec<FrameItem<'a>> {
        let (mut items, mut frame_refs) = (Vec::new(), self.parcel.frame_refs());
        for (frame_index, frame) in self.frames.iter().enumerate() {
            let part = frame_refs.next().and_then(|frame_ref| frame_ref.parcel_id().part);
            let compared = || frame.items().filter(|item| layers.contains(item.layer()));
            let referred: FxHashSet<u32> =
                compared().flat_map(Item::name_offsets).flatten().collect();
            items.extend(compared().map(|item| {
                let is_referred_to = matches!(item, Item::Name(name)
                    if name.can_be_attached() && !name.is_deleted() && referred.contains(&name.name_offset()));
                FrameItem { item, frame, texts: &texts[frame_index], frame_index, part, is_referred_to }
            }));
        }
        items
    }

    /// How a parcel of a disc lies on its cells, in words. Loose parcels are always compared.
    fn layout(self) -> String {
        let Some(frame_ref) = self.parcel.frame_refs().next() else { return String::new() };
        match (frame_ref.division(), frame_ref.cells.size()) {
            (Some(division), _) => format!("divided into {division} parts"),
            (None, Cells::ONE) => "an ordinary parcel".into(),
            (None, cells) => format!("integrated over {cells} cells"),
        }
    }

    /// The parts that a divided parcel has, as in `0_0, 1_0`.
    fn parts(self) -> String {
        let parts = self.parcel.frame_refs().filter_map(|frame_ref| frame_ref.parcel_id().part);
        parts.map(|(column, row)| format!("{column}_{row}")).collect::<Vec<_>>().join(", ")
    }
}

fn differing_values(both: [FrameItem<'_>; 2]) -> Vec<(String, [Value; 2])> {
    let [old, new] = both.map(FrameItem::content);
    let keys = old.keys().chain(new.keys().filter(|key| !old.contains_key(*key)));
    let values =
        keys.map(|key| (key.clone(), [&old, &new].map(|content| content.get(key).cloned().into())));
    values.filter(|(_, [old, new]): &(_, [Value; 2])| old != new).collect()
}
