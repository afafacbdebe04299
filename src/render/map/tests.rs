use std::collections::BTreeMap;

use super::{MapRenderer, MapView};
use crate::cache::testing::{CAPACITY, MADE};
use crate::geo::Tile;
use crate::render::{Canvas, RenderOptions, SceneBuilder};
use crate::{Disc, Layers, Picture, Style};

/// Has all that is painted across frames or elements: one fill for every area, and lines as one path.
const AWKWARD: &str = "rule = [
    { shape = 'area', types = [0x400], fill = '#888', stroke = '#000', dash = [3, 2] },
    { shape = 'area', fill = '#888' },
    { shape = 'line', stroke = '#00f8', width = 5 },
]
road = [{ stroke = '#f808', width = 6, cap = 'butt', casing = '#000', arrows = '#000' }]
name = [{ size = 14, halo = '#fff', repeat = 90 }]";

/// The pictures, and how many values each cache had to make for them.
fn draw(
    style: &Style,
    cache_bytes: Option<u64>,
    held_bytes: Option<usize>,
) -> (Vec<Picture>, BTreeMap<&'static str, u64>) {
    CAPACITY.set(cache_bytes);
    let disc = Disc::open("tests/data/streets.kwi").unwrap().into();
    let scenes = SceneBuilder::new(style, &RenderOptions::new().layers(Layers::ALL)).unwrap();
    let mut renderer = MapRenderer::new(disc, scenes, false);
    renderer.max_held_bytes = held_bytes.unwrap_or(renderer.max_held_bytes);
    // Each lies on several frames, and the last on a coarser level's too.
    let pictures = [(15, 18654, 9484), (16, 37307, 18970), (12, 2331, 1185), (15, 18650, 9484)]
        .map(|(zoom, x, y)| {
            let view = MapView::of_tile(
                Tile { zoom, x, y },
                renderer.detail(zoom).unwrap(),
                renderer.settings(),
            );
            renderer.draw(&view, &mut Canvas::default(), &mut |_| {}).unwrap().to_picture()
        });
    CAPACITY.set(None);
    (pictures.into(), MADE.take())
}

#[test]
fn no_bound_on_memory_changes_a_pixel() {
    for style in [Style::default(), AWKWARD.parse().unwrap()] {
        let (expected, made) = draw(&style, None, None);
        assert_eq!(made.len(), 6, "a cache is not in use: {made:?}");

        let (pictures, made_again) = draw(&style, Some(1), Some(0));
        assert!(pictures == expected);
        for (value, count) in &made {
            assert!(made_again[value] > *count, "the cache of {value} was never full");
        }
        // Some frames are held, and the others are prepared again.
        let (pictures, made_again) = draw(&style, None, Some(20_000));
        assert!(pictures == expected && made_again != made);
    }
}
