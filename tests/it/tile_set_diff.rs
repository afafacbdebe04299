//! Tile sets that other programs write and read, and `diff` on them.

use rusqlite::Connection;

use crate::support::Sandbox;
use crate::support::picture::{BLUE, RED, painted};

fn varints(numbers: &[u64]) -> Vec<u8> {
    let digits = |&number: &u64| {
        let len = (u64::BITS - number.leading_zeros()).div_ceil(7).max(1);
        (0..len)
            .map(move |place| (number >> (7 * place)) as u8 & 0x7f | u8::from(place + 1 < len) << 7)
    };
    numbers.iter().flat_map(digits).collect()
}

/// An archive of one run of `count` tiles from ID `first`, laid out as the specification's table says.
fn pmtiles(first: u64, count: u64, tile: &[u8], compression: u8) -> Vec<u8> {
    let root = varints(&[1, first, count, tile.len() as u64, 1]);
    let end = 127 + root.len() as u64;
    let mut bytes = b"PMTiles\x03".to_vec();
    bytes.extend(
        [127, root.len() as u64, end, 2, end + 2, 0, end + 2, tile.len() as u64, count, 1, 1]
            .map(u64::to_le_bytes)
            .as_flattened(),
    );
    bytes.extend([1, 1, compression, 2]);
    bytes.resize(127, 0);
    [&bytes, &root, &b"{}"[..], tile].concat()
}

#[test]
fn a_run_of_tiles_is_one_row_of_every_listing() {
    let sandbox = Sandbox::new();
    let [red, blue] = [RED, BLUE].map(|color| painted(4, 4, |_, _| color).to_png());
    sandbox.write("a.pmtiles", pmtiles(0, 4_000_000_000, &red, 1));
    sandbox.write("b.pmtiles", pmtiles(21_845, 4_000_000_000, &blue, 1));
    sandbox.ok("diff a.pmtiles a.pmtiles --report same").prints("4000000000 same");
    let diff = "diff a.pmtiles b.pmtiles --report report --junit junit.xml";
    // Zooms 0 to 7 have 21,845 tiles, and the curve of each ends in the north-east corner.
    let ran = sandbox.run(diff).exits(1).prints("0/0/0.png and 21844 more up to 7/127/0.png");
    assert_eq!(ran.out.lines().count(), 3 + 4);
    let json = sandbox.run(&format!("{diff} --json")).json();
    let counts = json["pictures"].as_array().unwrap().iter().map(|row| row["count"].as_u64());
    assert!(counts.flatten().eq([21_845, 21_845, 3_999_978_155]));
    assert_eq!(json["summary"]["changed"], 3_999_978_155_u64);
    assert!(sandbox.read("junit.xml").len() < 2000);
    assert_eq!(sandbox.names("report/pictures").len(), 1 + 1 + 3);
}

#[test]
fn a_small_comparison_lists_each_tile_of_a_run() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pmtiles", pmtiles(0, 10_000, &painted(1, 1, |_, _| RED).to_png(), 1));
    let json = sandbox.ok("diff a.pmtiles a.pmtiles --json").json();
    assert_eq!(json["pictures"].as_array().unwrap().len(), 10_000);
}

#[test]
fn failures_past_the_limit_of_a_listing_are_counted() {
    let sandbox = Sandbox::new();
    sandbox.write("a.pmtiles", pmtiles(0, 1, &painted(1, 1, |_, _| RED).to_png(), 1));
    let many = "CREATE TABLE tiles AS
        WITH RECURSIVE numbers(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n < 50001)
        SELECT 16 AS zoom_level, n AS tile_column, 0 AS tile_row, ?1 AS tile_data FROM numbers";
    let blue = painted(1, 1, |_, _| BLUE).to_png();
    Connection::open(sandbox.path("b.mbtiles")).unwrap().execute(many, [blue]).unwrap();
    let diff = "diff a.pmtiles b.mbtiles --report report --junit junit.xml";
    let ran = sandbox.run(diff).exits(1).prints("and 3 more failures").prints("50002 missing");
    assert_eq!(ran.out.lines().count(), 50_000 + 5);
    assert!(String::from_utf8(sandbox.read("junit.xml")).unwrap().contains("3 of them failed"));
    assert_eq!(sandbox.names("report/pictures").len(), 2);
    assert_eq!(sandbox.run("diff a.pmtiles b.mbtiles --json").json()["unlisted_pictures"], 3);
}

#[test]
fn diff_reads_tiles_in_gzip_and_refuses_a_damaged_directory() {
    let (sandbox, png) = (Sandbox::new(), painted(4, 4, |_, _| RED).to_png());
    sandbox.write("tiles/0/0/0.png", &png);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut gzip, &png).unwrap();
    for (tile, compression) in [png.clone(), png.clone(), gzip.finish().unwrap()].iter().zip(0..) {
        sandbox.write("in.pmtiles", pmtiles(0, 1, tile, compression));
        sandbox.write("in/0/0/0.png", tile);
        let archive = Connection::open(sandbox.path("in.mbtiles")).unwrap();
        archive.execute_batch("DROP TABLE IF EXISTS tiles").unwrap();
        let create = "CREATE TABLE tiles AS
            SELECT 0 AS zoom_level, 0 AS tile_column, 0 AS tile_row, ?1 AS tile_data";
        archive.execute(create, [tile]).unwrap();
        for packed in ["in.pmtiles", "in.mbtiles", "in"] {
            sandbox.ok(&format!("diff tiles {packed}")).prints("1 same");
        }
    }
    sandbox.write("in.pmtiles", pmtiles(0, 1, &png, 3));
    sandbox.run("diff tiles in.pmtiles").exits(2).prints("compressed in Brotli");
    let whole = pmtiles(0, 1, &png, 1);
    for len in [20, 129, whole.len() - 1] {
        sandbox.write("in.pmtiles", &whole[..len]);
        sandbox.run("diff tiles in.pmtiles").exits(2);
    }
    sandbox.write("in.pmtiles", pmtiles(1 << 60, 1, &png, 1));
    sandbox.refuses("diff tiles in.pmtiles", "beyond zoom 24");
}

