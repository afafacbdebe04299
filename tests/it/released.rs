//! What a released build stored must keep working. The files are in tests/released.

use serde_json::Value;

use crate::decks::{DECKS_MASK, except_on_decks};
use crate::support::picture::{Look, painted};
use crate::support::{Sandbox, data, repository};

const JOB: &str = "tiles sample.kwi --zoom 11-13 --bbox 24.85,60.14,25,60.19";

const STREETS_JOB: &str = "tiles streets.kwi --layers all --zoom 13-15 \
    --bbox 24.93,60.165,24.96,60.175 --pixel-ratio 0.5";

const NAMES_JOB: &str = "tiles streets.kwi --layers all --all-names --zoom 13-15 \
    --bbox 24.93,60.165,24.96,60.175 --pixel-ratio 0.25";

const NAMES_CHECK: &str = "check streets.bin streets.kwi --layers all --all-names --size 192 \
    --scale 1,3 --level 2 --bbox 24.93,60.17,24.94,60.18 --golden 0be47c7/golden";

fn released() -> Sandbox {
    let sandbox = Sandbox::new().with_streets().with_faults();
    for (name, bytes) in sandbox.files(repository("tests/released").to_str().unwrap()) {
        sandbox.write(name, bytes);
    }
    sandbox.write("optional-fields.bin", data("../cases/optional-fields.bin"));
    sandbox
}

#[test]
fn of_the_first_releases_goldens_only_the_one_with_a_corrected_overlap_differs() {
    let check = "check parcel.bin sample.kwi --golden golden --size 192 --scale 1,3 --level 2 \
        --bbox 24.93,60.17,24.94,60.18";
    let sandbox = released();
    for style in ["day", "day.toml"] {
        // In one picture parks overlap within pixels, which the release drew too dark.
        sandbox
            .run(&format!("{check} --style {style}"))
            .exits(1)
            .prints("455_722-s1.png: 30 pixels changed, largest difference 21")
            .prints("4 compared: 3 same, 1 changed");
    }
}

#[test]
fn printed_styles_draw_what_the_built_in_ones_draw() {
    let sandbox = released();
    for name in ["day", "night", "debug"] {
        let draw = |style: &str| sandbox.render(&format!("parcel.bin --style {style}"));
        assert_eq!(draw(&format!("{name}.toml")), draw(name));
    }
}

#[test]
fn unfinished_runs_resume_and_agree_with_the_stored_archive() {
    for style in ["day", "day.toml"] {
        let sandbox = released();
        let stored = sandbox.files("unfinished").len() - 1;
        for output in ["unfinished", "unfinished.mbtiles"] {
            sandbox
                .ok(&format!("{JOB} -o {output} --resume --style {style}"))
                .prints(&format!("; {stored} already there"));
            sandbox.ok(&format!("diff whole.pmtiles {output}"));
        }
    }
    released()
        .ok("tiles sample.kwi --zoom 13 --bbox 24.85,60.14,24.86,60.15 --style night \
            --pixel-ratio 0.5 -o night --resume")
        .prints("0 tiles");
}

#[test]
fn shards_in_a_built_in_style_merge_whichever_release_made_them() {
    let sandbox = released();
    sandbox.ok(&format!("{JOB} --shard 2/2 -o rest.pmtiles"));
    for rest in ["rest.pmtiles", "8898ab6/background-rest.pmtiles"] {
        for inputs in [format!("unfinished {rest}"), format!("{rest} unfinished.mbtiles")] {
            sandbox.ok(&format!("merge --strict {inputs} -o all.mbtiles --overwrite"));
            sandbox.ok("diff whole.pmtiles all.mbtiles");
            for style in ["day", "day.toml"] {
                sandbox
                    .ok(&format!("{JOB} -o all.mbtiles --resume --style {style}"))
                    .prints("0 tiles");
            }
        }
    }
    sandbox.ok(&format!("{JOB} --style night -o night.pmtiles"));
    sandbox.refuses("merge unfinished night.pmtiles -o none", "another style");
}

