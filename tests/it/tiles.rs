//! `bgrender tiles`: which tiles, the three outputs, resuming and sharding.

use std::collections::BTreeMap;
use std::process::Stdio;

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::discs::varied;
use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::picture::{BLUE, GREEN, Look, RED, YELLOW};
use crate::support::{Sandbox, wait_until};

pub const JOB: &str = "tiles sample.kwi --zoom 8-13 --bbox 24.5,60,25.3,60.3";
/// Long enough to be stopped halfway.
pub const LONG_JOB: &str = "tiles sample.kwi --zoom 14-15 --jobs 1";

fn mbtiles(sandbox: &Sandbox, name: &str) -> BTreeMap<String, Vec<u8>> {
    let connection = Connection::open(sandbox.path(name)).unwrap();
    let query = "SELECT zoom_level || '/' || tile_column || '/' || ((1 << zoom_level) - 1 - tile_row) || '.png', tile_data FROM tiles";
    connection
        .prepare(query)
        .unwrap()
        .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))
        .unwrap()
        .map(Result::unwrap)
        .collect()
}

pub fn ask<T: rusqlite::types::FromSql>(sandbox: &Sandbox, name: &str, query: &str) -> Option<T> {
    let connection =
        Connection::open_with_flags(sandbox.path(name), rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY)
            .ok()?;
    connection.query_row(query, [], |row| row.get(0)).ok()
}

pub fn metadata(sandbox: &Sandbox, name: &str, key: &str) -> String {
    ask(sandbox, name, &format!("SELECT value FROM metadata WHERE name = '{key}'")).unwrap()
}

pub fn tilejson(sandbox: &Sandbox, folder: &str) -> Value {
    serde_json::from_slice(&sandbox.read(&format!("{folder}/tiles.json"))).unwrap()
}

#[test]
fn a_zoom_takes_the_nearest_scale_unless_told_otherwise() {
    let sandbox = Sandbox::new();
    let flagged = |code, scales| Rec { scales, ..Rec::rect(code, (0, 0), (4096, 4096)) };
    // Zooms 9 to 12 are 1 : 1,091,958, 545,979, 272,989 and 136,495.
    let mut disc = Disc::new(Level::new(2, &[700_000, 1_300_000]).with(
        0,
        0,
        &[flagged(1, 0b10000), flagged(2, 0b01000)],
    ));
    disc.levels.push(Level::new(-1, &[150_000, 400_000]).with(
        0,
        0,
        &[flagged(3, 0b10000), flagged(4, 0b01000)],
    ));
    disc.save(&sandbox, "disc");
    let colors = |flags: &str| {
        sandbox.ok(&format!("tiles disc -o out --overwrite --zoom 9-12 --bbox 10.5,40.5,10.501,40.501 --style probe.toml {flags}"));
        [9, 10, 11, 12].map(|zoom| {
            let name = sandbox.names(&format!("out/{zoom}")).remove(0);
            let colors = sandbox.picture(&format!("out/{zoom}/{name}")).colors();
            colors.into_iter().find(|color| [RED, GREEN, BLUE, YELLOW].contains(color)).unwrap()
        })
    };
    assert_eq!(colors(""), [GREEN, RED, YELLOW, BLUE]);
    assert_eq!(colors("--level -1"), [YELLOW, YELLOW, YELLOW, BLUE]);
    assert_eq!(colors("--scale 1"), [RED, RED, BLUE, BLUE]);
    assert_eq!(sandbox.ok("tiles disc --dry-run").out.lines().count(), 1 + 13 + 1);
    assert_eq!(sandbox.ok("tiles sample.kwi --dry-run").out.lines().count(), 1 + 15 + 1);
}

#[test]
fn the_tiles_are_those_that_overlap_a_parcel_and_the_box() {
    let sandbox = Sandbox::new();
    // The parcel spans 0 to 11.25 east, which is exactly one tile of zoom 5, and 1 to 2 north.
    Disc {
        coverage: [0.0, 1.0, 90.0, 9.0],
        ..Disc::new(Level::new(0, &[1_000_000]).with(0, 0, &[]))
    }
    .save(&sandbox, "disc");
    sandbox.ok("tiles disc -o all --zoom 5-6").prints("3 tiles");
    assert_eq!(
        sandbox.names("all"),
        ["5/16/15.png", "6/32/31.png", "6/33/31.png", "index.html", "tiles.json"]
    );
    sandbox.ok("tiles disc -o some --zoom 6 --bbox 5.625,-5,30,5");
    assert_eq!(sandbox.names("some"), ["6/33/31.png", "index.html", "tiles.json"]);
    sandbox.refuses("tiles disc -o none --bbox -10,-5,-3,4 --zoom 6", "no parcel");
    assert!(!sandbox.has("none"));
    // At zoom 16 it spans 2048 columns, and rows 32,403 to 32,585.
    sandbox
        .ok("tiles disc -o dry --zoom 16 --dry-run")
        .prints(&format!("{} tiles in all", 2048 * 183));
    assert!(!sandbox.has("dry"));
}