#[test]
fn a_tile_that_unpacks_past_32_mib_is_refused() {
    let sandbox = Sandbox::new();
    for (len, reason) in [(32 << 20, "not a readable PNG"), ((32 << 20) + 1, "limit of 32 MiB")] {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut gzip, &vec![0; len]).unwrap();
        let tile = gzip.finish().unwrap();
        sandbox.write("bomb.pmtiles", pmtiles(0, 1, &tile, 2));
        sandbox.write("bomb/0/0/0.png", &tile);
        for set in ["bomb.pmtiles", "bomb"] {
            sandbox.run(&format!("diff {set} {set}")).exits(2).prints(reason);
        }
    }
}

#[test]
fn a_pmtiles_header_accounts_for_every_byte_and_an_empty_shard_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles lake.kwi --zoom 0-3 -o t.pmtiles");
    let bytes = sandbox.read("t.pmtiles");
    let numbers: Vec<u64> =
        bytes[8..72].as_chunks().0.iter().map(|number| u64::from_le_bytes(*number)).collect();
    assert!(numbers.iter().step_by(2).all(|&offset| offset > 0));
    assert_eq!(bytes.len() as u64, 16_384 + numbers[3] + numbers[5] + numbers[7]);
    sandbox
        .run("tiles lake.kwi --zoom 0 --shard 2/2 -o empty.pmtiles")
        .exits(0)
        .says("cannot be empty");
    assert!(!sandbox.has("empty.pmtiles"));
}

#[test]
fn diff_compares_jpeg_and_webp() {
    let sandbox = Sandbox::new();
    for (folder, color) in [("red", RED), ("grey", [100, 100, 100, 255])] {
        sandbox
            .write(format!("{folder}/0/0/0.jpg"), crate::support::data(&format!("{folder}.jpg")));
        let (mut webp, rgb) = (Vec::new(), color[..3].repeat(64));
        let encoder = image::codecs::webp::WebPEncoder::new_lossless(&mut webp);
        encoder.encode(&rgb, 8, 8, image::ExtendedColorType::Rgb8).unwrap();
        sandbox.write(format!("{folder}/1/0/0.webp"), webp);
        for name in ["png/0/0/0.png", "png/1/0/0.png"] {
            sandbox.write(name, painted(8, 8, |_, _| color).to_png());
        }
        sandbox.ok(&format!("diff {folder} png --tolerance 2")).prints("2 same");
    }
    sandbox.run("diff red grey").exits(1).prints("2 changed");
    for name in ["a.png", "a.webp"] {
        sandbox.ok(&format!("parcel.bin --transparent -o {name}"));
    }
    sandbox.ok("diff a.png a.webp");
}

#[test]
fn the_colour_of_a_transparent_pixel_does_not_count() {
    let differ = |a, b| {
        bgrender::compare(&painted(1, 1, |_, _| a), &painted(1, 1, |_, _| b), Default::default())
            .is_some()
    };
    assert!(
        !differ([9, 8, 7, 0], [0; 4])
            && differ([9, 8, 7, 1], [0, 0, 0, 1])
            && differ([0, 0, 0, 1], [0; 4])
    );
}

#[test]
fn an_mbtiles_without_an_index_is_compared_and_left_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles sample.kwi --zoom 8-9 -o t.mbtiles");
    let copy = format!(
        "ATTACH '{}' AS t; CREATE TABLE tiles AS SELECT * FROM t.tiles",
        sandbox.path("t.mbtiles").display()
    );
    Connection::open(sandbox.path("bare.mbtiles")).unwrap().execute_batch(&copy).unwrap();
    let before = sandbox.read("bare.mbtiles");
    sandbox.ok("diff t.mbtiles bare.mbtiles");
    assert!(sandbox.read("bare.mbtiles") == before);
}

#[test]
fn an_mbtiles_whose_view_never_ends_is_refused() {
    let sandbox = Sandbox::new();
    let view = "CREATE VIEW tiles AS
        WITH RECURSIVE numbers(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers)
        SELECT 0 AS zoom_level, 0 AS tile_column, 0 AS tile_row, x'00' AS tile_data FROM numbers";
    Connection::open(sandbox.path("endless.mbtiles")).unwrap().execute_batch(view).unwrap();
    sandbox.refuses("diff endless.mbtiles endless.mbtiles", "its views are past the limit");
}

#[test]
fn an_mbtiles_that_a_kill_left_in_mid_commit_is_recovered() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles sample.kwi --zoom 0-5 -o t.mbtiles");
    sandbox.write("before.mbtiles", sandbox.read("t.mbtiles"));
    let connection = Connection::open(sandbox.path("t.mbtiles")).unwrap();
    connection
        .execute_batch(
            "PRAGMA cache_size = 1; BEGIN; UPDATE images SET tile_data = zeroblob(99999)",
        )
        .unwrap();
    for suffix in ["", "-journal"] {
        sandbox
            .write(format!("killed.mbtiles{suffix}"), sandbox.read(&format!("t.mbtiles{suffix}")));
    }
    assert!(sandbox.read("killed.mbtiles") != sandbox.read("before.mbtiles"));
    sandbox.ok("diff before.mbtiles killed.mbtiles");
}
