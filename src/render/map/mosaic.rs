//! Puts a picture together from the tiles that it meets, on all threads. One large window would round
//! edges from another origin, and so differ slightly from the tiles.

use std::sync::Mutex;

use rayon::prelude::*;

use super::{MapRenderer, MapView, Notice};
use crate::base::mutex::locked;
use crate::picture::{Picture, Rgba};
use crate::render::raster::{Window, as_drawn};
use crate::render::{Canvas, RenderError};

impl MapRenderer {
    pub fn draw_from_tiles(
        &self,
        view: &MapView<'_>,
        notify: &(dyn Fn(Notice<'_>) + Sync),
    ) -> Result<Picture, RenderError> {
        let (window, side) = (view.window, self.settings().tile_size());
        let (world, mut pixels) = (view.mercator.size.x as i64, Vec::new());
        self.threads.grow(&mut pixels, window.area(), as_drawn(self.outer_ground()));
        let starts = |start: i64, len: u32| {
            (start - start.rem_euclid(side.into())..start + i64::from(len)).step_by(side as usize)
        };
        let places = starts(window.top, window.height)
            .filter(|top| (0..world).contains(top))
            .flat_map(|top| {
                starts(window.left, window.width).map(move |left| Window::at(left, top, side, side))
            });
        let (whole, places) = (Mutex::new(&mut pixels[..]), Mutex::new(places));
        let next_place = || locked(&places).next();
        // There are only as many tasks as threads, which bounds how many tiles are under way at once.
        (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).try_for_each(|_| {
            let mut canvas = Canvas::default();
            while let Some(place) = next_place() {
                let on_the_map = Window { left: place.left.rem_euclid(world), ..place };
                let tile = MapView { window: on_the_map, ..*view };
                let drawn = self.draw(&tile, &mut canvas, &mut |notice| notify(notice));
                // A refusal ends the work of the other threads too.
                let drawn = drawn.inspect_err(|_| locked(&places).by_ref().for_each(drop))?;
                copy_shared(&drawn.to_picture().pixels, place, &mut locked(&whole), window);
            }
            Ok::<_, RenderError>(())
        })?;
        Ok(Picture { width: window.width, height: window.height, pixels })
    }
}

/// Copies the pixels that two windows share.
fn copy_shared(source: &[Rgba], from: Window, target: &mut [Rgba], to: Window) {
    let Some(shared) = to.cropped(from.rect()) else { return };
    for (to, from) in to.rows_of(shared).zip(from.rows_of(shared)) {
        target[to].copy_from_slice(&source[from]);
    }
}
