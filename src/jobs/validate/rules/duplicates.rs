//! Items that their frame holds more than once.

use rustc_hash::FxHashSet;

use crate::jobs::validate::breach::{Cause, FrameCheck, Threshold};
use crate::kiwi::{Item, Rule};

static DUPLICATES: Cause = Cause {
    rule: Rule::DuplicateItem,
    symptom: "items repeat another of their frame",
    diagnosis: "the encoder probably writes them twice",
    threshold: Some(Threshold { percent: 25, least: 10 }),
};

pub fn check(check: &mut FrameCheck<'_>) {
    let mut seen = FxHashSet::default();
    for item in check.frame.live_items() {
        let (noun, kind, text) = match item {
            Item::Record(record) => {
                ("record", [record.element().into(), record.type_code().0], None)
            }
            Item::Road(road) => ("road", [road.list().into(), road.road_type().0.into()], None),
            // One maker's second name frame repeats the first on purpose.
            Item::Name(name) if name.point().is_some() => {
                ("name", [name.entry().into(), name.type_code().0], name.text_bytes())
            }
            Item::Name(_) => continue,
        };
        let is_new = seen.insert((noun, kind, item.shape(), item.scales().0, item.points(), text));
        let complaint = (!is_new).then(|| format!("the frame already has this {noun}"));
        check.judge(&DUPLICATES, item, complaint);
    }
}
