//! What several parts of drawing must agree on.

use std::sync::atomic::{AtomicU32, Ordering};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::raster::{Canvas, ColorProbe, PaintTarget, Window};
use super::scene::{Projection, paint};
use super::{RenderOptions, SceneBuilder};
use crate::style::{Color, StyleContext};
use crate::{Parcel, Scale, Style};

/// Every coordinate of a [`frame`] is a multiple of this many units, so 128 of them span a cell.
const UNIT: i32 = 32;

pub type Outline = Vec<(i32, i32)>;

/// A background frame of lines or of areas, each with its type code.
pub fn frame(outlines: &[(u16, Outline)], is_area: bool) -> Vec<u8> {
    let mut words = vec![3, 3, 0, 1, 3, (1 + u16::from(is_area)) << 14 | outlines.len() as u16];
    for (code, outline) in outlines {
        let mut walk = outline.clone();
        if is_area {
            walk.push(outline[0]);
        }
        let steps = walk.windows(2).map(|edge| {
            u16::from_be_bytes([(edge[1].0 - edge[0].0) as u8, (edge[1].1 - edge[0].1) as u8])
        });
        let count = steps.len() as u16;
        let start = [walk[0].0, walk[0].1].map(|at| (at * UNIT) as u16);
        words.extend([6 + count, 0xf800 | count, *code, UNIT.ilog2() as u16, start[0], start[1]]);
        words.extend(steps);
    }
    words[2] = words.len() as u16 - 3;
    words.into_iter().flat_map(u16::to_be_bytes).collect()
}

#[test]
fn a_window_that_the_probe_calls_plain_is_drawn_in_that_colour() {
    let style: Style = "rule = [
        { types = [1], fill = '#00f' }, { types = [2], fill = '#00f', stroke = '#000', dash = [9, 9] },
        { types = [3], fill = '#fff' }, { types = [4], fill = '#0f08' },
    ]"
    .parse()
    .unwrap();
    let scenes = SceneBuilder::new(&style, &RenderOptions::new()).unwrap();
    // On a coarse grid areas often share edges, which then fall between pixels or within them.
    let on_grid = || (0..4).prop_map(|step| 42 * step);
    let rectangle =
        [on_grid(), on_grid(), on_grid(), on_grid()].prop_map(|[west, south, east, north]| {
            vec![(west, south), (east, south), (east, north), (west, north)]
        });
    let area = (1..5_u16, prop_oneof![rectangle, vec((on_grid(), on_grid()), 3..6)]);
    let grounds = prop::sample::select(vec![Color([255; 4]), Color([9, 9, 9, 99])]);
    let cases = (vec(area, 1..7), prop::sample::select(vec![128, 141]), grounds, any::<bool>());

    let (plain, painted_plain) = (AtomicU32::new(0), AtomicU32::new(0));
    let config =
        Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&cases, |(areas, side, ground, antialias)| {
        let bytes = frame(&areas, true);
        let parcel = Parcel::parse(&bytes).unwrap();
        let projection = Projection::filling(&parcel, Window::at(0, 0, side, side));
        let context = StyleContext { scale: Scale::One, zoom: 15.0, is_map: false };
        let frames = [scenes.projected(&parcel, context, &projection, None).into()];
        for corner in 0..64 {
            let window = Window::at(corner % 8 * 16, corner / 8 * 16, 16, 16);
            let (mut probe, mut canvas) = (ColorProbe::new(window, ground), Canvas::default());
            canvas.begin(window, ground, antialias);
            for target in [&mut probe as &mut dyn PaintTarget, &mut canvas] {
                paint(target, &frames, &|_| false);
            }
            if let Some(color) = probe.only_color() {
                let picture = canvas.finish().unwrap().to_picture();
                prop_assert!(picture.pixels.iter().all(|&pixel| pixel == color), "{window:?}");
                plain.fetch_add(1, Ordering::Relaxed);
                painted_plain.fetch_add((color == [0, 0, 255, 255]).into(), Ordering::Relaxed);
            }
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(plain.into_inner() > 5000 && painted_plain.into_inner() > 500);
}