#[test]
fn the_three_outputs_hold_the_same_bytes_whatever_the_threads() {
    let sandbox = Sandbox::new();
    for output in [
        "one --jobs 1",
        "five --jobs 5",
        "t.mbtiles --jobs 3",
        "t.pmtiles --jobs 1",
        "u.pmtiles --jobs 4",
    ] {
        sandbox.ok(&format!("{JOB} -o {output}"));
    }
    let tiles = sandbox.tiles("one");
    sandbox.ok(&format!("{JOB} --dry-run")).prints(&format!("{} tiles in all", tiles.len()));
    assert!(tiles == sandbox.tiles("five") && tiles == mbtiles(&sandbox, "t.mbtiles"));
    let archive = sandbox.read("t.pmtiles");
    assert!(archive == sandbox.read("u.pmtiles"));
    sandbox.ok("diff one t.pmtiles").prints(&format!("{} same", tiles.len()));

    let distinct = std::collections::HashSet::<&Vec<u8>>::from_iter(tiles.values());
    assert!(distinct.len() < tiles.len());
    assert_eq!(
        ask(&sandbox, "t.mbtiles", "SELECT count(*) FROM images"),
        Some(distinct.len() as i64)
    );
    // Martin's `mbtiles` tool knows the layout by these declared types.
    for table in ["map", "images"] {
        let query = format!(
            "SELECT type = 'TEXT' FROM pragma_table_info('{table}') WHERE name = 'tile_id'"
        );
        assert_eq!(ask(&sandbox, "t.mbtiles", &query), Some(1));
    }
    // The PMTiles header: the length of the tile data at 64, and whether it is clustered at 96.
    assert_eq!(
        archive[64..72],
        (distinct.iter().map(|png| png.len()).sum::<usize>() as u64).to_le_bytes()
    );
    assert_eq!(archive[96], 1);
}

#[test]
fn metadata_describes_the_tiles_stored() {
    let sandbox = Sandbox::new();
    for output in ["t.mbtiles", "folder"] {
        sandbox.ok(&format!(
            "tiles sample.kwi --zoom 9-10 --bbox 24.5,60.1,25,60.2 --attribution OSM -o {output}"
        ));
        sandbox.ok(&format!("tiles sample.kwi --zoom 12 --bbox 24.8,60,25.2,60.15 --attribution OSM --resume -o {output}"));
    }
    let expected = [
        ("name", "HELSINKI SAMPLE"),
        ("format", "png"),
        ("minzoom", "9"),
        ("maxzoom", "12"),
        ("attribution", "OSM"),
        ("bounds", "24.5,60.0,25.2,60.2"),
    ];
    for (key, value) in expected {
        assert_eq!(metadata(&sandbox, "t.mbtiles", key), value);
    }
    let json = tilejson(&sandbox, "folder");
    assert_eq!(
        [&json["minzoom"], &json["maxzoom"], &json["bounds"], &json["tiles"]],
        [&json!(9), &json!(12), &json!([24.5, 60.0, 25.2, 60.2]), &json!(["{z}/{x}/{y}.png"])]
    );
}

#[test]
fn each_drawing_option_changes_the_tile_and_forbids_a_resume() {
    let sandbox = Sandbox::new();
    let job = "tiles sample.kwi --zoom 16 --bbox 24.9421,60.1701,24.9422,60.1702";
    sandbox.ok(&format!("{job} -o plain"));
    sandbox.ok(&format!("{job} -o plain.mbtiles"));
    let options = [
        "--style night",
        "--pixel-ratio 2",
        "--transparent",
        "--no-antialias",
        "--scale 3",
        "--level 2",
        "--types 0x400",
        "--elements 9",
        "--compression best",
    ];
    for (number, option) in options.iter().enumerate() {
        sandbox.ok(&format!("{job} -o out{number} {option}"));
        assert!(sandbox.tiles(&format!("out{number}")) != sandbox.tiles("plain"), "{option}");
        for output in ["plain", "plain.mbtiles"] {
            sandbox.refuses(&format!("{job} -o {output} --resume {option}"), "another style");
        }
    }
    assert_eq!(sandbox.picture(&format!("out1/{}", sandbox.names("out1")[0])).width(), 512);
    sandbox.ok("diff plain out8");

    let mut other = sandbox.read("sample.kwi");
    other[600_000] ^= 1;
    sandbox.write("sample.kwi", other);
    sandbox.refuses(&format!("{job} -o plain --resume"), "another disc");
    sandbox.refuses(&format!("{job} -o plain.mbtiles --resume"), "another disc");
}

