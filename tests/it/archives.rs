//! Tile sets that other programs write and read, and `diff` on them.

use image::ImageFormat;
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
fn diff_has_no_limit_on_tiles_and_lists_every_failure() {
    let sandbox = Sandbox::new();
    let red = painted(4, 4, |_, _| RED).to_png();
    sandbox.write("a.pmtiles", pmtiles(0, 9_000_000, &red, 1));
    sandbox.write("b.pmtiles", pmtiles(30_000, 8_970_000, &red, 1));
    sandbox.ok("diff a.pmtiles a.pmtiles").prints("9000000 compared: 9000000 same");
    let ran = sandbox.run("diff a.pmtiles b.pmtiles").exits(1).prints("8970000 same, 30000 orphan");
    assert_eq!(ran.out.lines().collect::<std::collections::HashSet<_>>().len(), 30_001);
}

#[test]
fn diff_reads_every_tile_compression_and_refuses_a_damaged_directory() {
    let (sandbox, png) = (Sandbox::new(), painted(4, 4, |_, _| RED).to_png());
    sandbox.write("tiles/0/0/0.png", &png);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    std::io::Write::write_all(&mut gzip, &png).unwrap();
    // Each holds the bytes in one uncompressed block: RFC 7932, section 9.2, and RFC 8878, 3.1.1.
    let brotli = [&((png.len() as u32 - 1) << 4 | 1 << 20).to_le_bytes()[..3], &png, &[3]].concat();
    let zstd = [
        &[0x28, 0xb5, 0x2f, 0xfd, 0x20, png.len() as u8][..],
        &((png.len() as u32) << 3 | 1).to_le_bytes()[..3],
        &png,
    ]
    .concat();
    for (tile, compression) in
        [png.clone(), png.clone(), gzip.finish().unwrap(), brotli, zstd].iter().zip(0..)
    {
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
    sandbox.ok("tiles sample.kwi --zoom 0-3 -o t.pmtiles");
    let bytes = sandbox.read("t.pmtiles");
    let numbers: Vec<u64> =
        bytes[8..72].as_chunks().0.iter().map(|number| u64::from_le_bytes(*number)).collect();
    assert!(numbers.iter().step_by(2).all(|&offset| offset > 0));
    assert_eq!(bytes.len() as u64, 16_384 + numbers[3] + numbers[5] + numbers[7]);
    sandbox
        .run("tiles sample.kwi --zoom 0 --shard 2/2 -o empty.pmtiles")
        .exits(0)
        .says("cannot be empty");
    assert!(!sandbox.has("empty.pmtiles"));
}

#[test]
fn diff_compares_jpeg_and_webp() {
    let sandbox = Sandbox::new();
    for (folder, color) in [("red", RED), ("blue", BLUE)] {
        for (name, format) in [("0/0/0.jpg", ImageFormat::Jpeg), ("1/0/0.webp", ImageFormat::WebP)]
        {
            let mut file = std::io::Cursor::new(Vec::new());
            image::RgbImage::from_pixel(8, 8, [color[0], color[1], color[2]].into())
                .write_to(&mut file, format)
                .unwrap();
            sandbox.write(format!("{folder}/{name}"), file.into_inner());
        }
    }
    sandbox.run("diff red blue").exits(1).prints("2 changed");
    sandbox.write("png/0/0/0.png", painted(8, 8, |_, _| RED).to_png());
    sandbox.write("png/1/0/0.png", painted(8, 8, |_, _| RED).to_png());
    sandbox.ok("diff red png --tolerance 2").prints("2 same");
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
    sandbox.ok("tiles sample.kwi --zoom 0-9 -o t.mbtiles");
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

#[test]
fn each_junit_error_has_a_name_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.run("check a.bin b.bin --golden golden --junit j.xml").exits(2);
    let xml = String::from_utf8(sandbox.read("j.xml")).unwrap();
    assert!(
        xml.contains("name=\"error 1: a.bin") && xml.contains("name=\"error 2: b.bin"),
        "{xml}"
    );
}