/// Writes the tiles of `set` to `folder`, but with today's pixels wherever `job` has an arrow. Released
/// builds drew arrows under labels too, which has been corrected.
fn with_todays_arrows(sandbox: &Sandbox, job: &str, set: &str, folder: &str) {
    let roads = job.replace("--layers all", "--layers roads").replace("--all-names", "");
    if !sandbox.has("arrows") {
        sandbox.write("plain.toml", sandbox.ok("style day").out.replace("arrows =", "# arrows ="));
        sandbox.ok(&format!("{roads} -o arrows"));
        sandbox.ok(&format!("{roads} --style plain.toml -o no-arrows"));
        sandbox.ok(&format!("{job} -o today"));
    }
    sandbox.ok(&format!("merge --partial {set} -o {folder}"));
    for name in sandbox.tiles(folder).keys() {
        let [stored, today, arrows, no_arrows] = [folder, "today", "arrows", "no-arrows"]
            .map(|from| sandbox.picture(&format!("{from}/{name}")));
        let mended = painted(stored.width(), stored.height(), |x, y| {
            if arrows.at(x, y) == no_arrows.at(x, y) { stored.at(x, y) } else { today.at(x, y) }
        });
        sandbox.write(format!("{folder}/{name}"), mended.to_png());
    }
}

#[track_caller]
fn assert_same_except_for_arrows(sandbox: &Sandbox, set: &str) {
    with_todays_arrows(sandbox, NAMES_JOB, set, "mended");
    sandbox.ok("diff mended today");
    std::fs::remove_dir_all(sandbox.path("mended")).unwrap();
}

/// Tunnels and bridges were drawn in the order of their lists, which has been corrected.
fn assert_same_except_on_decks(sandbox: &Sandbox, then: &str, now: &str, masks: &str) {
    let names = sandbox.tiles(masks);
    assert!(names.len() >= 4 && names.keys().eq(sandbox.tiles(now).keys()));
    for name in names.keys() {
        let [then, now, mask] =
            [then, now, masks].map(|folder| sandbox.picture(&format!("{folder}/{name}")));
        assert!(except_on_decks(&now, &then, &mask) == then, "{name}");
    }
}

#[test]
fn goldens_of_every_layer_change_only_at_tunnels_and_bridges() {
    let batch = "batch streets.bin streets.kwi --size 256 --scale 1,3 --level 2 --bbox 24.93,60.17,24.94,60.18";
    let sandbox = released();
    sandbox.write("mask.toml", DECKS_MASK);
    sandbox.run(&format!("{batch} --layers roads --style mask.toml -o masks")).exits(0);
    for style in ["day", "8898ab6/day.toml"] {
        sandbox.run(&format!("{batch} --layers all --style {style} -o now")).exits(0);
        assert_same_except_on_decks(&sandbox, "8898ab6/golden", "now", "masks");
    }
}

#[test]
fn printed_road_and_name_rules_draw_what_the_built_in_ones_draw() {
    let sandbox = released();
    for name in ["day", "night", "debug"] {
        let draw =
            |style: &str| sandbox.render(&format!("streets.bin --layers all --style {style}"));
        assert_eq!(draw(&format!("8898ab6/{name}.toml")), draw(name));
    }
}

#[test]
fn sets_of_every_layer_resume_and_merge() {
    for style in ["day", "8898ab6/day.toml"] {
        let sandbox = released();
        let resume = |output: &str| {
            sandbox.ok(&format!("{STREETS_JOB} -o 8898ab6/{output} --resume --style {style}"))
        };
        sandbox.ok("merge 8898ab6/unfinished.mbtiles 8898ab6/rest.pmtiles -o again.pmtiles");
        sandbox.ok("diff 8898ab6/merged.pmtiles again.pmtiles");
        resume("whole.mbtiles").prints("0 tiles");
        let stored = sandbox.tiles("8898ab6/unfinished").len();
        with_todays_arrows(&sandbox, STREETS_JOB, "again.pmtiles", "then");
        sandbox.write("mask.toml", DECKS_MASK);
        sandbox.ok(&format!("{} --style mask.toml -o masks", STREETS_JOB.replace("all", "roads")));
        for (number, output) in ["unfinished", "unfinished.mbtiles"].into_iter().enumerate() {
            resume(output).prints(&format!("; {stored} already there"));
            with_todays_arrows(
                &sandbox,
                STREETS_JOB,
                &format!("8898ab6/{output}"),
                &format!("now{number}"),
            );
            assert_same_except_on_decks(&sandbox, "then", &format!("now{number}"), "masks");
        }
    }
}

