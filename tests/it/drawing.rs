//! The rules of drawing one parcel. A picture of 512 pixels has 8 units to a pixel.

use bgrender::{Parcel, Picture, RenderOptions, Style, TypeCode, render};

use crate::support::Sandbox;
use crate::support::frame::{Rec, frame, layered};
use crate::support::picture::{BLACK, BLUE, GREEN, Look, RED, WHITE, YELLOW};

fn draw_with(bytes: &[u8], rules: &str, options: &RenderOptions) -> Picture {
    let style: Style = format!("land = '#fff'\n[[rule]]\n{rules}").parse().unwrap();
    render(&Parcel::parse(bytes).unwrap(), &style, options).unwrap()
}

fn draw(records: &[Rec], rules: &str) -> Picture {
    draw_with(&frame(records), rules, &RenderOptions::new())
}

/// Two triangles that make the square from pixel 50 to pixel 450, with a slanted edge between.
fn halves(code: u16) -> [Rec; 2] {
    let cut = Rec::line(0, &[(400, 400), (3600, 3600)]).steps;
    let lower = Rec::line(1, &[(400, 400), (3600, 400), (3600, 3600)]);
    let back = cut.iter().rev().map(|step| step.map(|delta| -delta));
    let lower = Rec {
        shape: bgrender::Shape::Area,
        steps: lower.steps.iter().copied().chain(back).collect(),
        ..lower
    };
    [lower, Rec::area(code, &[(400, 400), (3600, 3600), (400, 3600)])]
}

#[test]
fn touching_areas_of_one_colour_show_no_line_wherever_they_are_stored() {
    let rules = "types = [1]\nfill = '#f00'\n[[rule]]\ntypes = [2]\nfill = '#f00'\n[[rule]]\nfill = '#00f'\nstroke = '#00f'";
    let [lower, upper] = halves(2);
    let (area, line) = (Rec::rect(3, (0, 0), (100, 100)), Rec::line(3, &[(10, 10), (90, 90)]));
    let arrangements = [
        vec![halves(1).to_vec()],
        vec![vec![lower.clone(), upper.clone()]],
        vec![vec![lower.clone(), area, upper.clone()]],
        vec![vec![lower.clone(), line, upper.clone()]],
        vec![vec![lower], vec![], vec![upper]],
    ];
    for elements in arrangements {
        let picture = draw_with(&layered(&elements), rules, &RenderOptions::new());
        assert_eq!(picture.colors_in(52, 64, 448, 460), [RED]);
    }
}

#[test]
fn small_and_translucent_neighbours_show_no_line_either() {
    let pair = [
        Rec::area(1, &[(800, 800), (923, 800), (861, 920), (800, 920)]),
        Rec::area(1, &[(923, 800), (1000, 800), (1000, 920), (861, 920)]),
    ];
    assert_eq!(draw(&pair, "fill = '#f00'").colors_in(100, 397, 125, 412), [RED]);
    assert_eq!(draw(&halves(1), "fill = '#ff000080'").colors_in(52, 64, 448, 460).len(), 1);
}

#[test]
fn outlined_areas_show_no_line_along_a_pen_up_edge() {
    let west =
        Rec::line(1, &[(2004, 3000), (1000, 3000), (1000, 1000), (2004, 1000)]).jump((2004, 3000));
    let east =
        Rec::line(1, &[(2004, 1000), (3000, 1000), (3000, 3000), (2004, 3000)]).jump((2004, 1000));
    let areas = [west, east].map(|record| Rec { shape: bgrender::Shape::Area, ..record });
    assert_eq!(
        draw(&areas, "fill = '#ff0'\nstroke = '#000'").colors_in(130, 140, 370, 380),
        [YELLOW]
    );
}

#[test]
fn a_twisted_area_does_not_cancel_its_neighbour() {
    let bow = Rec::area(1, &[(500, 500), (3500, 3000), (3500, 1000), (500, 3500)]);
    assert_eq!(draw(&[Rec::rect(1, (0, 0), (4096, 4096)), bow], "fill = '#f00'").colors(), [RED]);
}

#[test]
fn a_bridge_leaves_no_trace_though_its_two_ways_are_rounded_differently() {
    let island = Rec::rect(1, (0, 0), (4096, 4096)).with_hole((1777, 1391), (2400, 2400));
    let picture =
        draw_with(&frame(&[island]), "fill = '#f00'", &RenderOptions::new().size(2048, 2048));
    assert_eq!(picture.colors_in(0, 1354, 900, 2048), [RED]);
    assert_eq!(picture.at(1024, 1024), WHITE);
}

#[test]
fn a_symbol_at_the_edge_is_the_same_symbol_in_the_same_place() {
    let mut shapes = Vec::new();
    for symbol in ["circle", "square", "triangle", "diamond", "cross", "star"] {
        let rules = format!("symbol = '{symbol}'\nsize = 20\nfill = '#00f'\nstroke = '#000'");
        let picture = draw(&[Rec::point(1, (2048, 2048)), Rec::point(1, (16, 4096))], &rules);
        assert_eq!(picture.at(256, 256), BLUE, "{symbol}");
        for (x, y) in (0..14).flat_map(|x| (0..14).map(move |y| (x, y))) {
            assert_eq!(picture.at(x, y), picture.at(254 + x, 256 + y), "{symbol} at ({x}, {y})");
        }
        assert!(!shapes.contains(&picture), "{symbol}");
        shapes.push(picture);
    }
}

