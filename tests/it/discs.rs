//! Reading discs: each variation of the index gives the same map.

use std::fs;

use serde_json::json;

use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, INDEX_AT, Level, iso_image};
use crate::support::frame::{Rec, frame};
use crate::support::picture::{BLUE, GREEN, Look, RED, SEA, WHITE};

fn full(code: u16) -> Rec {
    Rec::rect(code, (0, 0), (4096, 4096))
}

/// Ordinary, integrated and divided parcels, in all four blocks.
pub fn varied() -> Disc {
    let quarter = |code, west, south| {
        Some(frame(&[Rec::rect(code, (west, south), (west + 2048, south + 2048))]))
    };
    let third = |code, west, east| Some(frame(&[Rec::rect(code, (west, 0), (east, 4096))]));
    let level = Level::new(0, &[2_000_000, 4_000_000])
        .with(0, 0, &[full(1)])
        .with(1, 0, &[])
        .with(7, 1, &[full(2)])
        .holding(
            1,
            5,
            Content::Integrated((3, 2), frame(&[Rec::rect(3, (8192, 4096), (12_288, 8192))])),
        )
        .holding(
            5,
            6,
            Content::Divided(
                1,
                vec![quarter(1, 0, 0), quarter(2, 2048, 0), None, quarter(3, 2048, 2048)],
            ),
        )
        .holding(
            6,
            6,
            Content::Divided(
                3,
                vec![third(1, 0, 1365), third(1, 1365, 2731), third(1, 2731, 4096)],
            ),
        );
    Disc::new(level)
}

const WHOLE: &str = "--bbox 10,40,18,48 --stretch --size 256x256 --style probe.toml";

#[test]
fn parcels_land_where_the_index_puts_them() {
    let sandbox = Sandbox::new();
    varied().save(&sandbox, "disc");
    let places = [
        (10.5, 40.5, RED),
        (11.5, 40.5, WHITE),
        (12.5, 40.5, SEA),
        (17.5, 41.5, GREEN),
        (13.5, 46.5, BLUE),
        (12.5, 46.5, WHITE),
        (13.5, 45.5, WHITE),
        (15.25, 46.25, RED),
        (15.75, 46.25, GREEN),
        (15.25, 46.75, SEA),
        (15.75, 46.75, BLUE),
    ];
    for (lon, lat, color) in places {
        let around = format!("{},{},{},{}", lon - 0.2, lat - 0.2, lon + 0.2, lat + 0.2);
        assert_eq!(
            sandbox
                .run(&format!("disc --bbox {around} --size 16 --style probe.toml -o out.png"))
                .status,
            0
        );
        assert_eq!(sandbox.picture("out.png").colors(), [color], "{lon},{lat}");
    }
    sandbox.ok("validate disc --no-borders").prints("0 findings in 6 parcels\n");
}

#[test]
fn every_variation_of_the_index_gives_the_same_map() {
    let sandbox = Sandbox::new();
    varied().save(&sandbox, "plain");
    let expected = sandbox.render(&format!("plain {WHOLE}"));
    let mut variations = vec![
        Disc { list_type: 1, ..varied() },
        Disc { list_type: 2, ..varied() },
        Disc { list_type: 100, ..varied() },
        Disc { list_type: 100, frame_file: "FRAMES.KWI", ..varied() },
        Disc { index_file: "INDEX.KWI", ..varied() },
        Disc { list_file: "TWELVE12.KWI", ..varied() },
        Disc {
            index_file: "A.KWI",
            list_file: "B.KWI",
            frame_file: "C.KWI",
            list_type: 100,
            ..varied()
        },
        Disc { logical_sector: 64, ..varied() },
        Disc { logical_sector: 256, ..varied() },
    ];
    // Elsewhere the file would not be sparse.
    variations.extend(cfg!(unix).then(|| Disc { data_at: 7 << 30, ..varied() }));
    for (number, disc) in variations.iter().enumerate() {
        disc.save(&sandbox, &format!("disc{number}"));
        assert_eq!(
            sandbox.render(&format!("disc{number} {WHOLE}")),
            expected,
            "variation {number}"
        );
        // One part of the divided parcel is missing.
        sandbox.run(&format!("validate disc{number}")).exits(1).prints("1 finding in");
    }
}

#[test]
fn a_disc_is_found_in_a_folder_or_an_image_in_any_letter_case() {
    let sandbox = Sandbox::new();
    let bytes = varied().bytes();
    sandbox.write("any.name", &bytes);
    sandbox.write("lower/alldata.kwi", &bytes);
    sandbox.write("versioned/ALLDATA.KWI;1", &bytes);
    sandbox.write("one.iso", iso_image("ALLDATA.KWI;1", &bytes, 1 << 16));
    sandbox.write("holder/Disc.ISO", iso_image("alldata.kwi", &bytes, 2048));
    Disc { index_file: "INDEX.KWI", ..varied() }.save(&sandbox, "named");
    fs::rename(sandbox.path("named/INDEX.KWI"), sandbox.path("named/index.kwi")).unwrap();
    let expected = sandbox.render(&format!("any.name {WHOLE}"));
    for input in ["lower", "versioned", "one.iso", "holder", "named", "named/ALLDATA.KWI"] {
        assert_eq!(sandbox.render(&format!("{input} {WHOLE}")), expected, "{input}");
    }
    sandbox.write("other.iso", iso_image("MOVIE.VOB;1", &bytes, 1 << 16));
    sandbox.refuses("inspect other.iso", "ALLDATA.KWI");
}

