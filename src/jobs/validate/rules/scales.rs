//! Items that no scale of their level shows. The parser finds each, and this tells their share.

use crate::jobs::validate::breach::{Cause, FrameCheck};
use crate::kiwi::{Item, Rule};

static HIDDEN_RECORDS: Cause = Cause {
    rule: Rule::NoScaleFlag,
    symptom: "records have no flag for a scale of their level",
    diagnosis: "no car shows them",
    threshold: None,
};
static HIDDEN_ROADS: Cause = Cause {
    rule: Rule::NoScaleFlag,
    symptom: "roads lie in lists with no flag for a scale of their level",
    diagnosis: "no car shows them",
    threshold: None,
};
static HIDDEN_NAMES: Cause = Cause {
    rule: Rule::NoScaleFlag,
    symptom: "placed names have no flag for a scale of their level",
    diagnosis: "no car shows them",
    threshold: None,
};

pub fn cause_for(item: Item<'_>) -> &'static Cause {
    match item {
        Item::Record(_) => &HIDDEN_RECORDS,
        Item::Road(_) => &HIDDEN_ROADS,
        Item::Name(_) => &HIDDEN_NAMES,
    }
}

pub fn count(check: &mut FrameCheck<'_>) {
    let is_drawn = |item: &Item<'_>| !matches!(item, Item::Name(name) if !name.has_a_place());
    for item in check.frame.live_items().filter(is_drawn) {
        check.observations.examine(cause_for(item), 1);
    }
}
