//! Blocks that repeat one parcel are counted from one of them, with the tiles that drawing gives.

use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::name::{name_frame, place};
use crate::support::road::{Way, road_frame};

const STYLE: &str = "rule = [
    { types = [1], fill = '#00f', stroke = '#000' },
    { types = [2], fill = '#0f0', stroke = '#000' },
    { types = [3], fill = '#00f8' },
]
road = [{ stroke = '#f00', width = 8 }]
name = [{ size = 24 }]";

fn whole(code: u16) -> Rec {
    Rec::rect(code, (0, 0), (4096, 4096))
}

/// Four blocks of 4 x 4 cells. Each cell has what `records_at` gives for its column and row.
fn level(records_at: impl Fn(u32, u32) -> Vec<Rec>) -> Level {
    (0..64).map(|cell| (cell % 8, cell / 8)).fold(Level::new(0, &[5000]), |level, (column, row)| {
        level.with(column, row, &records_at(column, row))
    })
}

fn all_of(records: &[Rec]) -> Level {
    level(|_, _| records.to_vec())
}

/// A sea whose parcels also have these frames, in so many columns from the west.
fn sea_with_streets(columns: u32, roads: &[u8], names: &[u8]) -> Level {
    (0..8 * columns).fold(all_of(&[whole(1)]), |level, cell| {
        level.with_streets(cell / 8, cell % 8, roads.to_vec(), names.to_vec())
    })
}

#[test]
fn a_sea_has_the_same_tiles_and_warnings_whether_it_is_counted_or_drawn() {
    let mut gap = all_of(&[whole(1)]);
    gap.parcels.remove(&(3, 5));
    let corners = [(0, 0), (0, 4096), (4096, 4096), (4096, 0)];
    // It reaches into the eastern blocks.
    let label = name_frame(&[place("A LONG WAY FROM ANYWHERE", (4050, 2000))]);
    let road = road_frame(&[Way::new(0, &[(0, 2000), (400, 2000)])]);
    let seas = [
        ("plain", all_of(&[whole(1)])),
        ("gap", gap),
        ("island", level(|column, row| vec![whole(if (column, row) == (5, 5) { 2 } else { 1 })])),
        ("shore", level(|_, row| vec![whole(if row < 4 { 2 } else { 1 })])),
        ("translucent", all_of(&[whole(3)])),
        ("covered", all_of(&[whole(1), whole(2)])),
        ("short", all_of(&[Rec::rect(1, (0, 0), (4096, 4000))])),
        ("shifted", all_of(&[Rec::rect(1, (100, 0), (4196, 4096))])),
        ("line", all_of(&[Rec { shape: bgrender::Shape::Line, ..whole(1) }])),
        ("clockwise", all_of(&[Rec::area(1, &corners)])),
        ("label", sea_with_streets(4, &[], &label)),
        ("road", sea_with_streets(8, &road, &[])),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("style.toml", STYLE);
    for (name, level) in seas {
        let mut disc = Disc::new(level);
        // It shows only through the gap.
        disc.levels
            .insert(0, Level::new(2, &[90_000_000]).with_streets(3, 5, vec![], label.clone()));
        disc.save(&sandbox, name);
        // Three squares of 8 x 8 tiles, just east of the western blocks. The lowest lies on two blocks.
        let job = "--zoom 11 --bbox 14.0625,43.0689,15.4687,46.0732 --pixel-ratio 0.25";
        let [counted, drawn] = ["pmtiles", "mbtiles"].map(|kind| {
            sandbox
                .run(&format!(
                    "tiles {name} {job} --layers all --style style.toml -o {name}.{kind}"
                ))
                .exits(0)
        });
        sandbox.ok(&format!("diff {name}.pmtiles {name}.mbtiles"));
        assert_eq!(counted.err, drawn.err, "{name}");
    }
}

#[test]
fn a_shard_takes_the_same_part_of_a_plain_sea_whether_it_is_counted_or_drawn() {
    let sandbox = Sandbox::new();
    let job = "tiles sample.kwi --level 12 --elements 31 --bbox 20,55,30,65 --zoom 10-11 --pixel-ratio 0.25";
    for shard in 1..=3 {
        sandbox.run(&format!("{job} --shard {shard}/3 -o {shard}.pmtiles")).exits(0);
        sandbox.run(&format!("{job} --shard {shard}/3 -o {shard}.mbtiles")).exits(0);
        sandbox.ok(&format!("diff {shard}.pmtiles {shard}.mbtiles"));
    }
    sandbox.run(&format!("{job} -o whole.pmtiles")).exits(0);
    sandbox.ok("merge --strict 1.pmtiles 2.pmtiles 3.pmtiles -o merged.pmtiles");
    sandbox.ok("diff whole.pmtiles merged.pmtiles");
}
