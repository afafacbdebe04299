//! The life of a tile set, as docs/tiles.md states it: nothing is lost, and no hole goes untold.

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::disc::{Content, Disc, Level};
use crate::support::frame::{Rec, frame};
use crate::tiles::{metadata, tilejson};

/// A few dozen tiles: these tests are about what a set says of itself.
const SMALL_JOB: &str = "tiles sample.kwi --zoom 10-11 --bbox 24.5,60,25.3,60.3";

fn state(sandbox: &Sandbox, set: &str) -> Value {
    match set.ends_with(".mbtiles") {
        true => serde_json::from_str(&metadata(sandbox, set, "bgrender")).unwrap(),
        false => tilejson(sandbox, set)["bgrender"].clone(),
    }
}

#[test]
fn a_missing_shard_is_named_through_resumes_and_merges() {
    for kind in ["", ".mbtiles", ".pmtiles"] {
        let sandbox = Sandbox::new();
        for shard in 1..=3 {
            sandbox.ok(&format!("{SMALL_JOB} --shard {shard}/3 -o part{shard}{kind}"));
        }
        let two = format!("merge part1{kind} part2{kind} -o two{kind}");
        sandbox.refuses(&two, "Shard 3 of 3 is missing").says("--partial");
        sandbox.refuses(&format!("{two} --partial --strict"), "Shard 3 of 3 is missing");
        assert!(!sandbox.has(&format!("two{kind}")));
        let ran = sandbox
            .run(&format!("{two} --strict --partial"))
            .exits(0)
            .says("warning: Shard 3 of 3 is missing");
        assert_eq!(ran.err.lines().count(), 1);

        sandbox
            .run(&format!("merge --partial two{kind} -o two-again.mbtiles"))
            .says("Shard 3 of 3");
        assert_eq!(state(&sandbox, "two-again.mbtiles")["jobs"][0]["finished"], json!([1, 2]));
        sandbox.ok(&format!("merge --strict two{kind} part3{kind} -o all.pmtiles"));
        sandbox.ok(&format!("{SMALL_JOB} --shard 3/3 --resume -o two-again.mbtiles"));
        sandbox.ok("merge --strict two-again.mbtiles -o resumed.pmtiles");
        sandbox.ok("diff all.pmtiles resumed.pmtiles");
    }
}

#[test]
fn a_shard_that_has_no_tile_is_not_missed_and_many_missing_ones_are_counted() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles lake.kwi --zoom 0 --shard 1/4000000000 -o one.pmtiles");
    sandbox.ok("merge --strict one.pmtiles -o all.pmtiles");
    sandbox.ok("tiles sample.kwi --zoom 14 --shard 2/150 -o two.pmtiles");
    let ran = sandbox.run("merge two.pmtiles -o out").says("Shard 1 of 150").says("49 more");
    assert!(!ran.err.contains("Shard 2 of"));
}

#[test]
fn a_set_holds_one_map_and_is_replaced_whole() {
    let night = format!("{SMALL_JOB} --style night");
    for output in ["out", "out.mbtiles", "out.pmtiles"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("{night} -o night.pmtiles"));
        for replacement in [night.as_str(), "merge night.pmtiles"] {
            sandbox.ok(&format!("tiles sample.kwi --zoom 3-4 -o {output} --overwrite"));
            let before = sandbox.files("");
            let refusal = sandbox.refuses(&format!("{replacement} -o {output}"), "--overwrite");
            assert!(replacement == night || !refusal.err.contains("--resume"), "{}", refusal.err);
            sandbox.refuses(&format!("tiles lake.kwi --zoom 0 -o {output}"), "--overwrite");
            assert!(sandbox.files("") == before);
            sandbox.ok(&format!("{replacement} -o {output} --overwrite"));
            sandbox.ok(&format!("diff night.pmtiles {output}"));
        }
    }
}

#[test]
fn shards_that_share_a_folder_may_all_overwrite_it_and_other_files_stay() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles sample.kwi --zoom 3-4 --style night -o out");
    sandbox.write("out/3/notes.txt", "mine");
    for shard in 1..=3 {
        sandbox.ok(&format!("{SMALL_JOB} --shard {shard}/3 -o out --overwrite"));
    }
    sandbox.ok(&format!("{SMALL_JOB} -o whole.pmtiles"));
    sandbox.ok("diff whole.pmtiles out");
    sandbox.ok("merge out -o merged.pmtiles");
    assert!(sandbox.has("out/3/notes.txt") && !sandbox.has("out/4"));
}

