//! Getting at a disc, however it was copied.

use crate::support::disc::{Content, Disc, Level, iso_image};
use crate::support::frame::{Rec, frame, patched};
use crate::support::{Sandbox, data};

const ROOT_AT: usize = 18 * 2048;
/// Where the first file's record lies in a built image.
const RECORD_AT: usize = ROOT_AT + 34;

fn alldata() -> Vec<u8> {
    Disc::new(Level::new(0, &[5000]).with(0, 0, &[Rec::point(1, (9, 9))])).bytes()
}

fn image() -> Vec<u8> {
    iso_image("ALLDATA.KWI;1", &alldata(), 1 << 15)
}

#[track_caller]
fn opens(sandbox: &Sandbox, name: &str) {
    sandbox.ok(&format!("inspect {name}")).prints("TEST");
}

#[test]
fn alldata_is_found_one_folder_down() {
    let sandbox = Sandbox::new();
    sandbox.write("drive/Map/alldata.kwi", alldata());
    sandbox.write("drive/Music/a.mp3", "");
    opens(&sandbox, "drive");
    sandbox.write("drive/Old/ALLDATA.KWI", alldata());
    sandbox.refuses("inspect drive", "\"Map\" and \"Old\" both hold");

    // The root's listing moves to a new last sector, and the root names it as a folder.
    let mut image = image();
    let (sector, listing) = ((image.len() / 2048) as u32, image[ROOT_AT..ROOT_AT + 2048].to_vec());
    image.extend(listing);
    image[RECORD_AT + 2..][..4].copy_from_slice(&sector.to_le_bytes());
    image[RECORD_AT + 10..][..4].copy_from_slice(&2048_u32.to_le_bytes());
    image[RECORD_AT + 25] = 0x02;
    image[RECORD_AT + 32..][..4].copy_from_slice(b"\x03MAP");
    sandbox.write("down.iso", image);
    opens(&sandbox, "down.iso");
}

#[test]
fn an_installer_disc_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("dvd/MAP/PARCEL.001", "?");
    for stub in [alldata()[..4096].to_vec(), vec![0; 4096]] {
        sandbox.write("dvd/ALLDATA.KWI", stub);
        for name in ["dvd", "dvd/ALLDATA.KWI"] {
            sandbox.refuses(&format!("inspect {name}"), "an installer disc");
        }
    }
}

#[test]
fn a_nero_image_and_the_sheets_of_others_lead_to_the_disc() {
    let sandbox = Sandbox::new();
    sandbox.write("disc.nrg", [vec![0; 307_200], image(), b"NER5".to_vec()].concat());
    opens(&sandbox, "disc.nrg");
    sandbox.write("a.mds", "MEDIA DESCRIPTOR");
    sandbox.refuses("inspect a.mds", "expected its data in \"a.mdf\"");
    sandbox.write("A.MDF", image());
    opens(&sandbox, "a.mds");
    sandbox.write(
        "b.cue",
        "REM a rip\r\nFILE \"C:\\rips\\my disc.bin\" BINARY\r\n  TRACK 01 MODE1/2048\r\n",
    );
    sandbox.write("my disc.bin", image());
    opens(&sandbox, "b.cue");
    sandbox.refuses("b.cue --at 10.5,40.5 -o b.cue", "never replaced");
    sandbox.write("c.ccd", "[CloneCD]");
    sandbox.write("c.img", b"\0\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\0");
    sandbox.refuses("inspect c.ccd", "c.img: byte 0").says("raw disc image with no ISO 9660");
}

