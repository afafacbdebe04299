//! `bgrender find`

use serde_json::json;

use crate::support::disc::{Disc, Level};
use crate::support::frame::Rec;
use crate::support::name::{attached, name_frame, offset_of, place, road_label, symbol};
use crate::support::road::{Way, road_frame};
use crate::support::{Ran, Sandbox};

/// One street through three parcels and two districts, its twin far away, a town and a lake.
fn town() -> Sandbox {
    let mut level = Level::new(0, &[5000]);
    for (column, row, district) in [(0, 0, "WEST"), (1, 0, "WEST"), (2, 0, "EAST"), (7, 7, "WEST")]
    {
        let names = [
            attached(format!("A={district}"), true),
            attached(b"1=54;1=M\xc4KI STREET", true),
            attached(b"M\xc4KI LAKE", false),
            road_label(b"M\xc4KI STREET", (1000, 2048), 90),
            symbol(0xcf80, b"Caf\xe9 \x1b[2J", (2048, 2100)),
        ];
        let way = Way {
            names: Some([0, 1].map(|index| offset_of(&names, index))),
            ..Way::new(6, &[(0, 2048), (2048, 2048), (4096, 2048)])
        };
        let lake = Rec {
            name_words: Some(offset_of(&names, 2) / 2),
            ..Rec::rect(0x122, (0, 0), (4096, 1024))
        };
        level = level.with(column, row, &[lake][..usize::from(row == 0)]).with_streets(
            column,
            row,
            road_frame(&[way]),
            name_frame(&names),
        );
    }
    let mut disc = Disc::new(level);
    for (number, x) in [(4, 1030), (2, 1024)] {
        let names = name_frame(&[place(b"M\xc4KI", (x, 1024))]);
        disc.levels.push(Level::new(number, &[50_000]).with_streets(0, 0, vec![], names));
    }
    let sandbox = Sandbox::new();
    disc.save(&sandbox, "disc");
    sandbox
}

#[test]
fn each_place_is_printed_once_with_the_best_match_first() {
    let sandbox = town();
    let found = sandbox.ok("find disc maki --json").json();
    let rows = found["matches"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| json!([found["name"], found["kind"], found["district"], found["at"]]));
    assert_eq!(
        rows.collect::<Vec<_>>(),
        [
            json!(["MÄKI", "place", null, [10.25, 40.25]]),
            json!(["MÄKI STREET", "road", "EAST", [12.5, 40.5]]),
            json!(["MÄKI STREET", "road", "WEST", [10.5, 40.5]]),
            json!(["MÄKI STREET", "road", "WEST", [17.5, 47.5]]),
            json!(["MÄKI LAKE", "area", null, [10.5, 40.125]]),
        ]
    );
    assert_eq!(
        sandbox.ok("find disc STREET --bbox 17,47,18,48").out,
        "MÄKI STREET  road  WEST  17.50000,47.50000\n"
    );
    let cafes =
        sandbox.ok("find disc cafe").prints("Café \\u{1b}[2J  facility  EAST  12.50000,40.51270");
    assert_eq!(cafes.out.lines().count(), 4);
}

#[test]
fn no_match_is_status_1() {
    let sandbox = town();
    sandbox.run("find disc nowhere").exits(1).says("no name matches");
    assert_eq!(sandbox.run("find disc 1= --json").exits(1).json()["matches"], json!([]));
    sandbox.refuses("find disc -", "expected a name");
}

#[test]
fn what_is_found_on_the_sample_can_be_rendered() {
    let sandbox = Sandbox::new().with_streets();
    let found = sandbox.ok("find streets.kwi lonnrotinkatu").out;
    assert!(found.starts_with("LÖNNROTINKATU ") && found.matches(" road ").count() == 1, "{found}");
    sandbox.render(&format!(
        "streets.kwi --layers all --at {}",
        found.split_whitespace().last().unwrap()
    ));
    sandbox.ok("find streets.bin lonnrotinkatu").prints("LÖNNROTINKATU ");
}

fn names_found(sandbox: &Sandbox, input: &str, text: &str) -> Vec<String> {
    let ran = crate::support::Ran::of(sandbox.command(&format!("find --json {input}")).arg(text));
    let found = ran.json()["matches"].as_array().unwrap().clone();
    found
        .iter()
        .map(|found| {
            format!(
                "{} {}",
                found["name"].as_str().unwrap(),
                found["district"].as_str().unwrap_or("-")
            )
        })
        .collect()
}

