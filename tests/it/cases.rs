//! Every case in tests/cases through the real program, and the independent reference pictures.

use std::fs;

use bgrender::Picture;
use serde_json::Value;

use crate::support::picture::{Look, assert_alike};
use crate::support::{Sandbox, data, repository};

#[test]
fn every_case_holds() {
    let sandbox = Sandbox::new();
    let mut count = 0;
    for path in fs::read_dir(repository("tests/cases")).unwrap().map(|entry| entry.unwrap().path())
    {
        if path.extension().is_some_and(|extension| extension == "json") {
            let name = format!("{}.bin", path.file_stem().unwrap().display());
            println!("{name}");
            sandbox.write(&name, fs::read(path.with_extension("bin")).unwrap());
            check(&sandbox, &name, &serde_json::from_slice(&fs::read(path).unwrap()).unwrap());
            count += 1;
        }
    }
    assert_eq!(count, 43);
}

fn check(sandbox: &Sandbox, name: &str, case: &Value) {
    if case["exit"] == 2 {
        sandbox
            .refuses(&format!("{name} -o refused.png"), &format!("{name}: byte "))
            .says("expected");
        assert!(!sandbox.has("refused.png"));
        return;
    }
    assert_eq!(
        sandbox.run(&format!("inspect {name} --json")).exits(0).json()["records"],
        case["records"]
    );
    for render in case["renders"].as_array().unwrap() {
        let scale = render["scale"].to_string().replace('"', "");
        let ran = sandbox
            .run(&format!("--scale {scale} --size 256 --style probe.toml {name} -o out.png"))
            .exits(0);
        if let Some(warns) = case["warns"].as_bool() {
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