#[test]
fn a_run_that_fails_or_has_no_tile_keeps_the_old_archive() {
    let sandbox = Sandbox::new();
    let level =
        Level::new(0, &[5000]).with(0, 0, &[]).holding(1, 0, Content::Ordinary(vec![0xff; 64]));
    sandbox.write("damaged.kwi", Disc::new(level).bytes());
    for output in ["out.mbtiles", "out.pmtiles"] {
        let job = format!("tiles lake.kwi --zoom 9 -o {output} --overwrite");
        sandbox.ok(&job);
        let old = sandbox.read(output);
        sandbox.refuses(&job.replace("lake", "damaged"), "is kept as it was");
        assert!(sandbox.read(output) == old);
    }
    let empty_shard = "tiles lake.kwi --zoom 0 --shard 2/2 --overwrite -o";
    sandbox.refuses(&format!("{empty_shard} out.pmtiles"), "cannot be empty");
    sandbox.run(&format!("{empty_shard} new.pmtiles")).exits(0).says("cannot be empty");
}

#[test]
fn an_edit_to_a_file_that_the_index_names_forbids_a_resume_and_a_merge() {
    let sandbox = Sandbox::new();
    let level = Level::new(0, &[1_000_000]).with(0, 0, &[Rec::rect(0x141, (0, 0), (900, 900))]);
    let in_frames = Disc { list_type: 100, frame_file: "PARCEL.001", ..Disc::new(level.clone()) };
    for (number, disc) in
        [in_frames, Disc { list_file: "PARCEL.001", ..Disc::new(level) }].iter().enumerate()
    {
        disc.save(&sandbox, "disc");
        let job =
            |output: &str| format!("tiles disc --zoom 9 --bbox 10,40,11,41 -o {number}{output}");
        for output in ["folder", "t.mbtiles"] {
            sandbox.ok(&job(output));
            sandbox.ok(&job(&format!("{output} --resume"))).prints("0 tiles");
        }
        let mut bytes = sandbox.read("disc/PARCEL.001");
        bytes[0] ^= 1;
        sandbox.write("disc/PARCEL.001", bytes);
        for output in ["folder", "t.mbtiles"] {
            sandbox.refuses(&job(&format!("{output} --resume")), "another disc");
        }
        sandbox.ok(&job("new"));
        sandbox.refuses(&format!("merge {number}new {number}folder -o all"), "another disc");
    }
}

#[test]
fn a_set_whose_tiles_were_lost_to_a_damaged_index_is_unfinished() {
    let sandbox = Sandbox::new();
    let mut bytes = Disc::new(Level::new(0, &[1_000_000]).with(0, 0, &[]).with(7, 7, &[])).bytes();
    // The last parcel list has 4 bytes and 16 slots of 6.
    bytes.truncate(bytes.len() - 50);
    sandbox.write("cut.kwi", bytes);
    sandbox.refuses("tiles cut.kwi --zoom 9 -o out", "[truncated]");
    assert_eq!(state(&sandbox, "out")["finished"], false);
    sandbox.refuses("merge --strict out -o all.pmtiles", "out is unfinished");
}

#[test]
fn one_damaged_slot_in_a_full_block_is_not_passed_off_as_ground() {
    let sandbox = Sandbox::new();
    let block = (0..16).fold(Level::new(0, &[1_000_000]), |level, n| level.with(n % 4, n / 4, &[]));
    let mut bytes =
        Disc::new(block.holding(1, 1, Content::Divided(1, vec![Some(frame(&[])); 4]))).bytes();
    // The list of the divided parcel comes last.
    bytes.truncate(bytes.len() - 10);
    sandbox.write("cut.kwi", bytes);
    sandbox.refuses("tiles cut.kwi --zoom 9-10 -o out", "level0/1_1");
    // The first lies within that parcel, from 11.25 to 11.6 east; the second in the next one.
    assert!(!sandbox.has("out/10/544/382.png") && sandbox.has("out/10/547/382.png"));
    assert_eq!(state(&sandbox, "out")["finished"], false);
}