#[test]
fn a_name_comes_first_as_people_type_it() {
    let sandbox = Sandbox::new().with_faults().with_streets();
    for (input, text, first) in [
        ("spellings.bin", "Healy's Road", "HEALYS ROAD -"),
        ("spellings.bin", "oconnell", "O'CONNELL STREET -"),
        ("spellings.bin", "Lindenstr.", "LINDENSTRASSE -"),
        ("spellings.bin", "Jones Rd", "JONES ROAD -"),
        ("spellings.bin", "Main Street", "MAIN ST -"),
        ("spellings.bin", "koeln", "KÖLN -"),
        ("spellings.bin", "Lübeck", "LUEBECK -"),
        ("near-twins.bin", "l'aquila", "L´AQUILA -"),
        ("kana.bin --encoding shift_jis", "ぎんざ", "ギンザ -"),
        ("kana.bin --encoding shift_jis", "西新宿1-2", "西新宿１－２ -"),
        ("streets.kwi", "mannerheimintie helsinki", "MANNERHEIMINTIE KESKUSTA,HELSINKI"),
    ] {
        assert_eq!(names_found(&sandbox, input, text)[0], first, "{text}");
    }
}

#[test]
fn a_district_narrows_a_name_but_is_none_itself() {
    let sandbox = Sandbox::new().with_faults();
    for text in ["Mill Street, Welby", "welby mill st"] {
        assert_eq!(names_found(&sandbox, "two-towns.bin", text), ["MILL STREET WELBY,SHIRE"]);
    }
    assert!(names_found(&sandbox, "two-towns.bin", "shire").is_empty());
}

#[test]
fn names_that_differ_by_an_accent_stay_apart_and_the_exact_one_leads() {
    let sandbox = Sandbox::new().with_faults();
    for (input, one, other) in [
        ("near-twins.bin", "HÄLLI", "HALLI"),
        ("kana.bin --encoding shift_jis", "オオバラ", "オオハラ"),
    ] {
        for names in [[one, other], [other, one]] {
            assert_eq!(
                names_found(&sandbox, input, names[0]),
                names.map(|name| format!("{name} -"))
            );
        }
    }
}

#[test]
fn with_no_match_the_nearest_names_go_to_standard_error() {
    let sandbox = Sandbox::new().with_streets();
    let ran = sandbox
        .run("find streets.kwi manerheiminite")
        .exits(1)
        .says("the nearest: MANNERHEIMINTIE");
    assert_eq!(ran.out, "");
    assert!(!sandbox.run("find streets.kwi qqqqqq").exits(1).err.contains("nearest"));
}

#[test]
fn a_name_that_nothing_refers_to_is_found_in_the_middle_of_its_parcel() {
    let sandbox = Sandbox::new();
    let names = [attached("KINGS PARK", false), attached("A=KINGS", true)];
    sandbox.write("parcel.bin", crate::names::parcel_of(&name_frame(&names)));
    assert_eq!(
        sandbox.ok("find parcel.bin kings").out,
        "KINGS PARK  area  -  x 2048, y 2048  approximate\n"
    );
}

#[test]
fn a_street_is_found_with_a_house_number_and_marked_as_approximate() {
    let sandbox = town();
    let find = |text: &str| Ran::of(sandbox.command("find disc --json").arg(text));
    let street = find("maki street west").exits(0).json()["matches"].take();
    assert_eq!(street[0]["approximate"], false);
    for text in ["maki street 12 west", "12a Maki St, West", "maki street 12-14 B west"] {
        let found = find(text).exits(0).says("house numbers are not read").json()["matches"].take();
        assert_eq!(
            (&found[0]["at"], &found[0]["approximate"]),
            (&street[0]["at"], &json!(true)),
            "{text}"
        );
    }
    // Only streets have house numbers, and a name that has the number itself needs no second try.
    find("maki lake 12").exits(1);
    assert_eq!(find("54").exits(0).err, "");
}

#[test]
fn only_the_row_of_a_guess_is_marked_as_approximate() {
    let sandbox = Sandbox::new();
    let names = name_frame(&[place("ELM", (9, 9)), attached("1=ELM ROAD", true)]);
    Disc::new(Level::new(0, &[5000]).with_streets(0, 0, Vec::new(), names)).save(&sandbox, "disc");
    let out = sandbox.ok("find disc elm").out;
    let marks: Vec<bool> = out.lines().map(|line| line.ends_with("approximate")).collect();
    assert_eq!(marks, [false, true], "{out}");
}

#[test]
fn a_road_is_found_by_its_names_as_they_are_printed() {
    let sandbox = Sandbox::new().with_streets();
    assert_eq!(
        names_found(&sandbox, "streets.kwi", "E12; MANNERHEIMINTIE")[0],
        "MANNERHEIMINTIE KESKUSTA,HELSINKI"
    );
}