#[test]
fn a_named_index_with_no_address_starts_its_file() {
    let sandbox = Sandbox::new();
    Disc { index_file: "INDEX.KWI", list_file: "DATA.KWI", ..varied() }.save(&sandbox, "disc");
    let expected = sandbox.render(&format!("disc {WHOLE}"));
    let mut volume = sandbox.read("disc/ALLDATA.KWI");
    volume[2048..2052].fill(255);
    sandbox.write("disc/ALLDATA.KWI", volume);
    sandbox.write("disc/INDEX.KWI", &sandbox.read("disc/INDEX.KWI")[INDEX_AT..]);
    assert_eq!(sandbox.render(&format!("disc {WHOLE}")), expected);
}

#[test]
fn a_name_from_the_disc_never_leads_out_of_its_folder() {
    let sandbox = Sandbox::new();
    // The builder really writes the index there, so following the name would succeed.
    Disc { index_file: "../OUT.KWI", ..varied() }.save(&sandbox, "disc");
    assert!(sandbox.has("OUT.KWI"));
    sandbox.refuses("inspect disc", "[file-name]");
    #[cfg(unix)]
    {
        Disc { index_file: "LINK.KWI", ..varied() }.save(&sandbox, "linked");
        fs::remove_file(sandbox.path("linked/LINK.KWI")).unwrap();
        std::os::unix::fs::symlink("../OUT.KWI", sandbox.path("linked/LINK.KWI")).unwrap();
        sandbox.refuses("inspect linked", "leads out of the folder");
    }
}

#[test]
fn the_ground_follows_the_discs_defaults() {
    let sandbox = Sandbox::new();
    for (grounds, under, outside) in
        [(0, WHITE, WHITE), (0x8000, SEA, WHITE), (0x4000, WHITE, SEA), (0xc000, SEA, SEA)]
    {
        Disc { grounds, ..varied() }.save(&sandbox, "disc");
        let picture =
            sandbox.render("disc --bbox 11,40,13,41 --size 20x10 --stretch --style probe.toml");
        assert_eq!([picture.at(9, 5), picture.at(10, 5)], [under, outside]);
        assert_eq!(sandbox.render("disc --at 11.5,40.5 --style probe.toml").colors(), [under]);
    }
}

#[test]
fn ordinary_parcels_may_share_one_frame() {
    let sandbox = Sandbox::new();
    let west_half = [Rec::rect(1, (0, 0), (2048, 4096))];
    let level = Level::new(0, &[1_000_000]).with(0, 0, &west_half).with(1, 0, &west_half);
    Disc { shares_frames: true, ..Disc::new(level) }.save(&sandbox, "disc");
    let picture = sandbox.render("disc --bbox 10,40,12,41 --size 4x1 --stretch --style probe.toml");
    assert_eq!([0, 1, 2, 3].map(|x| picture.at(x, 0)), [RED, WHITE, RED, WHITE]);
}

#[test]
fn at_renders_a_whole_parcel_from_the_finest_level_there() {
    let sandbox = Sandbox::new();
    let mut disc = varied();
    disc.levels.push(Level::new(-2, &[500_000]).with(0, 0, &[full(2)]));
    disc.save(&sandbox, "disc");
    let at =
        |flags: &str| sandbox.render(&format!("disc --style probe.toml --size 60 --at {flags}"));
    assert_eq!(at("10.5,40.5").colors(), [GREEN]);
    assert_eq!(at("10.5,40.5 --level -2").colors(), [GREEN]);
    assert_eq!(at("10.5,40.5 --level 0").colors(), [RED]);
    let integrated = at("12.1,46.9");
    assert_eq!(
        [integrated.at(40, 29), integrated.at(39, 29), integrated.at(40, 30)],
        [BLUE, WHITE, WHITE]
    );
    let divided = at("15.1,46.1");
    assert_eq!(
        [(9, 50), (50, 50), (9, 9), (50, 9)].map(|(x, y)| divided.at(x, y)),
        [RED, GREEN, SEA, BLUE]
    );
    sandbox.refuses("disc --at -10,-5 -o out.png", "no parcel at");
    sandbox.refuses("disc --at 10.5,40.5 --level 3 -o out.png", "its levels are 0, -2");
    sandbox.refuses("disc -o out.png", "--at LON,LAT or --bbox");
    sandbox.refuses("parcel.bin --at 1,2 -o out.png", "are for discs");
}

