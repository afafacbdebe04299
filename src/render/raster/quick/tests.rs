//! Holds every way of drawing to a slow, plain reference, pixel by pixel.

use fearless_simd::Level;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::Quick;
use crate::render::tests::{self, Outline};
use crate::render::{Canvas, ParcelView, RenderOptions, SceneBuilder};
use crate::{Parcel, Picture, Scale, Style};

/// The reference's samples across a pixel.
const SAMPLES: u32 = 16;
#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Special,
    TinySkia,
    Translucent,
    Hard,
}

const SMOOTH_WAYS: [Way; 3] = [Way::Special, Way::TinySkia, Way::Translucent];

fn frame(outlines: &[Outline], is_area: bool) -> Vec<u8> {
    tests::frame(&outlines.iter().map(|outline| (1, outline.clone())).collect::<Vec<_>>(), is_area)
}

fn draw(bytes: &[u8], style: &str, options: &RenderOptions, quick: Quick) -> Picture {
    let frames = [Parcel::parse(bytes).unwrap()];
    let scenes = SceneBuilder::new(&style.parse::<Style>().unwrap(), options).unwrap();
    let mut canvas = Canvas::default();
    canvas.quick = quick;
    ParcelView { frames: &frames, scale: Scale::Three, grounds: Default::default() }
        .draw(&scenes, &mut canvas)
        .unwrap()
        .to_picture()
}

/// Each pixel's coverage, from 0 to 1. `rule` has `INK` for its colour.
fn coverage(bytes: &[u8], rule: &str, size: u32, way: Way) -> Vec<f64> {
    let (color, full) =
        if way == Way::Translucent { ("'#00000080'", 128.0) } else { ("'#000'", 255.0) };
    let style = format!("land = '#fff'\n[[rule]]\n{}", rule.replace("INK", color));
    let options = RenderOptions::new().size(size, size).antialias(way != Way::Hard);
    let quick = Quick { is_off: way == Way::TinySkia, ..Quick::default() };
    let picture = draw(bytes, &style, &options, quick);
    picture.pixels.iter().map(|pixel| f64::from(255 - pixel[0]) / full).collect()
}

/// The share of each pixel's samples that `holds`, which takes 128ths of a cell.
fn reference(size: u32, holds: impl Fn(f64, f64) -> bool) -> Vec<f64> {
    let at = |pixel: u32, sample: u32| {
        (f64::from(pixel * SAMPLES + sample) + 0.5) / f64::from(size * SAMPLES) * 128.0
    };
    let share = |(x, y)| {
        let samples = (0..SAMPLES * SAMPLES)
            .filter(|sample| holds(at(x, sample % SAMPLES), 128.0 - at(y, sample / SAMPLES)));
        samples.count() as f64 / f64::from(SAMPLES * SAMPLES)
    };
    (0..size * size).map(|index| (index % size, index / size)).map(share).collect()
}

fn edges(shape: &Outline, is_area: bool) -> impl Iterator<Item = [f64; 4]> {
    let ends = shape.iter().skip(1).chain(shape.first().filter(|_| is_area));
    shape.iter().zip(ends).map(|(a, b)| [a.0.into(), a.1.into(), b.0.into(), b.1.into()])
}

fn winding(ring: &[[f64; 4]], x: f64, y: f64) -> i32 {
    let mut winding = 0;
    for &[ax, ay, bx, by] in ring {
        if (ay <= y) != (by <= y) && x < ax + (y - ay) / (by - ay) * (bx - ax) {
            winding += if ay < by { 1 } else { -1 };
        }
    }
    winding
}

