//! Small inputs that ask for huge work are refused, each by its own limit.

use crate::discs::varied;
use crate::names::parcel_of;
use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, INDEX_AT, Level};
use crate::support::frame::{ORDINARY, Rec, frame, patched, whole_frame, words};
use crate::support::name::{FIRST_NAME, attached, name_frame, place};
use crate::support::road::{Way, road_frame};

fn scribble() -> Rec {
    Rec {
        multiplier: 5,
        steps: [[127, 127], [-127, -126], [127, 125], [-127, -126]].repeat(500),
        ..Rec::line(1, &[(0, 0)])
    }
}

#[test]
fn a_size_past_the_limit_is_refused() {
    let sandbox = Sandbox::new();
    for flags in ["--size 16385", "--size 0", "--size 13000x13000", "--size 8000 --pixel-ratio 3"] {
        sandbox.refuses(&format!("parcel.bin -o out.png {flags}"), "limit");
    }
    sandbox.refuses("check parcel.bin --golden g --update --size 9000", "limit of 67108864 pixels");
    sandbox.refuses("parcel.bin -o out.png --pixel-ratio nan", "pixel ratio");
    sandbox.refuses("tiles sample.kwi -o out --zoom 25", "0 to 24");
}

#[test]
fn units_that_share_their_bytes_are_refused() {
    let sandbox = Sandbox::new();
    let units = 8000;
    let element =
        [words([units]), words([1 + 2 * units, 0x4001]).repeat(units.into()), scribble().bytes()]
            .concat();
    sandbox.write(
        "a.bin",
        [words([65]), words([65, (element.len() / 2) as u16]).repeat(32), element].concat(),
    );
    sandbox.refuses("a.bin -o out.png", "share the same bytes past the limit");
    assert!(
        sandbox.run("inspect a.bin --lenient --json").exits(0).json()["records"]
            .as_array()
            .unwrap()
            .len()
            < 300
    );
}

#[test]
fn endless_dashes_and_vast_widths_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bin", frame(&vec![scribble(); 30]));
    for look in [
        "width = 256\ndash = [0.5, 0.5]",
        "width = 6\ndash = [0.5, 0.5]",
        "width = 200\ncap = 'butt'",
    ] {
        sandbox.write("s.toml", format!("[[rule]]\nstroke = '#000'\n{look}"));
        sandbox.refuses("a.bin --style s.toml -o out.png", "limit of drawing work");
    }
    // Little ink, but a million edges to sort.
    sandbox.write("a.bin", frame(&[scribble()]));
    sandbox
        .write("s.toml", "[[rule]]\nstroke = '#000'\nwidth = 0.2\ndash = [0.5, 0.5]\ncap = 'butt'");
    sandbox.refuses("a.bin --style s.toml -o out.png", "limit of drawing work");
}

#[test]
fn a_grid_of_2_to_the_48_cells_is_refused() {
    let sandbox = Sandbox::new();
    let mut bytes = varied().bytes();
    bytes[INDEX_AT + 30 + 24..][..6].fill(255);
    sandbox.write("a.kwi", bytes);
    sandbox.refuses("inspect a.kwi", "16777216 x 16777216 cells; the limit is");
}

#[test]
fn a_list_that_leads_to_itself_is_refused() {
    let sandbox = Sandbox::new();
    let bytes =
        Disc::new(Level::new(0, &[50_000]).holding(0, 0, Content::Divided(1, vec![None; 4])))
            .bytes();
    let (list, nested) = (16_384, 4 + 16 * 6);
    sandbox.write("own.kwi", patched(bytes.clone(), list + 6, 0));
    sandbox.refuses("inspect own.kwi", "division type");
    sandbox.write(
        "again.kwi",
        patched(patched(bytes, list + nested + 4, 0), list + nested + 6, nested as u16 / 2),
    );
    sandbox.refuses("inspect again.kwi", "divided again");
}

#[test]
fn blocks_and_slots_that_share_their_bytes_are_refused() {
    let sandbox = Sandbox::new();
    let heavy = Content::Ordinary(frame(&vec![Rec { deleted: true, ..scribble() }; 30]));
    let level =
        Level { sets: (1, 1), blocks: (16, 16), cells: (64, 64), ..Level::new(0, &[50_000]) }
            .holding(0, 0, heavy);
    let mut bytes = Disc::new(level).bytes();
    let table = INDEX_AT + 30 + 110 + 10;
    let slots = bytes.len() - 64 * 64 * 6;
    let slot = bytes[slots..][..6].to_vec();
    bytes[slots..].copy_from_slice(&slot.repeat(64 * 64));
    sandbox.write("slots.kwi", &bytes);
    sandbox.refuses("export slots.kwi -o out.json", "share their frames past the limit");
    // No square of 64 cells is past the limit here, but all of them together are.
    let mut wide =
        Level { sets: (1, 1), blocks: (16, 16), cells: (16, 16), ..Level::new(0, &[50_000]) };
    for cell in 0..32 * 32 {
        wide = wide.with(
            8 * (cell % 32),
            8 * (cell / 32),
            &vec![Rec { deleted: true, ..scribble() }; 12],
        );
    }
    sandbox.write("wide.kwi", Disc { shares_frames: true, ..Disc::new(wide) }.bytes());
    sandbox.refuses("diff wide.kwi wide.kwi", "share their frames past the limit");

    let block = bytes[table..][..6].to_vec();
    bytes[table..][..6 * 256].copy_from_slice(&block.repeat(256));
    sandbox.write("blocks.kwi", &bytes);
    sandbox.refuses("inspect blocks.kwi", "share their lists past the limit");
}

