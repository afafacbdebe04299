//! Inputs that could pass for sound, or for something else. A success on any of them would be false.

use crate::support::Sandbox;

/// Every command that reads a disc, with `DISC` in the place of one.
const DISC_COMMANDS: [&str; 10] = [
    "DISC --at 115.85,-31.95 -o out.png",
    "DISC --bbox 115.8,-32,115.9,-31.9 -o out.png",
    "batch DISC -o pictures",
    "check DISC --golden golden --update",
    "tiles DISC -o out.pmtiles --overwrite",
    "inspect DISC",
    "inspect DISC --census",
    "extract DISC -o parcels",
    "export DISC -o out.geojson",
    "validate DISC",
];

#[test]
fn a_disc_with_its_own_format_text_opens_with_one_warning() {
    let sandbox = Sandbox::new().with_faults();
    for command in DISC_COMMANDS {
        let ran = sandbox.run(&command.replace("DISC", "homemade.kwi"));
        assert_eq!(
            ran.status,
            i32::from(command.starts_with("validate")),
            "{command}: {}",
            ran.err
        );
        assert_eq!(ran.err.matches("\"KIWI-W SYNTHETIC 001\"").count(), 1, "{command}");
    }
    let draw = |disc| sandbox.run(&format!("{disc} --at 115.85,-31.95 --scale all -o -")).bytes;
    assert_eq!(draw("homemade.kwi"), draw("no-flags.kwi"));
    assert_eq!(bgrender::Disc::open(sandbox.path("homemade.kwi")).unwrap().title(), "HOMEMADE");
}

#[test]
fn noise_is_no_disc_even_with_a_discs_sector_sizes() {
    let sandbox = Sandbox::new();
    let noise = (0..50_000_u32).map(|at| xxhash_rust::xxh3::xxh3_64(&at.to_le_bytes()) as u8);
    let mut noise: Vec<u8> = noise.collect();
    for name in ["noise.kwi", "ALLDATA.KWI"] {
        sandbox.write(name, &noise);
        sandbox.refuses(&format!("inspect {name}"), "[not-kiwi]");
    }
    noise[472..476].copy_from_slice(&[0, 32, 8, 0]);
    sandbox.write("noise.kwi", &noise);
    sandbox.refuses("inspect noise.kwi", "byte 2048");
}