/// What users have stored must keep resuming, so these values may never change.
#[test]
fn the_resume_state_is_stable() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles sample.kwi --zoom 0 --style flat.toml --scale 2 --types 0x121 -o out");
    let stamp = json!({ "format": 1, "disc": "d58c99d5a7332245bff251ff4b9b6d55", "settings": "6641acddef4425063a2136bf61aa1ee3-1-0", "mixed": false,
        "finished": true, "jobs": [{ "zooms": [0, 0], "shards": 1, "skip_empty": false, "finished": [1], "unfinished": [] }], "tile_count": 1 });
    assert_eq!(tilejson(&sandbox, "out")["bgrender"], stamp);
}

#[test]
fn a_resume_after_a_kill_gives_the_tiles_of_an_unbroken_run() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{LONG_JOB} -o whole"));
    let whole = sandbox.tiles("whole");
    for output in ["folder", "t.mbtiles"] {
        let mut child = sandbox
            .command(&format!("{LONG_JOB} -o {output}"))
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        wait_until(|| {
            sandbox.has("folder/15") && output == "folder"
                || ask::<i64>(&sandbox, output, "SELECT 1 FROM metadata").is_some()
        });
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success(), "the run ended before the kill");
        sandbox.ok(&format!("{LONG_JOB} -o {output} --resume"));
        sandbox
            .ok(&format!("{LONG_JOB} -o {output} --resume"))
            .prints(&format!("{} already there", whole.len()));
    }
    assert!(sandbox.tiles("folder") == whole && mbtiles(&sandbox, "t.mbtiles") == whole);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_loses_nothing() {
    let sandbox = Sandbox::new();
    let interrupted = |output: &str, has_started: &dyn Fn() -> bool| {
        let child = sandbox
            .command(&format!("{LONG_JOB} -o {output}"))
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        wait_until(has_started);
        crate::support::interrupt(&child);
        crate::support::assert_died_of_interrupt(child);
    };
    interrupted("out/t.pmtiles", &|| !sandbox.names("out").is_empty());
    assert_eq!(sandbox.names("out"), [""; 0]);

    sandbox.ok("tiles sample.kwi --zoom 3 -o t.mbtiles");
    let before = sandbox.read("t.mbtiles");
    interrupted("t.mbtiles --overwrite", &|| sandbox.has("t.mbtiles.part"));
    assert!(sandbox.read("t.mbtiles") == before);
    sandbox
        .run(&format!("{LONG_JOB} -o t.mbtiles --resume --overwrite"))
        .exits(0)
        .says("t.mbtiles.part is an unfinished replacement, and is continued");
    assert_eq!(
        (metadata(&sandbox, "t.mbtiles", "minzoom"), sandbox.has("t.mbtiles.part")),
        ("14".into(), false)
    );
}

#[test]
fn an_archive_is_replaced_only_on_request() {
    let sandbox = Sandbox::new();
    for name in ["t.mbtiles", "t.PMTILES"] {
        sandbox.write(name, "precious");
        sandbox.refuses(&format!("tiles lake.kwi --zoom 0 -o {name}"), "--overwrite");
        sandbox.run(&format!("tiles lake.kwi --zoom 0 -o {name} --resume")).exits(2);
        assert_eq!(sandbox.read(name), b"precious");
        sandbox.ok(&format!("tiles lake.kwi --zoom 0 -o {name} --overwrite"));
    }
    sandbox.ok("diff t.mbtiles t.PMTILES").prints("1 same");
}

#[test]
fn shards_are_disjoint_alike_in_size_and_complete() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{JOB} -o whole"));
    let whole = sandbox.tiles("whole");
    let mut joined = BTreeMap::new();
    for part in 1..=3 {
        sandbox.ok(&format!("{JOB} -o part{part} --shard {part}/3"));
        let tiles = sandbox.tiles(&format!("part{part}"));
        sandbox
            .ok(&format!("{JOB} --dry-run --shard {part}/3"))
            .prints(&format!("{} tiles in all", tiles.len()));
        assert!(tiles.len().abs_diff(whole.len() / 3) <= 2);
        assert!(tiles.into_iter().all(|(name, png)| joined.insert(name, png).is_none()));
    }
    assert!(joined == whole);
    sandbox.refuses(&format!("{JOB} -o out --shard 0/3"), "K from 1");
}