/// As `pmtiles convert` leaves them; tests/external runs the converter itself.
#[test]
fn an_archive_with_flat_tables_and_bracketed_lists_merges_into_one_that_resumes() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SMALL_JOB} -o whole"));
    sandbox.ok(&format!("{SMALL_JOB} --shard 1/2 -o ours.mbtiles"));
    let convert = format!(
        "ATTACH '{}' AS ours;
         CREATE TABLE tiles AS SELECT * FROM ours.tiles;
         CREATE TABLE metadata AS SELECT * FROM ours.metadata;
         UPDATE metadata SET value = '[' || value || ']' WHERE name IN ('bounds', 'center')",
        sandbox.path("ours.mbtiles").display()
    );
    Connection::open(sandbox.path("flat.mbtiles")).unwrap().execute_batch(&convert).unwrap();
    sandbox
        .run("merge --partial flat.mbtiles -o half.mbtiles")
        .exits(0)
        .says("Shard 2 of 2 is missing");
    sandbox.refuses(&format!("{SMALL_JOB} --resume -o flat.mbtiles"), "merge it into a new");
    sandbox.ok(&format!("{SMALL_JOB} --resume -o half.mbtiles")).prints("already there");
    sandbox.ok("merge --strict half.mbtiles -o all.pmtiles");
    sandbox.ok("diff whole all.pmtiles");
    assert_eq!(metadata(&sandbox, "half.mbtiles", "bounds"), "24.5,60.0,25.3,60.3");
}