#[test]
fn goldens_with_all_names_pass() {
    released().run(NAMES_CHECK).exits(0).prints("4 compared: 4 same");
}

#[test]
fn finished_sets_with_lists_of_jobs_stay_finished() {
    let sandbox = released();
    sandbox.ok(&format!("{NAMES_JOB} -o now.pmtiles"));
    for output in ["whole", "whole.mbtiles", "whole.pmtiles"] {
        sandbox
            .ok(&format!("merge --strict 0be47c7/{output} now.pmtiles -o all.mbtiles --overwrite"));
        assert_same_except_for_arrows(&sandbox, &format!("0be47c7/{output}"));
    }
    for output in ["0be47c7/whole", "0be47c7/whole.mbtiles", "all.mbtiles"] {
        sandbox.ok(&format!("{NAMES_JOB} -o {output} --resume")).prints("; 15 already there");
    }
    sandbox.ok("merge --strict 0be47c7/sparse.mbtiles -o sparse.pmtiles");
    sandbox
        .ok("tiles streets.kwi --zoom 13 --bbox 24.8,60.05,25.1,60.2 --pixel-ratio 0.25 \
            --skip-empty -o 0be47c7/sparse.mbtiles --resume")
        .prints("50 already there; 14 empty ones left out");
}

#[test]
fn interrupted_sets_with_lists_of_jobs_stay_unfinished_until_they_are_resumed() {
    let sandbox = released();
    sandbox
        .run("merge --partial 0be47c7/interrupted.pmtiles -o 0be47c7/converted.mbtiles")
        .exits(0);
    for (output, kept) in [
        ("interrupted", 5),
        ("interrupted.mbtiles", 3),
        ("converted.mbtiles", 3),
        ("fast.mbtiles", 8),
    ] {
        let merge = format!("merge --strict 0be47c7/{output} -o all.pmtiles --overwrite");
        sandbox.refuses(&merge, "the inputs are incomplete");
        sandbox
            .ok(&format!("{NAMES_JOB} -o 0be47c7/{output} --resume"))
            .prints(&format!("; {kept} already there"));
        sandbox.ok(&merge);
        assert_same_except_for_arrows(&sandbox, "all.pmtiles");
    }
}

const LARGE_JOB: &str = "tiles large.kwi --layers all --zoom 13-15 \
    --bbox 24.93,60.165,24.96,60.175 --pixel-ratio 0.25";

#[test]
fn goldens_that_do_not_record_their_flags_mean_what_they_did() {
    let sandbox = released();
    sandbox
        .ok("check parcel.bin streets.bin --size 128 --golden bc7aa72/golden")
        .prints("2 compared: 2 same");
    sandbox
        .ok("check streets.bin --layers all --scale 1,3 --size 128 --style night \
            --golden bc7aa72/golden-night")
        .prints("2 compared: 2 same");
}

#[test]
fn sets_with_whole_checksums_and_counts_resume_and_merge() {
    let (sandbox, mut large) = (released(), data("streets.kwi"));
    large.resize(33 << 20, 0);
    sandbox.write("large.kwi", &large);
    sandbox.ok(&format!("{LARGE_JOB} -o bc7aa72/whole --resume")).prints("; 15 already there");
    sandbox.ok(&format!("{LARGE_JOB} -o rest.pmtiles --shard 2/2"));
    sandbox.ok("merge --strict bc7aa72/shard.mbtiles rest.pmtiles -o all.pmtiles");
    sandbox.ok("diff bc7aa72/whole.pmtiles all.pmtiles").prints("15 same");

    let (name, _) = sandbox.tiles("bc7aa72/whole").pop_last().unwrap();
    std::fs::remove_file(sandbox.path("bc7aa72/whole").join(name)).unwrap();
    sandbox.refuses("merge --strict bc7aa72/whole -o lost.pmtiles", "has lost 1 tile");
    // Only the checksum of the whole file covers its last byte.
    large[(33 << 20) - 1] = 1;
    sandbox.write("large.kwi", large);
    sandbox.refuses(&format!("{LARGE_JOB} -o bc7aa72/shard.mbtiles --resume"), "another disc");
}