#[test]
fn a_damaged_parcel_is_reported_once_and_the_rest_is_rendered() {
    let sandbox = Sandbox::new();
    let mut bytes = varied().bytes();
    // The first frame's first record gets size 0.
    let record = 16_384 + 54 + crate::support::frame::FIRST_RECORD;
    bytes[record..record + 2].fill(0);
    sandbox.write("bad.kwi", bytes);
    sandbox.write("good.kwi", varied().bytes());
    sandbox.ok("tiles good.kwi -o good --zoom 7-9");
    let ran = sandbox.refuses(
        "tiles bad.kwi -o bad --zoom 7-9",
        &format!("parcel level0/0_0 at 10.50000,40.50000: byte {record}"),
    );
    assert_eq!(ran.err.lines().count(), 1);
    let (good, bad) = (sandbox.tiles("good"), sandbox.tiles("bad"));
    assert!(good.keys().eq(bad.keys()));
    assert_eq!(good.iter().filter(|(name, png)| bad[*name] != **png).count(), 2 + 2 + 6);
    sandbox.run("tiles bad.kwi -o lenient --zoom 7 --lenient").exits(0).says("skipped");
}

#[test]
fn warnings_are_summed_by_kind() {
    let sandbox = Sandbox::new();
    let clockwise = Rec::area(1, &[(0, 0), (0, 900), (900, 0)]);
    let level = (0..8).fold(Level::new(0, &[1_000_000]), |level, column| {
        level.with(column, 0, &vec![clockwise.clone(); 5])
    });
    Disc::new(level).save(&sandbox, "disc");
    let ran = sandbox
        .run("tiles disc -o out")
        .exits(0)
        .says("[clockwise-ring] (and 39 more of this kind)");
    assert_eq!(ran.err.lines().count(), 1);
}

#[test]
fn the_library_draws_the_programs_tiles_and_reports_damage() {
    use bgrender::{RenderOptions, Style, TileRenderer};

    let sandbox = Sandbox::new();
    sandbox.ok("tiles sample.kwi -o out --zoom 10 --level 4");
    let renderer = |bytes: &[u8]| {
        let disc = bgrender::Disc::from_bytes(bytes.to_vec()).unwrap();
        assert_eq!(disc.title(), "HELSINKI SAMPLE");
        TileRenderer::new(disc, &Style::default(), &RenderOptions::new().level(4)).unwrap()
    };
    let bytes = sandbox.read("sample.kwi");
    assert!(
        renderer(&bytes).render(10, 582, 296).unwrap().to_png()
            == sandbox.read("out/10/582/296.png")
    );
    assert!(renderer(&bytes).render(10, 1024, 0).is_err());
    let cut_short = renderer(&bytes[..100_000]).render(10, 582, 296).unwrap_err();
    assert!(cut_short.to_string().contains("parcel level4/"));
}

#[test]
fn squares_of_one_colour_give_the_very_tiles_that_drawing_each_gives() {
    let sandbox = Sandbox::new();
    let options = bgrender::RenderOptions::new().layers(bgrender::Layers::ALL).pixel_ratio(0.5);
    // Sea, a lake, a lone line, a lone label, and land, with the coarser level beside them.
    let whole = |code| Rec::rect(code, (0, 0), (4096, 4096));
    let label = crate::support::name::name_frame(&[crate::support::name::place(
        "A LONG WAY FROM ANYWHERE",
        (4090, 9),
    )]);
    let mut disc = Disc::new(Level::new(2, &[9_000_000]).with(2, 1, &[whole(0x141)]));
    disc.levels.push(
        Level::new(0, &[5000])
            .with(0, 0, &[whole(0x120)])
            .with(1, 0, &[whole(0x120), Rec::rect(0x128, (2000, 2000), (2010, 2010))])
            .with(2, 0, &[Rec::line(0x123, &[(0, 9), (4096, 3000)])])
            .with(1, 1, &[])
            .with_streets(0, 1, vec![], label),
    );
    disc.save(&sandbox, "disc");
    for output in ["out", "out.pmtiles"] {
        sandbox.ok(&format!("tiles disc --zoom 13 --layers all --pixel-ratio 0.5 -o {output}"));
    }
    sandbox.ok("diff out out.pmtiles");
    let tiles = bgrender::TileRenderer::new(
        bgrender::Disc::from_bytes(disc.bytes()).unwrap(),
        &Default::default(),
        &options,
    )
    .unwrap();
    let mut pictures = BTreeMap::new();
    for (name, png) in sandbox.tiles("out") {
        let [x, y] = [1, 2].map(|part| name.split(['/', '.']).nth(part).unwrap().parse().unwrap());
        let stored =
            pictures.entry(png).or_insert_with_key(|png| bgrender::Picture::from_png(png).unwrap());
        assert!(tiles.render(13, x, y).unwrap() == *stored, "{name}");
    }
    assert!(pictures.len() > 30);
}

