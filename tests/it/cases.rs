//! Every case in tests/cases and tests/layer-cases through the real program, and the independent reference pictures.

use bgrender::Picture;
use serde_json::Value;

use crate::support::picture::{Look, assert_alike};
use crate::support::{Sandbox, data, repository};

#[test]
fn every_case_holds() {
    assert_eq!(check_folder("cases", "background"), 43);
}

#[test]
fn every_case_of_roads_and_names_holds() {
    assert_eq!(check_folder("layer-cases", "all"), 36);
}

/// Returns the number of cases.
fn check_folder(folder: &str, layers: &str) -> usize {
    let sandbox = Sandbox::new();
    let files = sandbox.files(repository("tests").join(folder).to_str().unwrap());
    files.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
    let cases = files.iter().filter_map(|(name, json)| Some((name.strip_suffix(".json")?, json)));
    let check = |(stem, json): &(&str, &Vec<u8>)| {
        println!("{stem}");
        check(&sandbox, &format!("{stem}.bin"), layers, &serde_json::from_slice(json).unwrap());
    };
    cases.inspect(check).count()
}

fn check(sandbox: &Sandbox, name: &str, layers: &str, case: &Value) {
    let input = format!(
        "{name} --layers {layers} --encoding {}",
        case["encoding"].as_str().unwrap_or("latin1")
    );
    if case["exit"] == 2 {
        sandbox
            .refuses(&format!("{input} -o refused.png"), &format!("{name}: byte "))
            .says("expected");
        assert!(!sandbox.has("refused.png"));
        if layers == "all" {
            sandbox.ok(&format!("{name} -o out.png"));
        }
        return;
    }
    let decoded = sandbox.run(&format!("inspect {input} --json")).exits(0).json();
    for key in if layers == "all" { &["roads", "names"][..] } else { &["records"] } {
        assert_eq!(decoded[key], case[key]);
    }
    for (index, render) in case["renders"].as_array().unwrap().iter().enumerate() {
        let scale = render["scale"].to_string().replace('"', "");
        let ran = sandbox
            .run(&format!("--scale {scale} --size 256 --style probe.toml {input} -o out.png"))
            .exits(0);
        if let Some(warns) = case["warns"].as_bool().filter(|_| index == 0 || layers != "all") {
            assert_eq!(ran.err.contains("warning"), warns, "{}", ran.err);
        }
        let picture = sandbox.picture("out.png");
        for (x, y, color) in
            serde_json::from_value::<Vec<(u32, u32, String)>>(render["pixels"].clone()).unwrap()
        {
            let [red, green, blue, alpha] = picture.at(x, y);
            assert_eq!(
                (format!("#{red:02x}{green:02x}{blue:02x}"), alpha),
                (color, 255),
                "({x}, {y}) at scale {scale}"
            );
        }
        for (key, has_text) in [("ink", true), ("clear", false)] {
            for [left, top, right, bottom] in
                serde_json::from_value::<Vec<[u32; 4]>>(render[key].clone()).unwrap_or_default()
            {
                let colors = picture.colors_in(left, top, right + 1, bottom + 1);
                let is_dark = |color: &[u8; 4]| color[..3].iter().all(|&channel| channel < 96);
                assert_eq!(
                    colors.iter().any(is_dark),
                    has_text,
                    "{key} at ({left}, {top}), scale {scale}"
                );
            }
        }
    }
}

fn reference(name: &str) -> Picture {
    Picture::from_png(&data(&format!("reference/{name}.png"))).unwrap()
}

#[test]
fn the_sample_parcel_agrees_with_cairo() {
    let sandbox = Sandbox::new();
    sandbox.write("frame.bin", data("frame.bin"));
    let picture = sandbox.render("--scale 3 --style flat.toml parcel.bin");
    assert_alike(&picture, &reference("parcel-scale3"), 64, 1.0);
    assert_eq!(sandbox.render("--scale 3 --style flat.toml frame.bin"), picture);
}

#[test]
fn the_sample_tiles_agree_with_cairo() {
    let tiles = bgrender::TileRenderer::new(
        bgrender::Disc::from_bytes(data("sample.kwi")).unwrap(),
        &bgrender::Style::from_bytes(&data("flat.toml")).unwrap(),
        &bgrender::RenderOptions::new(),
    )
    .unwrap();
    let numbers = [
        (4, 9, 4),
        (6, 36, 18),
        (8, 145, 74),
        (10, 582, 296),
        (12, 2331, 1185),
        (14, 9326, 4742),
        (15, 18653, 9485),
        (16, 37307, 18970),
    ];
    for (zoom, x, y) in numbers {
        println!("{zoom}/{x}/{y}");
        assert_alike(
            &tiles.render(zoom, x, y).unwrap(),
            &reference(&format!("{zoom}-{x}-{y}")),
            72,
            0.6,
        );
    }
}
