//! Compares the old and the new parcels of one site.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::change::{ItemChange, ParcelChange, Verb};
use super::content::{FrameItem, SiteFrame};
use super::counts::LevelCounts;
use super::difference::Difference;
use super::matching::{Matching, match_items};
use super::sites::Site;
use super::{frames, json, order};
use crate::base::geo::Bounds;
use crate::kiwi::{Checks, Item, Layers, Parcel};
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
    /// A point may move by so many units.
    pub tolerance: u32,
    /// Whether each change gets a GeoJSON feature.
    pub makes_features: bool,
    pub diagnostics: &'a Diagnostics,
}

/// The frames of each parcel of one side.
type Version<'a> = [Vec<Parcel<'a>>];

impl Comparer<'_> {
    /// Also adds what the old parcels and the new ones hold to `counts`.
    pub fn compare(&self, site: &Site<'_>, counts: &mut [LevelCounts; 2]) -> Verdict {
        let [old_counts, new_counts] = counts;
        let verdict = match site.parcels.each_ref().map(Vec::as_slice) {
            _ if site.is_unknown => None,
            // Equal bytes are still decoded once: for the counts, and since damage is never the same.
            [both @ [old], [new]] if old.is_stored_as(new) => {
                self.read(both, old_counts, |version| {
                    new_counts.add_parcel(&version[0], self.layers);
                    Some(Verdict::Same)
                })
            }
            [old, []] => {
                self.read(old, old_counts, |old| Some(self.alone(site, old, Verb::Removed)))
            }
            [[], new] => self.read(new, new_counts, |new| Some(self.alone(site, new, Verb::Added))),
            [old, new] => self.read(old, old_counts, |old| {
                self.read(new, new_counts, |new| Some(self.compare_versions(site, [old, new])))
            }),
        };
        verdict.unwrap_or(Verdict::Unreadable)
    }

    /// Only counts the parcels of a site, on a level whose grids cannot be compared.
    pub fn count(&self, site: &Site<'_>, counts: &mut [LevelCounts; 2]) {
        for (parcels, counts) in site.parcels.iter().zip(counts) {
            self.read(parcels, counts, |_| None);
        }
    }

    /// Decodes and counts parcels, and passes them to `judge`. Returns `None` if one is damaged.
    fn read(
        &self,
        parcels: &[InputParcel<'_>],
        counts: &mut LevelCounts,
        judge: impl FnOnce(&Version<'_>) -> Option<Verdict>,
    ) -> Option<Verdict> {
        let stored: Result<Vec<_>, _> = parcels.iter().map(InputParcel::read).collect();
        let stored = stored.map_err(|error| self.diagnostics.error(error)).ok()?;
        // The names of roads and records lie in the name frame.
        let version: Vec<_> = stored
            .iter()
            .map(|own| own.decode(self.layers | Layers::NAMES, Checks::ForDrawing))
            .collect();
        let sound = parcels
            .iter()
            .zip(&version)
            .filter(|(parcel, frames)| parcel.is_sound(frames, self.diagnostics));
        let sound = sound.inspect(|(_, frames)| counts.add_parcel(frames, self.layers)).count();
        (sound == parcels.len()).then(|| judge(&version))?
    }

    /// For a parcel where the other input has none.
    fn alone(&self, site: &Site<'_>, version: &Version<'_>, verb: Verb) -> Verdict {
        let mut held = LevelCounts::default();
        version.iter().for_each(|frames| held.add_parcel(frames, self.layers));
        let counts = [(held.records, "record"), (held.roads, "road"), (held.names, "name")];
        let [records, roads, names] = counts.map(|(count, noun)| counted(count, noun));
        self.different(
            site,
            verb,
            Some(format!("the whole parcel, with {records}, {roads} and {names}")),
            Vec::new(),
        )
    }

    fn compare_versions(&self, site: &Site<'_>, versions: [&Version<'_>; 2]) -> Verdict {
        let is_relaid = site.is_relaid();
        let frames = [0, 1].map(|side| site_frames(site, &site.parcels[side], versions[side]));
        let items = frames.each_ref().map(|frames| {
            let mut items: Vec<_> =
                frames.iter().flat_map(|frame| frame.items(self.layers, is_relaid)).collect();
            if is_relaid {
                drop_copies_of_names(&mut items);
            }
            items
        });
        let mut changes = self.item_changes(site, [&items[0], &items[1]], is_relaid);
        // Named items come first, since people know them.
        let order =
            |change: &ItemChange| (change.is_only_a_move(), change.name.is_none(), change.verb);
        changes.sort_by(|a, b| order(a).cmp(&order(b)).then_with(|| a.sentence.cmp(&b.sentence)));

        let remarks = frames::differences([&frames[0], &frames[1]], self.layers, is_relaid);
        let remark = remarks.into_iter().reduce(|all, next| format!("{all}; {next}"));
        if changes.is_empty() && remark.is_none() {
            return Verdict::Same;
        }
        self.different(site, Verb::Changed, remark, changes)
    }

    fn item_changes(
        &self,
        site: &Site<'_>,
        items: [&[FrameItem<'_>]; 2],
        is_relaid: bool,
    ) -> Vec<ItemChange> {
        let Matching { alike, others, recuts, single } =
            match_items(items, self.tolerance, is_relaid);
        let ranked = alike
            .iter()
            .map(|&couple| (couple, true))
            .chain(others.iter().map(|&couple| (couple, false)));
        let ranked = ranked.chain(
            recuts
                .iter()
                .filter(|recut| recut.is_certain)
                .map(|recut| (recut.couple, recut.disagreement.is_none())),
        );
        let reordered = order::reordered(ranked, items);

        let paired = alike.into_iter().chain(others).map(|couple| (couple, None));
        let mut changes = Vec::new();
        for (couple, recut) in paired.chain(recuts.iter().map(|recut| (recut.couple, Some(recut))))
        {
            let both @ [old, new] = [0, 1].map(|side| &items[side][couple[side]]);
            let mut difference = match recut {
                Some(recut) => Difference::of_recut(both, recut, self.tolerance),
                None if old.digest.whole == new.digest.whole => Difference::default(),
                None => Difference::between(both, self.tolerance),
            };
            if reordered.contains(&couple) {
                difference.values.push(("order".into(), couple.map(Value::from)));
            }
            if !difference.values.is_empty() {
                changes.extend(ItemChange::new(
                    site,
                    both.map(Some),
                    &difference,
                    self.makes_features,
                ));
            }
        }
        for side in [0, 1] {
            for own in single[side]
                .iter()
                .map(|&index| &items[side][index])
                .filter(|own| !own.is_referred_to)
            {
                let alone = [0, 1].map(|at| (at == side).then_some(own));
                changes.extend(ItemChange::new(
                    site,
                    alone,
                    &Difference::default(),
                    self.makes_features,
                ));
            }
        }
        changes
    }

    fn different(
        &self,
        site: &Site<'_>,
        verb: Verb,
        remark: Option<String>,
        changes: Vec<ItemChange>,
    ) -> Verdict {
        let name = site.first().and_then(InputParcel::parcel_id).map(|id| id.to_string());
        let outlined = site.bounds().filter(|_| self.makes_features && remark.is_some());
        let place = site.bounds().map(Bounds::centre);
        let mut change = ParcelChange { name, verb, place, remark, changes, feature: None };
        change.feature = outlined.and_then(|bounds| json::parcel_feature(&change, bounds));
        Verdict::Different(change.into())
    }
}

fn site_frames<'a>(
    site: &Site<'_>,
    parcels: &'a [InputParcel<'_>],
    version: &'a Version<'a>,
) -> Vec<SiteFrame<'a>> {
    let mut all = Vec::new();
    for (parcel, frames) in parcels.iter().zip(version) {
        let (corner, mut frame_refs) = (site.corner_of(parcel), parcel.frame_refs());
        for frame in frames {
            all.push(SiteFrame::new(frame, frame_refs.next(), corner, all.len()));
        }
    }
    all
}

/// Each frame that a street runs through has its name, and both frames at a border may have a label that
/// lies on it. So only the first frame's count where the borders differ.
fn drop_copies_of_names(items: &mut Vec<FrameItem<'_>>) {
    let mut first_frames = FxHashMap::default();
    items.retain(|own| {
        !matches!(own.item, Item::Name(_))
            || *first_frames.entry(own.digest.whole).or_insert(own.home.index) == own.home.index
    });
}
