//! What must hold for the comparison of any two discs.

use bgrender::{DiscDiff, Input};
use proptest::prelude::*;

use crate::support::disc::{Disc, Level};
use crate::support::frame::{Rec, Xy};
use crate::support::name::{attached, name_frame, offset_of, place};
use crate::support::road::{FORWARD, Way, road_frame};
use crate::support::seeded;

/// A record, a road or a name, by its layer. The values are few, so that many items are alike.
#[derive(Clone, Debug)]
struct Item {
    layer: u8,
    kind: u16,
    start: Xy,
    is_flagged: bool,
}

fn items() -> impl Strategy<Value = Vec<Item>> {
    let item = (0..3u8, 0..3u16, (0..3, 0..3), any::<bool>()).prop_map(
        |(layer, kind, (x, y), is_flagged)| Item {
            layer,
            kind,
            start: (500 * x + 100, 500 * y + 100),
            is_flagged,
        },
    );
    prop::collection::vec(item, 1..25)
}

/// A disc of one parcel. A `shift` other than 0 stores the same content in another order, and at
/// other offsets.
fn disc(items: &[Item], shift: usize) -> Input {
    let of_layer = |layer| items.iter().filter(move |item| item.layer == layer);
    let end = |item: &Item| (item.start.0 + 90, item.start.1 + 50);
    let record = |item: &Item| Rec {
        underground: item.is_flagged,
        ..Rec::line(0x240 + item.kind, &[item.start, end(item)])
    };
    let records: Vec<Rec> = of_layer(0).map(record).collect();

    let street = |item: &Item| attached(format!("STREET {}", item.kind), true);
    let town = |item: &Item| place(format!("TOWN {} {}", item.kind, item.is_flagged), item.start);
    let mut names: Vec<Vec<u8>> = of_layer(1).map(street).collect();
    names.sort();
    names.dedup();
    names.extend(of_layer(2).map(town));
    let name_count = names.len().max(1);
    names.rotate_left(shift % name_count);
    let way = |item: &Item| Way {
        flags: if item.is_flagged { FORWARD } else { 0 },
        names: Some(
            [offset_of(&names, names.iter().position(|name| *name == street(item)).unwrap()); 2],
        ),
        ..Way::new(3, &[item.start, end(item)])
    };
    let mut ways: Vec<Way> = of_layer(1).map(way).collect();
    if shift % 2 == 1 {
        ways.reverse();
    }
    let level = Level::new(0, &[5000]).with(1, 1, &records);
    let level = level.with_streets(1, 1, road_frame(&ways), name_frame(&names));
    let bytes = Disc { data_at: 16_384 + 64 * shift as u64, ..Disc::new(level) }.bytes();
    Input::from(bgrender::Disc::from_bytes(bytes).unwrap())
}

/// How many items are removed, added and changed.
fn changes(old: &Input, new: &Input) -> [usize; 3] {
    let mut verbs = Vec::new();
    let comparison = DiscDiff::new()
        .run(old, new, &(), |parcel| {
            verbs.extend(parcel.changes().iter().map(|item| item.change()))
        })
        .unwrap();
    assert_eq!(comparison.passed(), verbs.is_empty());
    ["removed", "added", "changed"].map(|verb| verbs.iter().filter(|&&own| own == verb).count())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_disc_equals_itself_in_another_order(items in items(), shift in 1..20usize) {
        prop_assert_eq!(changes(&disc(&items, 0), &disc(&items, shift)), [0; 3]);
    }

    #[test]
    fn swapping_the_discs_swaps_added_and_removed(old in items(), new in items()) {
        let (old, new) = (disc(&old, 0), disc(&new, 1));
        let [removed, added, changed] = changes(&old, &new);
        prop_assert_eq!(changes(&new, &old), [added, removed, changed]);
    }

    #[test]
    fn a_single_edit_is_reported_once(
        old in items(),
        chosen in any::<prop::sample::Index>(),
        edit in 0..4,
        shift in 0..20usize,
    ) {
        let (mut new, index) = (old.clone(), chosen.index(old.len()));
        match edit {
            0 => drop(new.remove(index)),
            1 => new[index].is_flagged ^= true,
            2 => new[index].kind = 7,
            _ => new[index].start.0 += 20,
        }
        let expected = if edit == 0 { [1, 0, 0] } else { [0, 0, 1] };
        prop_assert_eq!(changes(&disc(&old, 0), &disc(&new, shift)), expected);
    }
}