#[test]
fn a_small_parcel_that_inks_thousands_of_tiles_loses_none_in_any_shard() {
    let sandbox = Sandbox::new();
    let lines: Vec<Rec> =
        (1..64).map(|row| Rec::line(0x123, &[(0, 64 * row), (4096, 64 * row)])).collect();
    Disc::new(Level::new(0, &[5000]).with(0, 0, &lines)).save(&sandbox, "disc");
    let job = "tiles disc --zoom 15 --pixel-ratio 0.25";
    sandbox.ok(&format!("{job} -o folder"));
    sandbox.ok(&format!("{job} -o whole.pmtiles"));
    sandbox.ok("diff folder whole.pmtiles");
    for part in 1..=2 {
        sandbox.ok(&format!("{job} --shard {part}/2 -o {part}.pmtiles"));
    }
    sandbox.ok("merge --strict 1.pmtiles 2.pmtiles -o merged.pmtiles");
    sandbox.ok("diff whole.pmtiles merged.pmtiles");
    let tiles = sandbox.tiles("folder");
    let plain = tiles.values().map(Vec::len).min().unwrap();
    assert!(tiles.values().filter(|png| png.len() > plain).count() > 4096);
}

#[test]
fn millions_of_tiles_of_open_sea_are_a_few_entries() {
    let sandbox = Sandbox::new();
    Disc::new(Level::new(0, &[5000]).with(0, 0, &[Rec::rect(0x120, (0, 0), (4096, 4096))]))
        .save(&sandbox, "disc");
    sandbox.ok("tiles disc --zoom 20 --layers all --bbox 10.01,40.01,10.99,40.99 -o sea.pmtiles");
    let header = sandbox.read("sea.pmtiles");
    let [addressed, entries, contents] =
        [72, 80, 88].map(|at| u64::from_le_bytes(header[at..at + 8].try_into().unwrap()));
    assert!(addressed > 10_000_000 && entries < 10_000 && contents == 1);
}

#[test]
fn every_tile_has_its_parent_though_a_level_has_no_parcel_there() {
    let sandbox = Sandbox::new();
    let lake = [Rec::rect(0x121, (1000, 1000), (3000, 3000))];
    // Zooms 7, 8 and 9 show levels 4, 2 and 0, and level 2 lacks the parcel that the others have.
    let levels = vec![
        Level::new(4, &[4_400_000]).with(0, 0, &lake),
        Level::new(2, &[2_200_000]).with(6, 6, &lake),
        Level::new(0, &[1_100_000]).with(0, 0, &lake),
    ];
    sandbox.write("disc", Disc { levels, ..Disc::new(Level::new(0, &[1])) }.bytes());
    let job = "tiles disc --zoom 7-9";
    sandbox.ok(&format!("{job} -o out"));
    let tiles = sandbox.tiles("out");
    sandbox.ok(&format!("{job} --dry-run")).prints(&format!("{} tiles in all", tiles.len()));
    for name in tiles.keys().filter(|name| name.starts_with('9')) {
        let numbers: Vec<u32> = name.split(['/', '.']).flat_map(str::parse).collect();
        assert!(
            tiles.contains_key(&format!("8/{}/{}.png", numbers[1] / 2, numbers[2] / 2)),
            "{name}"
        );
    }
    // The middle of tile 8/135/96.
    assert_eq!(
        sandbox.picture("out/8/135/96.png"),
        sandbox.render("disc --center 10.546875,40.446947 --zoom 8 --size 256")
    );

    // The second shard has every second tile but for those parents, as in earlier releases.
    for zoom in 7..=9 {
        sandbox.ok(&format!("tiles disc --zoom {zoom} -o singly"));
    }
    sandbox.ok(&format!("{job} --shard 2/2 -o second"));
    let (singly, second) = (sandbox.tiles("singly"), sandbox.tiles("second"));
    assert!(
        second.len() == singly.len() / 2 && second.keys().all(|name| singly.contains_key(name))
    );
    sandbox.ok(&format!("{job} --shard 1/2 -o first.pmtiles"));
    sandbox.ok("merge first.pmtiles second -o merged.mbtiles");
    sandbox.ok("diff out merged.mbtiles");
}
