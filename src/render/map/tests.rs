use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{MapRenderer, MapView};
use crate::base::cache::testing::{CAPACITY, MADE};
use crate::base::geo::{Bounds, Tile};
use crate::base::threads::Threads;
use crate::kiwi::Checks;
use crate::render::raster::{Window, cut_line};
use crate::render::{Canvas, RenderOptions, SceneBuilder};
use crate::text::Line;
use crate::{Disc, Layers, Picture, Scale, Style};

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
    threads: Threads,
) -> (Vec<Picture>, HashMap<&'static str, u64>) {
    CAPACITY.set(cache_bytes);
    let disc = Disc::open("tests/data/streets.kwi").unwrap().into();
    let scenes =
        SceneBuilder::new(style, &RenderOptions::new().layers(Layers::ALL).all_names(true))
            .unwrap();
    let mut renderer = MapRenderer::new(disc, scenes, false);
    renderer.threads = threads;
    renderer.max_held_bytes = held_bytes.unwrap_or(renderer.max_held_bytes);
    // Each lies on several frames, and the last on a coarser level's too. Two share their labels' buckets.
    let pictures = [
        (15, 18654, 9484),
        (16, 37307, 18970),
        (16, 37308, 18970),
        (12, 2331, 1185),
        (15, 18650, 9484),
    ]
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
        let (expected, made) = draw(&style, None, None, Threads::One);
        assert_eq!(made.len(), 7, "a cache is not in use: {made:?}");

        // There is room for some glyphs and texts, and for no frame.
        let (pictures, made_again) = draw(&style, Some(16_000), Some(0), Threads::One);
        assert!(pictures == expected);
        for (value, count) in &made {
            assert!(made_again[value] > *count, "the cache of {value} was never full");
        }
        // Some frames are held, and the others are prepared again.
        let (pictures, made_again) = draw(&style, None, Some(20_000), Threads::One);
        assert!(pictures == expected && made_again != made);
    }
}

#[test]
fn no_number_of_threads_changes_a_pixel() {
    let style = AWKWARD.parse().unwrap();
    let expected = draw(&style, None, None, Threads::One).0;
    for (count, cache_bytes) in [(1, None), (2, Some(16_000)), (5, None)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        assert!(
            pool.install(|| draw(&style, cache_bytes, Some(20_000), Threads::All)).0 == expected
        );
    }
}

#[test]
fn only_the_names_near_a_window_are_set_in_type() {
    let lines_set = |zoom, x, y| {
        let options = RenderOptions::new().layers(Layers::NAMES).scale(Scale::All);
        let scenes = SceneBuilder::new(&Style::default(), &options).unwrap();
        let disc = Disc::open("tests/data/streets.kwi").unwrap().into();
        let renderer = MapRenderer::new(disc, scenes, false);
        let detail = renderer.detail(zoom).unwrap();
        let view = MapView::of_tile(Tile { zoom, x, y }, detail, renderer.settings());
        renderer.visit_labels(&view, |_, _| {});
        MADE.take().get(std::any::type_name::<Arc<Line>>()).copied().unwrap_or(0)
    };
    let (wide, close) = (lines_set(16, 37307, 18970), lines_set(19, 298_460, 151_764));
    assert!((1..wide / 4).contains(&close), "{close} of {wide}");
}

/// Of the streets that are half as long again as their name at zoom 17: how many carry it, and how many there are.
fn streets_named(
    path: &str,
    [west, south, east, north]: [f64; 4],
    all_names: bool,
) -> (usize, usize) {
    let options = RenderOptions::new().layers(Layers::ALL).all_names(all_names);
    let scenes = SceneBuilder::new(&Style::default(), &options).unwrap();
    let renderer = MapRenderer::new(Disc::open(path).unwrap().into(), scenes, false);
    let mut view = MapView::of_tile(
        Tile { zoom: 17, x: 0, y: 0 },
        renderer.detail(17).unwrap(),
        renderer.settings(),
    );
    let all = view.mercator.rect(Bounds::new(west, south, east, north).unwrap());
    view.window =
        Window::at(all.left as i64, all.top as i64, all.width() as u32, all.height() as u32);
    let mut shown = HashSet::new();
    renderer.visit_labels(&view, |label, is_shown| {
        if is_shown {
            shown.insert(label.text_hash);
        }
    });

    let mut lengths = HashMap::<String, f64>::new();
    renderer.for_each_frame_in(all, &view, |frame| {
        let frame = frame.unwrap();
        let (bytes, projection) = (frame.frame_ref.read(), view.projection(frame));
        let parcel = frame.frame_ref.parse(&bytes, Layers::ALL, Checks::ForDrawing);
        for road in parcel.roads.iter().filter(|road| road.permits(view.detail.scale)) {
            let name = road.name_offset().and_then(|offset| parcel.names.at(offset)?.street_name());
            let line: Vec<_> = road.points().map(|point| projection.project(point)).collect();
            if let Some(name) = name {
                *lengths.entry(name).or_default() += cut_line::distances(&line).last().unwrap();
            }
        }
    });
    // The default style's size at this zoom.
    let width = |name: &str| {
        11.0 * 2.0
            * f64::from(
                renderer.scenes.labeller.glyphs.typesetter.line(name, None, None, 99.0).half_width,
            )
    };
    lengths.retain(|name, length| *length >= 1.5 * width(name));
    let named =
        lengths.keys().filter(|name| shown.contains(&xxhash_rust::xxh3::xxh3_64(name.as_bytes())));
    (named.count(), lengths.len())
}

#[test]
fn with_all_names_nine_in_ten_streets_carry_their_name() {
    let count =
        |all_names| streets_named("tests/data/streets.kwi", [24.9, 60.15, 25.0, 60.2], all_names);
    let ((before, _), (named, all)) = (count(false), count(true));
    println!("{named} of {all}, and {before} without the flag");
    assert!(all > 40 && before < named && 10 * named >= 9 * all, "{before}, {named} of {all}");
}