#[cfg(unix)]
mod with_signals {
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Child, Command, Stdio};

    use super::*;
    use crate::support::{assert_died_of_interrupt, interrupt, signal, wait_until};
    use crate::tiles::{LONG_JOB, ask};

    /// Returns once the run has written to `file`.
    fn start(sandbox: &Sandbox, command: &str, file: &str) -> Child {
        let child = sandbox.command(command).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        wait_until(|| match file.contains(".mbtiles") {
            true => ask::<i64>(sandbox, file, "SELECT 1 FROM metadata").is_some(),
            false => sandbox.has(file),
        });
        child.unwrap()
    }

    fn interrupt_at(sandbox: &Sandbox, command: &str, file: &str) {
        let child = start(sandbox, command, file);
        interrupt(&child);
        assert_died_of_interrupt(child);
    }

    #[test]
    fn a_second_writer_of_a_pmtiles_file_or_of_a_folder_in_another_style_is_refused() {
        let sandbox = Sandbox::new();
        for (output, sign) in [("m.pmtiles", ".m.pmtiles.lock"), ("out", "out/14")] {
            let mut first = start(&sandbox, &format!("{LONG_JOB} -o {output}"), sign);
            wait_until(|| {
                sandbox.names("").iter().any(|name| name.ends_with(".part")) || sandbox.has("out")
            });
            signal(&first, "STOP");
            let second =
                sandbox.run(&format!("tiles sample.kwi --zoom 5 --style night -o {output}"));
            signal(&first, "CONT");
            assert!(first.wait().unwrap().success());
            second.exits(2).says("another run is writing");
        }
        sandbox.ok("diff m.pmtiles out");
        assert!(sandbox.names("").iter().all(|name| !name.ends_with(".lock")));
    }

    #[test]
    fn a_resume_never_replaces_a_finished_archive_with_a_leftover() {
        let sandbox = Sandbox::new();
        sandbox.ok("tiles sample.kwi --zoom 12 -o m.mbtiles");
        interrupt_at(&sandbox, &format!("{LONG_JOB} -o m.mbtiles --overwrite"), "m.mbtiles.part");
        let ran = sandbox.run("tiles sample.kwi --zoom 13 -o m.mbtiles --resume").exits(0);
        ran.says("m.mbtiles.part is an unfinished replacement").says("--resume --overwrite");
        sandbox.ok("tiles sample.kwi --zoom 12-13 -o expected.pmtiles");
        sandbox.ok("diff expected.pmtiles m.mbtiles");

        sandbox.run("tiles sample.kwi --zoom 3 -o m.mbtiles --overwrite").says("started afresh");
        assert!(!sandbox.has("m.mbtiles.part"));
    }

    #[test]
    fn an_unfinished_input_is_named_until_its_own_job_is_finished() {
        let sandbox = Sandbox::new();
        for (output, sign) in [("out", "out/14"), ("m.mbtiles", "m.mbtiles")] {
            interrupt_at(&sandbox, &format!("{LONG_JOB} -o {output}"), sign);
            let unfinished = format!("{output} is unfinished in zooms 14-15");
            sandbox
                .run(&format!("tiles sample.kwi --zoom 3 --resume -o {output}"))
                .exits(0)
                .says(&unfinished);
            assert_eq!(state(&sandbox, output)["finished"], false);
            let merge = format!("merge {output} -o {output}.pmtiles --overwrite");
            sandbox.refuses(&format!("{merge} --strict"), &unfinished);
            assert!(!sandbox.has(&format!("{output}.pmtiles")));
            sandbox.run(&format!("{merge} --partial")).exits(0).says(&unfinished);
            sandbox.refuses(&format!("merge --strict {output}.pmtiles -o next"), "is unfinished");

            sandbox.ok(&format!("{LONG_JOB} --resume -o {output}"));
            assert_eq!(state(&sandbox, output)["finished"], true);
            sandbox.ok(&format!("{merge} --strict"));
        }
    }

    #[test]
    fn chmod_and_ln_do_not_change_a_disc_but_a_rewrite_that_keeps_the_time_does() {
        for (meddling, status) in [
            ("chmod 600 sample.kwi && ln sample.kwi link.kwi", 0),
            ("printf XY | dd of=sample.kwi bs=1 seek=2040 conv=notrunc", 2),
        ] {
            let sandbox = Sandbox::new();
            let mut run = start(&sandbox, &format!("{LONG_JOB} -o out"), "out/14");
            signal(&run, "STOP");
            let script = format!("touch -r sample.kwi then; {meddling}; touch -r then sample.kwi");
            assert!(sandbox.shell(&script).output().unwrap().status.success());
            signal(&run, "CONT");
            assert_eq!(run.wait().unwrap().code(), Some(status), "{meddling}");
            assert_eq!(state(&sandbox, "out")["finished"], status == 0);
        }
    }

    #[test]
    fn two_signals_are_one_request() {
        let sandbox = Sandbox::new();
        let mut run = start(&sandbox, &format!("{LONG_JOB} -o out"), "out/14");
        // A stopped process gets both at once when it continues.
        ["STOP", "TERM", "INT", "CONT"].into_iter().for_each(|name| signal(&run, name));
        assert!(run.wait().unwrap().signal().is_some());
        assert!(sandbox.has("out/index.html"), "the run has closed its folder");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn an_inherited_ignore_is_respected() {
        let sandbox = Sandbox::new();
        let script = format!("trap '' INT; exec \"$0\" {LONG_JOB} -o out >log");
        let mut run = sandbox.shell(&script).spawn().unwrap();
        wait_until(|| sandbox.has("out/14"));
        interrupt(&run);
        assert!(run.wait().unwrap().success());
    }

    #[test]
    fn one_ctrl_c_stops_a_script() {
        let sandbox = Sandbox::new();
        let script = "\"$0\" tiles sample.kwi --zoom 14-17 --jobs 1 -o out; touch went-on";
        // As a terminal does, the signal goes to the shell and its child, in a group of their own.
        let mut shell = Command::new("bash");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_bgrender")]).current_dir(sandbox.path(""));
        let mut shell = shell.process_group(0).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| sandbox.has("out/14"));
        let kill = format!("kill -s INT -- -{}", shell.id());
        assert!(Command::new("bash").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(shell.wait().unwrap().signal(), Some(2));
        assert!(!sandbox.has("went-on"));
    }

    #[test]
    fn a_merge_warns_of_millions_of_files_and_stops_inside_a_run() {
        let sandbox = Sandbox::new();
        let sea = "tiles sample.kwi --level 12 --elements 31 --bbox 20,55,25,59 --zoom 16";
        sandbox.run(&format!("{sea} -o sea.pmtiles")).exits(0);
        let child = sandbox.shell("exec \"$0\" merge sea.pmtiles -o out 2>log").spawn().unwrap();
        wait_until(|| sandbox.has("out/16"));
        interrupt(&child);
        assert_died_of_interrupt(child);
        let log = String::from_utf8(sandbox.read("log")).unwrap();
        // It has wound up by itself, and was not cut off.
        assert!(log.contains(" files, about ") && log.contains("interrupted after"), "{log}");
        assert_eq!(state(&sandbox, "out")["finished"], false);
    }
}

#[test]
fn an_older_set_with_fast_compression_is_one_with_the_default() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{SMALL_JOB} -o out"));
    let stored = String::from_utf8(sandbox.read("out/tiles.json")).unwrap();
    assert!(stored.contains("-1-0\""));
    sandbox.write("out/tiles.json", stored.replace("-1-0\"", "-0-0\""));
    sandbox.ok(&format!("{SMALL_JOB} -o out --resume")).prints("0 tiles");
    sandbox.refuses(&format!("{SMALL_JOB} -o out --resume --compression best"), "other drawing");
}