#[test]
fn parts_that_add_up_past_the_limit_are_refused() {
    let sandbox = Sandbox::new();
    let mut bytes =
        Disc::new(Level::new(0, &[50_000]).holding(0, 0, Content::Divided(2, vec![None; 16])))
            .bytes();
    // Division type 2 becomes 5 x 4, and each part claims 2 MB from the start of the file.
    bytes[INDEX_AT + 30 + 33] = 4;
    bytes.splice(16_384 + 2 * 4 + 16 * 6.., words([0, 0, 0xffff]).repeat(20));
    sandbox.write("a.kwi", bytes);
    sandbox.refuses("a.kwi --at 10.5,40.5 -o out.png", "the parts add up to more than the limit");
}

#[test]
fn one_small_frame_may_stand_for_a_whole_ocean() {
    let sandbox = Sandbox::new();
    let level =
        Level { sets: (1, 1), blocks: (2, 1), cells: (256, 256), ..Level::new(0, &[50_000]) };
    let mut bytes = Disc::new(level.with(0, 0, &[Rec::rect(1, (0, 0), (4096, 4096))])).bytes();
    let (table, slots) = (INDEX_AT + 30 + 110 + 10, bytes.len() - 256 * 256 * 6);
    let slot = bytes[slots..][..6].to_vec();
    bytes[slots..].copy_from_slice(&slot.repeat(256 * 256));
    bytes.copy_within(table..table + 6, table + 6);
    sandbox.write("a.kwi", bytes);
    assert_eq!(sandbox.ok("inspect a.kwi --json").json()["levels"][0]["parcels"], 2 * 256 * 256);
}

#[test]
fn a_scribble_of_roads_is_refused_and_a_heap_of_labels_is_thinned_to_one() {
    let sandbox = Sandbox::new();
    let zigzag = Way::new(0, &[(0, 0), (4096, 4096), (0, 4000), (4096, 90)].repeat(50));
    let roads = road_frame(&vec![zigzag; 40]);
    sandbox.write("roads.bin", whole_frame([&roads, &[], &[]], ORDINARY, (10.0, 48.0), [0, 0]));
    sandbox.write("s.toml", "[[road]]\nstroke = '#0008'\nwidth = 60\ncasing = '#f008'");
    sandbox.refuses("roads.bin --layers roads --style s.toml -o out.png", "limit of drawing work");

    // Labels never overlap, so however many there are, they cover a picture about once.
    let names: Vec<_> = (0..900).map(|at| place(format!("{at:W<100}"), (4 * at, 2048))).collect();
    sandbox.write("names.bin", parcel_of(&name_frame(&names)));
    sandbox.write("s.toml", "[[name]]\nsize = 96\nhalo = '#fff'\nhalo_width = 8");
    let picture = sandbox.render("names.bin --layers names --style s.toml");
    let inked = |row: &[u8]| row.chunks(4).any(|pixel| pixel == [0, 0, 0, 255]);
    let rows = picture.rgba().chunks(4 * 512).filter(|row| inked(row)).count();
    assert!((40..=96).contains(&rows), "{rows} rows");
}

#[test]
fn a_text_too_long_for_a_name_is_not_looked_for() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("find lake.kwi {}", "a".repeat(200))).exits(1);
    sandbox.refuses(&format!("find lake.kwi {}", "a".repeat(201)), "at most 200 characters");
}

#[test]
fn a_long_name_is_told_by_its_start_and_still_compared_whole() {
    let sandbox = Sandbox::new();
    for end in ["A", "B"] {
        let names = name_frame(&[attached("X".repeat(5000) + end, false)]);
        let named = Rec { name_words: Some(FIRST_NAME as u16 / 2), ..Rec::point(0x480, (9, 9)) };
        let level =
            Level::new(0, &[5000]).with_streets(0, 0, Vec::new(), names).with(0, 0, &[named]);
        sandbox.write(format!("{end}.kwi"), Disc::new(level).bytes());
    }
    let ran = sandbox.run("diff A.kwi B.kwi --json").exits(1);
    assert_eq!(ran.json()["parcels"][0]["changes"][0]["keys"][0], "name");
    assert!(ran.out.len() < 3000, "{}", ran.out);
}

#[cfg(unix)]
#[test]
fn a_golden_that_is_a_pipe_is_not_waited_for() {
    let sandbox = Sandbox::new();
    sandbox.ok("check parcel.bin --golden g --size 16 --update");
    let script = "rm g/parcel-s1.png && mkfifo g/parcel-s1.png";
    assert!(sandbox.shell(script).status().unwrap().success());
    sandbox.run("check parcel.bin --golden g").exits(2).prints("not a plain file");
    sandbox.refuses("check parcel.bin --golden g --update", "parcel-s1.png");
}

#[cfg(unix)]
#[test]
fn folders_whose_links_branch_are_refused() {
    let sandbox = Sandbox::new();
    for depth in 0..40 {
        std::fs::create_dir_all(sandbox.path(format!("in/{depth}"))).unwrap();
        for link in ["a", "b"].into_iter().filter(|_| depth > 0) {
            let link = sandbox.path(format!("in/{}/{link}", depth - 1));
            std::os::unix::fs::symlink(format!("../{depth}"), link).unwrap();
        }
    }
    for command in ["validate in", "diff in in", "check parcel.bin --golden in"] {
        sandbox.refuses(command, "links lead to this folder in more than 256 ways");
    }
}