#[test]
fn coverage_may_cross_180_degrees() {
    let sandbox = Sandbox::new();
    let level = Level::new(0, &[8_000_000]).with(3, 0, &[full(1)]).with(4, 0, &[full(2)]);
    Disc { coverage: [176.0, -20.0, -176.0, -12.0], ..Disc::new(level) }.save(&sandbox, "disc");
    let picture =
        sandbox.render("disc --bbox 178,-20,-178,-19 --size 4x1 --stretch --style probe.toml");
    assert_eq!([0, 1, 2, 3].map(|x| picture.at(x, 0)), [SEA, RED, GREEN, SEA]);
    assert_eq!(sandbox.render("disc --at -179.5,-19.5 --style probe.toml").colors(), [GREEN]);

    sandbox.ok("tiles disc -o tiles --zoom 3 --bbox 179.5,-30,-179.5,0 --style probe.toml");
    assert_eq!(sandbox.names("tiles"), ["3/0/4.png", "3/7/4.png", "index.html", "tiles.json"]);
    assert!(sandbox.picture("tiles/3/0/4.png").colors().contains(&GREEN));
    let tilejson: serde_json::Value =
        serde_json::from_slice(&sandbox.read("tiles/tiles.json")).unwrap();
    assert_eq!(tilejson["bounds"], json!([-180.0, -20.0, 180.0, -19.0]));
}

#[test]
fn inspect_describes_each_level() {
    let sandbox = Sandbox::new();
    Disc { title: "RED \x1b[31m", ..varied() }.save(&sandbox, "disc");
    let json = sandbox.ok("inspect disc --json").json();
    assert_eq!(
        (&json["title"], &json["version"], &json["coverage"]),
        (&json!("RED \x1b[31m"), &json!("V1"), &json!([10.0, 40.0, 18.0, 48.0]))
    );
    let expected = json!({
        "level": 0,
        "grid": [8, 8],
        "scales": [{ "flag": 1, "denominator": 2_000_000 }, { "flag": 2, "denominator": 4_000_000 }],
        "zooms": [0, 1, 2, 3, 4, 5, 6, 7, 8],
        "parcels": 6,
        "integrated": 1,
        "divided": 2,
        "bounds": [10.0, 40.0, 18.0, 47.0],
    });
    assert_eq!(json["levels"], json!([expected]));
    assert!(
        !sandbox
            .ok("inspect disc")
            .prints("RED \\u{1b}[31m")
            .prints("8 x 8")
            .prints("0-8")
            .out
            .contains('\x1b')
    );
}

#[test]
fn extracted_parcels_render_as_they_do_on_the_disc() {
    let sandbox = Sandbox::new();
    varied().save(&sandbox, "disc");
    sandbox.ok("extract disc -o all").prints("10 map frames");
    sandbox.ok("extract disc -o some --bbox 12,46.1,15.5,46.2");
    assert_eq!(
        sandbox.names("some/level0"),
        ["1_5.bin", "5_6_part0_0.bin", "5_6_part1_0.bin", "5_6_part1_1.bin"]
    );
    // The built-in styles also go by the class, which only the disc knows.
    let draw = |input: &str| sandbox.render(&format!("{input} --style probe.toml"));
    assert_eq!(draw("some/level0/1_5.bin"), draw("disc --at 12,46"));
}

#[test]
fn a_damaged_index_costs_only_what_it_leads_to() {
    let sandbox = Sandbox::new();
    let mut bytes = varied().bytes();
    // The first block record's sector now lies past the end.
    let tables = INDEX_AT + 30 + 110 + 20;
    bytes[tables] = 0x70;
    sandbox.write("disc.kwi", bytes);
    sandbox
        .refuses(&format!("disc.kwi {WHOLE} -o out.png"), "parcel level0/0_0 at 12.00000,42.00000");
    let colors = sandbox.picture("out.png");
    assert_eq!([colors.at(9, 250), colors.at(250, 210)], [SEA, GREEN]);
}

#[test]
fn the_library_draws_a_discs_parcel_on_that_discs_ground() {
    let sandbox = Sandbox::new();
    let island = [Rec::rect(1, (0, 0), (2048, 2048))];
    let disc = Disc { grounds: 0x8000, ..Disc::new(Level::new(0, &[50_000]).with(0, 0, &island)) };
    sandbox.write("a.kwi", disc.bytes());
    let disc = bgrender::Disc::from_bytes(disc.bytes()).unwrap();
    let placed = disc.parcels(0).next().unwrap().unwrap();
    let style = bgrender::Style::from_bytes(&sandbox.read("probe.toml")).unwrap();
    let picture = bgrender::render(&placed.parse().unwrap(), &style, &Default::default()).unwrap();
    assert_eq!(picture.at(500, 9), SEA);
    assert!(picture == sandbox.render("a.kwi --at 10.5,40.5 --style probe.toml"));
}