#[test]
fn an_empty_filter_is_not_the_same_as_no_filter() {
    use bgrender::{Input, JobErrorKind, RenderOptions, TileJob};

    let sandbox = Sandbox::new();
    let disc = Input::open(sandbox.path("lake.kwi")).unwrap();
    let job = TileJob::new(sandbox.path("out")).zooms(0..=0).resume(true);
    job.run(&disc, &()).unwrap();
    for options in [RenderOptions::new().elements([]), RenderOptions::new().types([])] {
        let error = job.clone().options(&options).run(&disc, &()).unwrap_err();
        assert_eq!(error.kind(), JobErrorKind::Mismatch);
    }
}

#[test]
fn one_changed_byte_of_a_large_disc_is_another_disc() {
    let sandbox = Sandbox::new();
    let mut disc = sandbox.read("lake.kwi");
    disc.resize(33 << 20, 0);
    sandbox.write("large.kwi", &disc);
    sandbox.ok("tiles large.kwi --zoom 0 -o out");
    sandbox.write("renamed.kwi", &disc);
    sandbox.ok("tiles renamed.kwi --zoom 0 -o out --resume").prints("1 already there");
    sandbox.ok("tiles large.kwi --zoom 1 -o first.pmtiles");
    sandbox.ok("merge out first.pmtiles -o both.pmtiles");
    // The samples are the first 64 KiB of each 512 KiB.
    disc[(20 << 20) + 100_000] = 1;
    sandbox.write("large.kwi", &disc);
    sandbox.refuses("tiles large.kwi --zoom 0 -o out --resume", "another disc");
    sandbox.ok("tiles large.kwi --zoom 0 -o second.pmtiles");
    sandbox.refuses("merge first.pmtiles second.pmtiles -o mixed.pmtiles", "another disc");
}

#[test]
fn a_set_that_has_lost_tiles_is_unfinished_until_they_are_drawn_again() {
    let sandbox = Sandbox::new();
    for output in ["out", "out.mbtiles"] {
        sandbox.ok(&format!("{SMALL_JOB} -o {output}"));
        if output == "out" {
            std::fs::remove_dir_all(sandbox.path("out/11")).unwrap();
        } else {
            let archive = Connection::open(sandbox.path(output)).unwrap();
            archive.execute("DELETE FROM map WHERE zoom_level = 11", []).unwrap();
        }
        let merge = format!("merge --strict {output} -o {output}.pmtiles");
        sandbox.run(&merge).exits(2).says("has lost").says("is unfinished in zooms 10-11");
        let other_job = format!("tiles sample.kwi --zoom 0-4 -o {output} --resume");
        sandbox.run(&other_job).exits(0).says("is unfinished in zooms 10-11");
        assert_eq!(state(&sandbox, output)["finished"], false);
        sandbox.ok(&format!("{SMALL_JOB} -o {output} --resume"));
        sandbox.ok(&merge);
    }
}

#[test]
fn shards_that_disagree_on_skipping_empty_tiles_are_not_one_job() {
    for kind in ["", ".mbtiles", ".pmtiles"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("{SMALL_JOB} --shard 1/2 -o one{kind} --skip-empty"));
        sandbox.ok(&format!("{SMALL_JOB} --shard 2/2 -o two{kind}"));
        let ran = sandbox.run(&format!("merge --strict one{kind} two{kind} -o all{kind}"));
        ran.exits(2).says("Shard 1 of 2 is missing").says("without empty tiles");
    }
}

#[test]
fn a_resume_does_not_finish_a_set_whose_tiles_show_damage() {
    let sandbox = Sandbox::new();
    let level = Level::new(0, &[5000]).with(0, 0, &[Rec::rect(0x121, (9, 9), (99, 99))]);
    let mut disc = Disc::new(level);
    disc.levels[0].parcels.insert((1, 0), Content::Ordinary(vec![0xff; 64]));
    sandbox.write("damaged.kwi", disc.bytes());
    for output in ["out", "out.mbtiles"] {
        let job = format!("tiles damaged.kwi --zoom 9 -o {output} --resume");
        sandbox.run(&job).exits(2);
        sandbox.run(&job).exits(2).says("drew a damaged parcel as bare ground");
        assert_eq!(state(&sandbox, output)["finished"], false);
        sandbox.refuses(&format!("merge --strict {output} -o all.pmtiles"), "is unfinished");
    }
}