#[test]
fn associated_files_are_skipped_and_interleaved_ones_refused() {
    let (sandbox, plain) = (Sandbox::new(), image());
    let len = usize::from(plain[RECORD_AT]);
    let mut forked = plain.clone();
    forked.copy_within(RECORD_AT..RECORD_AT + len, RECORD_AT + len);
    (forked[RECORD_AT + 2], forked[RECORD_AT + 25]) = (0, 0x04);
    sandbox.write("forked.iso", forked);
    opens(&sandbox, "forked.iso");

    let mut interleaved = plain;
    interleaved[RECORD_AT + 26..][..2].fill(1);
    sandbox.write("interleaved.iso", interleaved);
    sandbox.refuses("inspect interleaved.iso", "\"ALLDATA.KWI\"").says("stored interleaved");
    sandbox.write("other.iso", iso_image("README.TXT;1", b"hello", 2048));
    sandbox.refuses("inspect other.iso", "only its first session was searched");
}

#[test]
fn list_type_255_is_no_list() {
    let sandbox = Sandbox::new();
    let parts = Content::Divided(1, vec![Some(frame(&[])), None, None, None]);
    let bytes = Disc::new(Level::new(0, &[5000]).holding(0, 0, parts)).bytes();
    // The block's list has 16 slots, and the nested one, which ends the file, has 4.
    let nested = bytes.len() - (4 + 4 * 6);
    for at in [nested, nested - (4 + 16 * 6)] {
        sandbox.write("in.kwi", patched(bytes.clone(), at, 255));
        assert_eq!(sandbox.ok("inspect in.kwi --json").json()["levels"][0]["parcels"], 0);
    }
}

#[test]
fn another_datum_is_shown_and_warned_of_once() {
    let sandbox = Sandbox::new();
    sandbox.write("disc/ALLDATA.KWI", alldata());
    sandbox.write("disc/METADATA.KWI", "COOR ::=WGS 84 ;");
    sandbox.ok("tiles disc --zoom 5-8 -o tiles");
    sandbox.write("disc/METADATA.KWI", "CHCD::=SJIS;COOR ::= TOKYO ;");
    assert_eq!(sandbox.ok("inspect disc --json").json()["datum"], "TOKYO");
    let ran = sandbox.run("disc --bbox 10,40,11,41 -o x.png").exits(0);
    assert_eq!(ran.says("\"TOKYO\", not WGS 84").err.lines().count(), 1);
}

/// 4,096 integrated parcels in 32 blocks, with the pressed disc's size of block.
#[cfg(target_os = "linux")]
#[test]
fn a_disc_of_integrated_parcels_is_read_in_few_long_runs() {
    let mut level =
        Level { sets: (2, 2), blocks: (2, 4), cells: (64, 32), ..Level::new(0, &[5000]) };
    for index in 0..4096 {
        let sea = frame(&[Rec::rect(0x120, (0, 0), (16_384, 16_384))]);
        level = level.holding(index % 64 * 4, index / 64 * 4, Content::Integrated((4, 4), sea));
    }
    let sandbox = Sandbox::new();
    Disc::new(level).save(&sandbox, "disc");
    assert_eq!(sandbox.ok("inspect disc --json").json()["levels"][0]["integrated"], 4096);
    for command in
        ["inspect disc", "validate disc", "find disc street", "tiles disc --zoom 9 -o t.pmtiles"]
    {
        // The kernel adds a child's count of read calls to its parent's.
        let script = format!("\"$0\" {command} >/dev/null; grep syscr /proc/$$/io");
        let ran = crate::support::Ran::of(&mut sandbox.shell(&script));
        let reads: u32 = ran.out.trim().trim_start_matches("syscr: ").parse().unwrap();
        assert!((64..300).contains(&reads), "{command}: {reads} reads");
    }
}

/// As ECMA-130 lays a sector out, but with filler for its error correction. `before` is 16 bytes in mode 1, and 24 in mode 2.
fn raw(image: &[u8], before: usize, sector_len: usize) -> Vec<u8> {
    let sector = |data: &[u8]| {
        let mut sector =
            [&[0][..], &[255; 10], &[0, 0, 2, 0, before as u8 / 8 - 1], &[0, 0, 8, 0, 0, 0, 8, 0]]
                .concat();
        sector.truncate(before);
        sector.extend(data);
        sector.resize(sector_len, 0xec);
        sector
    };
    image.chunks(2048).flat_map(sector).collect()
}