#[test]
fn a_mixed_folder_compares_and_can_only_be_overwritten() {
    let (sandbox, job) = (released(), LARGE_JOB.replace("large.kwi", "streets.kwi"));
    sandbox.run("diff bc7aa72/whole bc7aa72/mixed").exits(1).prints("2 same, 13 changed");
    sandbox.refuses("merge bc7aa72/mixed -o all.pmtiles", "more than one disc or style");
    for flag in ["", "--resume"] {
        sandbox.refuses(&format!("{job} -o bc7aa72/mixed {flag}"), "more than one disc or style");
    }
    sandbox.ok(&format!("{job} -o bc7aa72/mixed --overwrite"));
    sandbox.ok("diff bc7aa72/whole bc7aa72/mixed");
    sandbox.ok("merge bc7aa72/mixed -o all.pmtiles");
}

/// Objects may gain keys, and a message may say more; all else must be equal.
fn assert_kept(then: &Value, now: &Value, path: &str) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            for (key, value) in then {
                let kept = now.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                assert_kept(value, kept, &format!("{path}.{key}"));
            }
        }
        (Value::Array(then), Value::Array(now)) => {
            assert_eq!(then.len(), now.len(), "{path}");
            then.iter().zip(now).for_each(|(then, now)| assert_kept(then, now, path));
        }
        (Value::String(then), Value::String(now)) if path.ends_with(".message") => {
            assert!(now.contains(then), "{path}: {now}");
        }
        _ => assert_eq!(then, now, "{path}"),
    }
}

#[test]
fn a_page_without_a_checksum_is_left_to_the_user() {
    let (sandbox, path) = (released().with_streets(), "0be47c7/whole/index.html");
    let (page, job) = (sandbox.read(path), format!("{NAMES_JOB} -o 0be47c7/whole --resume"));
    sandbox.ok(&job);
    assert_eq!(sandbox.read(path), page);
    std::fs::remove_file(sandbox.path(path)).unwrap();
    sandbox.ok(&job);
    assert_ne!(sandbox.read(path), page);
}

#[test]
fn json_only_gains_keys() {
    let sandbox = released();
    for (name, command) in [
        ("inspect-parcel", "inspect optional-fields.bin --json"),
        ("inspect-disc", "inspect sample.kwi --json"),
        ("validate", "validate sample.kwi --level 4 --json"),
        ("export-parcel", "export optional-fields.bin -o -"),
        ("export-disc", "export sample.kwi --level 0 --types 0x480 -o -"),
        (
            "check",
            "check optional-fields.bin --golden changed --size 64 --transparent --style debug.toml --json",
        ),
        ("diff", "diff unfinished whole.pmtiles --json"),
        ("../8898ab6/json/find-disc", "find streets.kwi mannerheimin --json"),
        ("../8898ab6/json/find-parcel", "find streets.bin kirkko --json"),
        ("../8898ab6/json/census-disc", "inspect streets.kwi --census --json"),
        ("../8898ab6/json/census-parcel", "inspect streets.bin --census --json"),
        ("../0be47c7/json/check", &format!("{NAMES_CHECK} --json")),
        ("../0be47c7/json/diff", "diff 0be47c7/interrupted 0be47c7/whole.pmtiles --json"),
        ("../bc7aa72/json/diff-parcels", "diff tunnel.bin kana.bin --json"),
        ("../0be47c7/json/export", "export tunnel.bin --layers all -o -"),
        ("../0be47c7/json/find", "find streets.kwi mannerheimin --json"),
        ("../0be47c7/json/inspect-disc", "inspect streets.kwi --layers all --json"),
        ("../0be47c7/json/inspect-parcel", "inspect tunnel.bin --layers all --json"),
        (
            "../0be47c7/json/validate",
            "validate twice-crossed.bin streets.kwi --level 0 --layers all --json --ignore duplicate-item,junction-missed",
        ),
    ] {
        let then = serde_json::from_slice(&sandbox.read(&format!("json/{name}.json"))).unwrap();
        assert_kept(&then, &sandbox.run(command).json(), name);
    }
}
