//! The faults that the parser has logged, each at the item whose bytes hold it.

use super::scales;
use crate::jobs::validate::breach::{Breach, FrameCheck};
use crate::kiwi::{Item, Rule};

pub fn check(check: &mut FrameCheck<'_>) {
    if check.frame.faults().is_empty() {
        return;
    }
    let mut items: Vec<Item<'_>> = check.frame.items().collect();
    items.sort_by_key(|item| item.offset());
    let item_at = |offset: u64| {
        let item = *items[..items.partition_point(|item| item.offset() <= offset)].last()?;
        (offset < item.offset() + u64::from(item.stored_len())).then_some(item)
    };
    for fault in check.frame.faults() {
        let item = item_at(fault.offset);
        let cause = item.filter(|_| fault.rule == Rule::NoScaleFlag).map(scales::cause_for);
        let breach = check.breach(fault.clone(), item.and_then(Item::place));
        check.observations.breaches.push(Breach { cause, ..breach });
    }
}