/// With a first partition that is no volume, as the known card has.
fn card(image: &[u8]) -> Vec<u8> {
    let mut card = vec![0; 2001 * 512];
    for (at, kind, first) in [(446, 0x0b, 63_u32), (462, 0x96, 2001)] {
        card[at + 4] = kind;
        card[at + 8..at + 12].copy_from_slice(&first.to_le_bytes());
        card[at + 13] = 7;
    }
    card[510..512].copy_from_slice(&[0x55, 0xaa]);
    [&card, image].concat()
}

#[test]
fn every_kind_of_copy_gives_the_same_tiles_by_its_name_its_sheet_and_its_folder() {
    let plain = iso_image("ALLDATA.KWI;1", &data("sample.kwi"), 1 << 20);
    let with_pregap = [vec![0; 150 * 2048], plain.clone()].concat();
    let copies = [
        ("mode1.img", raw(&plain, 16, 2352)),
        ("mode2.bin", raw(&plain, 24, 2352)),
        ("subchannels.mdf", raw(&plain, 16, 2448)),
        ("mode1.nrg", [raw(&with_pregap, 16, 2352), b"NER5".to_vec()].concat()),
        ("mode2.nrg", raw(&with_pregap, 24, 2352)),
        ("card.dd", card(&plain)),
        ("no-extension", plain),
    ];
    let sandbox = Sandbox::new();
    let job = "--zoom 14 --bbox 24.9,60.15,25,60.2";
    sandbox.ok(&format!("tiles sample.kwi {job} -o expected"));
    for (number, (name, bytes)) in copies.into_iter().enumerate() {
        sandbox.write(format!("{number}/{name}"), bytes);
        sandbox.write(format!("{number}/a.cue"), format!("file\t{name}\tBINARY\n"));
        for (way, input) in [name, "a.cue", ""].into_iter().enumerate() {
            sandbox.ok(&format!("tiles {number}/{input} {job} -o out{number}{way}"));
            assert!(
                sandbox.tiles(&format!("out{number}{way}")) == sandbox.tiles("expected"),
                "{name} {input}"
            );
        }
    }
    sandbox.write("0/mode1.ccd", "[CloneCD]");
    sandbox.ok("inspect 0/mode1.ccd");
    sandbox.write("0/second.dat", card(&image()));
    sandbox.refuses("inspect 0", "one ISO image");
    sandbox.write("empty.dd", card(&[0; 50_000]));
    sandbox.refuses("inspect empty.dd", "in one of this image's partitions");
}

#[test]
fn dump_formats_that_are_not_read_are_named_with_a_way_out() {
    let sandbox = Sandbox::new();
    for (name, bytes, what, advice) in [
        ("a.mdx", b"MEDIA DESCRIPTOR\x02\x01".to_vec(), "an MDX image", "convert it to an ISO"),
        ("a.isz", b"IsZ!\x40\x01".to_vec(), "an ISZ image", "convert it to an ISO"),
        ("a.daa", b"DAA\0\0\0".to_vec(), "a DAA image", "convert it to an ISO"),
        ("renamed.iso", b"DAA\0\0\0".to_vec(), "a DAA image", "convert it to an ISO"),
        (
            "a.DVD",
            b"LayerBreak=1913760\r\na.iso\r\n".to_vec(),
            "a .dvd file",
            "the ISO image beside",
        ),
        ("a.bin", raw(&image(), 16, 2368), "sectors of 2368 bytes", "dump the disc again"),
    ] {
        sandbox.write(name, bytes);
        sandbox.refuses(&format!("inspect {name}"), what).says(advice);
    }
}

#[test]
fn a_cue_sheet_in_windows_1252_finds_its_file() {
    let sandbox = Sandbox::new();
    sandbox.write("Österreich.bin", image());
    sandbox.write("a.cue", b"FILE \"\xd6sterreich.bin\" BINARY\r\n");
    opens(&sandbox, "a.cue");
}
