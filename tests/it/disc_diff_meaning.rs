//! A rewrite that keeps the meaning of a map is the same, and any single edit of it is not.
//!
//! The map lies on 2 x 2 cells. It is stored as one integrated parcel, as four ordinary ones, or as four
//! divided ones, by an encoder that cuts its lines and areas at the borders and rounds the cuts.

use bgrender::{DiscComparison, DiscDiff, Input};
use proptest::prelude::*;

use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{Rec, Xy, frame};
use crate::support::road::{BACKWARD, FORWARD, Way, road_frame};
use crate::support::seeded;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Area,
    Line,
    Road,
}

/// Three corners, which run counter-clockwise.
#[derive(Clone, Debug)]
struct Feature {
    kind: Kind,
    points: Vec<Xy>,
    /// A record lies underground, and a road is one-way.
    is_flagged: bool,
}

#[derive(Clone, Copy, Debug)]
struct Storage {
    /// The side of each frame, in units.
    side: i32,
    /// Whether lines are stored from their ends, and rings from their second points.
    is_turned: bool,
}

const WHOLE: Storage = Storage { side: 8192, is_turned: false };

fn features() -> impl Strategy<Value = Vec<Feature>> {
    let kind = prop_oneof![Just(Kind::Area), Just(Kind::Line), Just(Kind::Road)];
    let feature = (kind, (100..5000, 100..5000), (300..3000, 300..3000), any::<bool>()).prop_map(
        |(kind, (x, y), (width, height), is_flagged)| {
            let points = vec![(x, y), (x + width, y + height / 5), (x + width / 3, y + height)];
            Feature { kind, points, is_flagged }
        },
    );
    prop::collection::vec(feature, 1..8)
}

fn storage() -> impl Strategy<Value = Storage> {
    (prop::sample::select(vec![8192, 4096, 2048]), any::<bool>())
        .prop_map(|(side, is_turned)| Storage { side, is_turned })
}

type Exact = [f64; 2];

/// The pieces of `line` on the side of `limit` that `sign` says. Those of a ring are joined along it.
fn cut(line: &[Exact], axis: usize, limit: f64, sign: f64, is_ring: bool) -> Vec<Vec<Exact>> {
    let is_in = |point: Exact| (point[axis] - limit) * sign >= 0.0;
    let mut pieces = vec![Vec::from_iter(line.first().copied().filter(|&first| is_in(first)))];
    for &[from, to] in line.array_windows() {
        let piece = pieces.last_mut().unwrap();
        if is_in(from) != is_in(to) {
            let share = (limit - from[axis]) / (to[axis] - from[axis]);
            piece.push([0, 1].map(|own| from[own] + share * (to[own] - from[own])));
        }
        if is_in(to) {
            piece.push(to);
        } else if !is_ring {
            pieces.push(Vec::new());
        }
    }
    pieces.retain(|piece| piece.len() > 1);
    pieces.iter_mut().filter(|_| is_ring).for_each(|ring| ring.push(ring[0]));
    pieces
}

/// The background and the roads of the frame at `corner`, in the units of the parcel at `origin`.
fn encoded(
    features: &[Feature],
    Storage { side, is_turned }: Storage,
    corner: Xy,
    origin: Xy,
) -> (Vec<Rec>, Vec<Way>) {
    let (mut records, mut ways) = (Vec::new(), Vec::new());
    for &Feature { kind, ref points, is_flagged } in features {
        let is_ring = kind == Kind::Area;
        let closed = points.iter().chain(points.first().filter(|_| is_ring));
        let mut pieces = vec![closed.map(|&(x, y)| [x, y].map(f64::from)).collect::<Vec<_>>()];
        for (axis, least) in [corner.0, corner.1].into_iter().enumerate() {
            for (limit, sign) in [(least, 1.0), (least + side, -1.0)] {
                pieces = pieces
                    .iter()
                    .flat_map(|piece| cut(piece, axis, limit.into(), sign, is_ring))
                    .collect();
            }
        }
        for piece in pieces {
            let mut points: Vec<Xy> = piece
                .iter()
                .map(|[x, y]| (x.round() as i32 - origin.0, y.round() as i32 - origin.1))
                .collect();
            points.dedup();
            points.truncate(points.len() - usize::from(is_ring));
            match is_turned {
                _ if points.len() < 2 + usize::from(is_ring) => continue,
                true if is_ring => points.rotate_left(1),
                true => points.reverse(),
                false => {}
            }
            let one_way = if is_turned { BACKWARD } else { FORWARD };
            match kind {
                Kind::Area => {
                    records.push(Rec { underground: is_flagged, ..Rec::area(0x141, &points) })
                }
                Kind::Line => {
                    records.push(Rec { underground: is_flagged, ..Rec::line(0x242, &points) })
                }
                Kind::Road => ways
                    .push(Way { flags: one_way * u16::from(is_flagged), ..Way::new(6, &points) }),
            }
        }
    }
    (records, ways)
}