#[test]
fn a_line_is_as_wide_as_its_style_says() {
    let line = [Rec::line(1, &[(0, 2050), (4096, 2050)])];
    for (width, cap) in
        [0.0, 0.5, 1.0, 2.5, 9.0].into_iter().flat_map(|width| [(width, "round"), (width, "butt")])
    {
        let picture = draw(&line, &format!("stroke = '#000'\nwidth = {width}\ncap = '{cap}'"));
        for x in [0, 256, 511] {
            let ink: f64 = (0..512).map(|y| f64::from(255 - picture.at(x, y)[0]) / 255.0).sum();
            assert!((ink - width).abs() < 0.05, "{ink} for {width}, {cap}");
        }
    }
}

#[test]
fn dashes_are_measured_along_the_line_from_its_start() {
    let picture = draw(
        &[Rec::line(1, &[(80, 2048), (200, 2048), (200, 4000)])],
        "stroke = '#000'\nwidth = 2\ndash = [10, 20]\ncap = 'butt'",
    );
    assert_eq!([9, 10, 19, 20].map(|x| picture.at(x, 256)), [WHITE, BLACK, BLACK, WHITE]);
    // 15 pixels of the pattern are used up at the corner.
    assert_eq!([241, 240, 231, 230].map(|y| picture.at(25, y)), [WHITE, BLACK, BLACK, WHITE]);
}

#[test]
fn transparent_pictures_have_straight_alpha() {
    let bytes = frame(&[Rec::rect(1, (0, 0), (2052, 4096))]);
    let options = RenderOptions::new().transparent(true);
    let opaque = draw_with(&bytes, "fill = '#f00'", &options);
    assert_eq!([255, 256, 257].map(|x| opaque.at(x, 9)), [RED, [255, 0, 0, 128], [0; 4]]);
    assert_eq!(draw_with(&bytes, "fill = '#00ff0080'", &options).at(9, 9), [0, 255, 0, 128]);
}

#[test]
fn without_antialiasing_only_the_styles_colours_appear() {
    let picture = Sandbox::new().render("parcel.bin --style flat.toml --no-antialias");
    assert_eq!(picture.colors().len(), 8);
}

#[test]
fn the_pixel_ratio_scales_the_picture_and_the_style() {
    let bytes = frame(&[Rec::line(1, &[(100, 100), (3000, 2000)]), Rec::point(1, (900, 3000))]);
    let doubled = draw_with(
        &bytes,
        "stroke = '#000'\nwidth = 2\nsize = 9\ndash = [5, 4]",
        &RenderOptions::new().size(200, 100).pixel_ratio(2.0),
    );
    assert_eq!(
        doubled,
        draw_with(
            &bytes,
            "stroke = '#000'\nwidth = 4\nsize = 18\ndash = [10, 8]",
            &RenderOptions::new().size(400, 200)
        )
    );
}

#[test]
fn filters_choose_elements_and_types() {
    let sandbox = Sandbox::new();
    let stripe = |code: u16| {
        Rec::rect(code, (i32::from(code) * 1024, 0), (i32::from(code + 1) * 1024, 4096))
    };
    let bytes = layered(&[vec![stripe(1), stripe(2)], vec![stripe(3)]]);
    sandbox.write("a.bin", &bytes);
    let colors =
        |flags: &str| sandbox.render(&format!("a.bin --style probe.toml {flags}")).colors();
    assert_eq!(colors("--elements 1"), [BLUE, WHITE]);
    assert_eq!(colors("--types 0x2-0x3"), [BLUE, GREEN, WHITE]);
    assert_eq!(colors("--types 2,3 --elements 0"), [GREEN, WHITE]);
    let only_first = draw_with(
        &bytes,
        "fill = '#000'",
        &RenderOptions::new().types([TypeCode(1)]).elements([0]),
    );
    assert_eq!([only_first.at(200, 9), only_first.at(300, 9)], [BLACK, WHITE]);
}

#[test]
fn an_empty_picture_is_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("flagless.bin", frame(&[Rec { scales: 0, ..Rec::point(1, (9, 9)) }]));
    sandbox.write("ground.toml", "land = '#fff'");
    let explanations = [
        ("parcel.bin --scale 5", "the scales in use are 1, 2, 3"),
        ("flagless.bin", "--scale all"),
        ("parcel.bin --types 1", "the chosen elements and types"),
        ("parcel.bin --style ground.toml", "no rule of the style"),
    ];
    for (arguments, explanation) in explanations {
        sandbox.run(&format!("{arguments} -o out.png")).exits(0).says(explanation);
    }
}

#[test]
fn webp_holds_the_same_pixels() {
    let sandbox = Sandbox::new();
    sandbox.ok("parcel.bin --size 300x200 -o out.webp");
    let bytes = sandbox.read("out.webp");
    let webp = image::load_from_memory_with_format(&bytes, image::ImageFormat::WebP).unwrap();
    let rgba = webp.into_rgba8().into_raw();
    assert_eq!(rgba, sandbox.render("parcel.bin --size 300x200").rgba());
}