fn distance([ax, ay, bx, by]: [f64; 4], x: f64, y: f64) -> f64 {
    let (dx, dy) = (bx - ax, by - ay);
    let share = (((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
    ((x - ax - share * dx).powi(2) + (y - ay - share * dy).powi(2)).sqrt()
}

/// Points anywhere, or on a coarse grid, where edges share points and run along each other.
fn awkward(points: std::ops::Range<usize>) -> impl Strategy<Value = Outline> {
    let point =
        prop_oneof![(3..125, 3..125), (0..4, 0..4).prop_map(|(x, y)| (9 + 37 * x, 9 + 37 * y))];
    vec(point, points).prop_filter("no point repeats the last", |shape| {
        shape.windows(2).all(|edge| edge[0] != edge[1])
    })
}

/// The largest error of any pixel.
fn worst(found: &[f64], expected: &[f64]) -> f64 {
    found.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).fold(0.0, f64::max)
}

/// The same, among the pixels that lie with all their neighbours wholly inside or wholly outside.
fn worst_away_from_edges(found: &[f64], expected: &[f64], size: u32) -> f64 {
    let size = size as usize;
    let is_flat = |index: usize| {
        let around = [0, size, 2 * size].into_iter().flat_map(|row| {
            (0..3).map(move |column| (index + row + column).wrapping_sub(size + 1))
        });
        expected[index].fract() == 0.0
            && around.filter_map(|at| expected.get(at)).all(|&share| share == expected[index])
    };
    (0..found.len())
        .filter(|&index| is_flat(index))
        .map(|index| (found[index] - expected[index]).abs())
        .fold(0.0, f64::max)
}

/// With hard edges a pixel is full or empty, as its middle decides. `is_inked` takes the middle in
/// 128ths of a cell, and gives `None` where it is too near an edge to tell.
fn assert_hard(found: &[f64], size: u32, is_inked: impl Fn(f64, f64) -> Option<bool>) {
    let middle = |pixel: u32| (f64::from(pixel) + 0.5) / f64::from(size) * 128.0;
    for (index, &coverage) in (0..).zip(found) {
        let (column, row) = (index % size, index / size);
        let expected = is_inked(middle(column), 128.0 - middle(row)).unwrap_or(coverage > 0.0);
        assert_eq!(coverage, f64::from(u8::from(expected)), "at {column}, {row}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 50, ..Config::default() })]

    /// At 72 pixels most are too wide for the special path.
    #[test]
    fn areas_of_one_look_are_their_union(shapes in vec(awkward(3..9), 1..5), size in prop::sample::select(vec![7, 13, 24, 41, 72])) {
        let rings: Vec<Vec<_>> = shapes.iter().map(|shape| edges(shape, true).collect()).collect();
        let is_inside = |x, y| rings.iter().any(|ring| winding(ring, x, y) != 0);
        let expected = reference(size, is_inside);
        for way in SMOOTH_WAYS {
            let found = coverage(&frame(&shapes, true), "fill = INK", size, way);
            let bound = match way {
                Way::Special if size <= 64 => 0.08,
                _ => 0.35,
            };
            prop_assert!(worst(&found, &expected) <= bound, "{way:?}: {}", worst(&found, &expected));
            prop_assert!(worst_away_from_edges(&found, &expected, size) <= 0.1, "{way:?} {}", worst_away_from_edges(&found, &expected, size));
        }
        let margin = 0.1 * 128.0 / f64::from(size);
        assert_hard(&coverage(&frame(&shapes, true), "fill = INK", size, Way::Hard), size, |x, y| {
            let is_near_an_edge = rings.iter().flatten().any(|&edge| distance(edge, x, y) < margin);
            (!is_near_an_edge).then(|| is_inside(x, y))
        });
    }

    #[test]
    fn a_line_is_all_that_lies_within_half_its_width(shape in awkward(2..6), width in prop::sample::select(vec![0.2, 0.4, 0.5, 0.8, 1.0, 1.7, 3.0, 6.0, 9.0])) {
        let size = 40;
        let reach = width / 2.0 * 128.0 / f64::from(size);
        let expected = reference(size, |x, y| edges(&shape, false).any(|edge| distance(edge, x, y) <= reach));
        for way in SMOOTH_WAYS {
            let found = coverage(&frame(std::slice::from_ref(&shape), false), &format!("stroke = INK\nwidth = {width}"), size, way);
            let (bound, away_from_edges) = match way {
                // Where it folds on itself, the special path sees only the nearer edge.
                Way::Special if shape.len() > 2 => (0.52, 0.52),
                _ => (0.35, 0.07),
            };
            prop_assert!(worst(&found, &expected) <= bound, "{way:?}: {}", worst(&found, &expected));
            prop_assert!(worst_away_from_edges(&found, &expected, size) <= away_from_edges, "{way:?}");
            if shape.len() == 2 {
                let (ink, right) = (found.iter().sum::<f64>(), expected.iter().sum::<f64>());
                prop_assert!((0.6 * right - 0.1..=1.5 * right + 0.5).contains(&ink), "{way:?}: {ink} for {right}");
            }
        }
        let found = coverage(&frame(std::slice::from_ref(&shape), false), &format!("stroke = INK\nwidth = {width}"), size, Way::Hard);
        assert_hard(&found, size, |x, y| {
            let pixels = edges(&shape, false).map(|edge| distance(edge, x, y)).fold(f64::MAX, f64::min) * f64::from(size) / 128.0;
            // However thin, a line keeps a pixel in every row or column.
            let (inside, outside) = (width / 2.0 - 0.3, (width / 2.0 + 0.1).max(0.75));
            (!(inside..outside).contains(&pixels)).then_some(pixels < inside)
        });
    }

    #[test]
    fn a_thin_line_in_two_records_looks_as_it_does_in_one(shape in awkward(3..4), width in prop::sample::select(vec![0.3, 0.5, 0.9])) {
        let [[ax, ay, bx, by], [_, _, cx, cy]] = edges(&shape, false).collect::<Vec<_>>()[..] else { unreachable!() };
        prop_assume!((bx - ax) * (cx - bx) + (by - ay) * (cy - by) > 0.0);
        for way in SMOOTH_WAYS {
            let draw = |shapes: &[Outline]| coverage(&frame(shapes, false), &format!("stroke = INK\nwidth = {width}"), 40, way);
            let gap = worst(&draw(&[shape[..2].to_vec(), shape[1..].to_vec()]), &draw(std::slice::from_ref(&shape)));
            prop_assert!(gap <= if way == Way::Special { 0.13 } else { 0.2 }, "{way:?}: {gap}");
        }
    }

    #[test]
    fn a_hard_line_has_a_pixel_in_every_row_or_column(shape in awkward(2..3), size in 100..400_u32) {
        let found = coverage(&frame(std::slice::from_ref(&shape), false), "stroke = INK", size, Way::Hard);
        let [ax, ay, bx, by] = edges(&shape, false).next().unwrap();
        let is_steep = (by - ay).abs() > (bx - ax).abs();
        let inked: std::collections::BTreeSet<u32> = (0..size * size).filter(|&index| found[index as usize] > 0.0).map(|index| if is_steep { index / size } else { index % size }).collect();
        let length = (bx - ax).abs().max((by - ay).abs()) * f64::from(size) / 128.0;
        prop_assert!(inked.len() as f64 >= length.floor() && inked.iter().zip(inked.iter().skip(1)).all(|(a, b)| a + 1 == *b));
    }
}

#[test]
fn the_special_paths_are_taken_and_every_processor_gives_the_same_pixels() {
    let bytes = std::fs::read("tests/data/parcel.bin").unwrap();
    let helsinki =
        |quick| draw(&bytes, Style::built_in_text("day").unwrap(), &RenderOptions::new(), quick);
    let baseline = Quick { level: Some(Level::baseline()), ..Quick::default() };
    assert_eq!(helsinki(baseline), helsinki(Quick::default()));
    assert_ne!(helsinki(Quick { is_off: true, ..Quick::default() }), helsinki(Quick::default()));
}

#[test]
fn a_wide_hard_line_has_no_pinhole_at_a_corner() {
    let found = coverage(
        &frame(&[vec![(3, 3), (40, 72), (49, 107)]], false),
        "stroke = INK\nwidth = 6",
        40,
        Way::Hard,
    );
    assert_eq!(found[17 * 40 + 12], 1.0);
}

#[test]
fn a_window_of_any_size_has_the_same_pixels() {
    use crate::render::raster::{PaintTarget, Polylines, Stroking, Vec2, Window};
    use crate::style::{Color, Pen};

    let polyline = |points: [(f64, f64); 4]| {
        let mut lines = Polylines::default();
        lines.points.extend(points.map(|(x, y)| Vec2 { x, y }));
        lines.end_line(points[0] == points[3]);
        lines
    };
    let line = polyline([(0.3, 0.2), (9.1, 4.4), (1.7, 7.9), (4.0, 9.0)]);
    let ring = polyline([(1.2, 10.1), (2.5, 15.6), (11.8, 12.3), (1.2, 10.1)]);
    let top_left_corner = |width, height| {
        let mut canvas = Canvas::default();
        canvas.begin(Window::at(0, 0, width, height), Color([255; 4]), true);
        canvas.stroke(&line, &Pen::solid(Color::BLACK, 1.3), Stroking::Alone);
        canvas.fill_rings(&ring, Color::BLACK);
        let picture = canvas.finish().unwrap().to_picture();
        picture.rows().take(16).map(|row| row[..5].to_vec()).collect::<Vec<_>>()
    };
    for (width, height) in [(5, 16), (13, 16), (4096, 4352)] {
        assert!(top_left_corner(width, height) == top_left_corner(256, 256), "{width} x {height}");
    }
}