fn disc(features: &[Feature], storage: Storage) -> Input {
    let mut level = Level::new(0, &[5000]);
    let cells = [(0, 0), (1, 0), (0, 1), (1, 1)];
    for (column, row) in cells.into_iter().take(if storage.side == 8192 { 1 } else { 4 }) {
        let origin = (4096 * column, 4096 * row);
        let at = |(x, y): Xy| {
            encoded(features, storage, (origin.0 + 2048 * x, origin.1 + 2048 * y), origin)
        };
        let content = match storage.side {
            8192 => Content::Integrated((2, 2), frame(&at((0, 0)).0)),
            4096 => Content::Ordinary(frame(&at((0, 0)).0)),
            _ => Content::Divided(1, cells.map(|part| Some(frame(&at(part).0))).into()),
        };
        let (column, row) = (column as u32, row as u32);
        level = level.holding(column, row, content);
        level
            .roads_of_parts
            .insert((column, row), cells.map(|part| road_frame(&at(part).1)).into());
    }
    bgrender::Disc::from_bytes(Disc::new(level).bytes()).unwrap().into()
}

fn compared(old: &Input, new: &Input, tolerance: u16) -> DiscComparison {
    DiscDiff::new().tolerance(tolerance).run(old, new, &(), drop).unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_rewrite_that_keeps_the_meaning_is_the_same(features in features(), old in storage(), new in storage()) {
        let comparison = compared(&disc(&features, old), &disc(&features, new), 0);
        prop_assert!(comparison.passed(), "{}", comparison.report);
        prop_assert_eq!(comparison.relaid > 0, old.side != new.side);
    }

    #[test]
    fn no_single_edit_is_the_same(
        features in features(),
        storages in (storage(), storage()),
        chosen in any::<prop::sample::Index>(),
        edit in 0..6,
    ) {
        let (mut edited, index) = (features.clone(), chosen.index(features.len()));
        let own = &mut edited[index];
        match edit {
            0 => own.is_flagged ^= true,
            1 => own.points[0].0 += 1,
            2 => own.points[1].1 -= 1,
            3 if own.kind == Kind::Area || (own.kind == Kind::Road && own.is_flagged) => own.points.reverse(),
            3 | 4 => drop(edited.remove(index)),
            _ => edited.push(features[index].clone()),
        }
        prop_assert!(!compared(&disc(&features, storages.0), &disc(&edited, storages.1), 0).passed());
    }

    #[test]
    fn the_tolerance_is_how_far_a_point_may_move(features in features(), storage in storage(), units in 2..20_u16) {
        let mut moved = features.clone();
        moved.iter_mut().flat_map(|own| &mut own.points).for_each(|point| point.1 += i32::from(units));
        let (old, new) = (disc(&features, WHOLE), disc(&moved, storage));
        let comparison = compared(&old, &new, units);
        prop_assert!(comparison.passed(), "{}", comparison.report);
        prop_assert!(!compared(&old, &new, units - 1).passed());
    }
}

#[test]
fn a_street_that_is_cut_elsewhere_is_told_by_what_else_has_changed() {
    let street = |is_flagged| {
        [Feature {
            kind: Kind::Road,
            points: vec![(100, 100), (7000, 900), (7000, 5000)],
            is_flagged,
        }]
    };
    let divided = Storage { side: 2048, is_turned: true };
    let comparison = compared(&disc(&street(false), WHOLE), &disc(&street(true), divided), 0);
    assert_eq!(comparison.report.causes(), ["level 0: 6 roads changed in one_way"]);

    let in_pieces = |pieces: &[&[Xy]]| {
        let ways: Vec<Way> = pieces.iter().map(|nodes| Way::new(6, nodes)).collect();
        let level = Level::new(0, &[5000]).with_streets(1, 1, road_frame(&ways), Vec::new());
        Input::from(bgrender::Disc::from_bytes(Disc::new(level).bytes()).unwrap())
    };
    let whole = in_pieces(&[&[(9, 9), (900, 9), (900, 900)]]);
    assert!(
        compared(&whole, &in_pieces(&[&[(9, 9), (400, 9)], &[(900, 900), (900, 9), (400, 9)]]), 0)
            .passed()
    );
    assert!(
        !compared(&whole, &in_pieces(&[&[(9, 9), (400, 9)], &[(900, 900), (900, 9), (404, 9)]]), 0)
            .passed()
    );
}
