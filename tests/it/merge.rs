//! `bgrender merge`, and what makes a tile set fit to publish.

use serde_json::json;

use crate::support::Sandbox;
use crate::support::picture::Look;
use crate::tiles::{JOB, metadata, tilejson};

#[test]
fn shards_of_any_kind_merge_into_the_whole_job() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{JOB} -o whole --attribution Us"));
    for (part, name) in ["a", "b.mbtiles", "c.pmtiles"].iter().enumerate() {
        sandbox.ok(&format!("{JOB} -o {name} --shard {}/3 --attribution Us", part + 1));
    }
    for output in ["all", "all.mbtiles", "all.pmtiles"] {
        sandbox.ok(&format!("merge c.pmtiles a b.mbtiles a -o {output}"));
        sandbox.ok(&format!("diff whole {output}"));
    }
    assert!(sandbox.files("all") == sandbox.files("whole"));
    sandbox.ok(&format!("{JOB} -o all.mbtiles --resume")).prints("0 tiles");
    sandbox.ok(&format!("{JOB} -o direct.pmtiles --attribution Us"));
    assert!(sandbox.read("direct.pmtiles") == sandbox.read("all.pmtiles"));
}

#[test]
fn merged_metadata_covers_all_inputs() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles sample.kwi --zoom 9 --bbox 24,60.1,24.5,60.5 -o a.pmtiles");
    sandbox.ok("tiles sample.kwi --zoom 12 --bbox 25,60,25.1,60.2 -o b");
    sandbox.ok("merge a.pmtiles b -o all.mbtiles");
    let found = ["minzoom", "maxzoom", "bounds"].map(|key| metadata(&sandbox, "all.mbtiles", key));
    assert_eq!(found, ["9", "12", "24.0,60.0,25.1,60.5"]);
}

#[test]
fn other_settings_and_an_input_as_the_output_are_refused() {
    let sandbox = Sandbox::new();
    for job in
        ["lake.kwi -o a.mbtiles", "lake.kwi -o night --style night", "sample.kwi -o other.pmtiles"]
    {
        sandbox.ok(&format!("tiles {job} --zoom 3"));
    }
    sandbox.write("foreign/0/0/0.png", "");
    for (input, reason) in [
        ("night", "another style"),
        ("other.pmtiles", "another disc"),
        ("foreign", "does not say"),
        ("flat.toml", "expected a folder"),
    ] {
        sandbox.refuses(&format!("merge a.mbtiles {input} -o out.pmtiles"), reason);
    }
    assert!(!sandbox.has("out.pmtiles"));
    sandbox.refuses("merge a.mbtiles -o a.mbtiles --overwrite", "is an input");
    sandbox.refuses("merge night -o night", "is an input");
}

#[test]
fn a_folder_s_page_follows_later_runs_until_it_is_edited() {
    let sandbox = Sandbox::new();
    let page_after = |credit: &str| {
        sandbox.ok(&format!("tiles lake.kwi --zoom 1 -o out --attribution {credit}"));
        String::from_utf8(sandbox.read("out/index.html")).unwrap()
    };
    assert!(page_after("First").contains("First"));
    let second = page_after("Second");
    assert!(second.contains("Second") && !second.contains("First"));
    for edited in [second.replace("#e8e8e8", "#000"), second.clone() + "<p>Mine</p>"] {
        sandbox.write("out/index.html", &edited);
        assert!(page_after("Third") == edited);
    }
}

#[test]
fn a_folder_keeps_its_credit_its_address_and_a_page_that_is_there() {
    let sandbox = Sandbox::new();
    sandbox.ok("tiles lake.kwi --zoom 1 -o out --attribution </script> --public-url https://example.org/map/");
    assert!(
        String::from_utf8(sandbox.read("out/index.html"))
            .unwrap()
            .contains("\\u003c/script\\u003e")
    );
    sandbox.write("out/index.html", "mine");
    sandbox.ok("tiles lake.kwi --zoom 2 -o out --resume");
    let stored = tilejson(&sandbox, "out");
    assert_eq!(
        [&stored["attribution"], &stored["tiles"]],
        [&json!("</script>"), &json!(["https://example.org/map/{z}/{x}/{y}.png"])]
    );
    assert_eq!(sandbox.read("out/index.html"), b"mine");
    sandbox.refuses("tiles sample.kwi -o out --public-url example.org", "expected an address");
}

#[test]
fn a_folder_named_like_a_file_is_refused() {
    let sandbox = Sandbox::new();
    for name in ["map.gpkg", "map.zip", "map.mbtile"] {
        sandbox.refuses(&format!("tiles lake.kwi --zoom 0 -o {name}"), "are written as a folder");
    }
    std::fs::create_dir(sandbox.path("map.zip")).unwrap();
    for name in ["v1.2", "map.night", "map.zip"] {
        sandbox.ok(&format!("tiles lake.kwi --zoom 0 -o {name}"));
    }
}

#[test]
fn skip_empty_leaves_out_exactly_the_tiles_of_plain_land_or_sea() {
    let sandbox = Sandbox::new();
    let job = "tiles sample.kwi --zoom 14-16 --bbox 24.8,60.1,24.95,60.18 --pixel-ratio 0.25";
    sandbox.ok(&format!("{job} -o out"));
    let mut expected = sandbox.tiles("out");
    let all = expected.len();
    expected.retain(|_, png| {
        let colors = bgrender::Picture::from_png(png).unwrap().colors();
        colors != [[0xf5, 0xf2, 0xec, 255]] && colors != [[0xa9, 0xd1, 0xe6, 255]]
    });
    for output in ["out", "t.pmtiles", "t.mbtiles"] {
        sandbox
            .ok(&format!("{job} -o {output} --skip-empty --overwrite"))
            .prints(&format!("; {} empty ones left out", all - expected.len()));
        sandbox.ok(&format!("diff out {output}"));
    }
    assert!(sandbox.tiles("out") == expected);
}
