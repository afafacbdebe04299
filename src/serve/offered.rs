//! A style that the viewer offers. One from a file follows that file.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::base::mutex::locked;
use crate::kiwi::Layers;
use crate::render::MapRenderer;
use crate::runtime::inputs::resources;
use crate::runtime::{Context, Result};
use crate::style::Style;

/// A file is read again at most this often.
const RECHECK_AFTER: Duration = Duration::from_millis(100);

pub struct StyleSource {
    pub name: String,
    pub style: Style,
    pub file: Option<PathBuf>,
}

/// What a request may choose besides the style.
#[derive(Clone, Copy)]
pub struct Variant {
    pub layers: Layers,
    pub all_names: bool,
    pub is_doubled: bool,
}

#[derive(Clone)]
pub struct LoadedStyle {
    /// The last good style.
    pub style: Arc<Style>,
    /// What is wrong with the file now.
    pub error: Option<String>,
}

impl LoadedStyle {
    fn new(style: Style) -> Self {
        Self { style: style.into(), error: None }
    }

    /// Takes the disc, the caches and the other options from `base`.
    pub fn renderer(&self, base: &MapRenderer, variant: Variant) -> Result<MapRenderer> {
        let options =
            base.settings().options.clone().layers(variant.layers).all_names(variant.all_names);
        let ratio = options.pixel_ratio * if variant.is_doubled { 2.0 } else { 1.0 };
        Ok(base.restyled(&self.style, &options.pixel_ratio(ratio))?)
    }
}

pub struct OfferedStyle {
    pub name: String,
    file: Option<PathBuf>,
    state: Mutex<(LoadedStyle, Instant)>,
}

impl OfferedStyle {
    pub fn new(source: StyleSource, base: &MapRenderer) -> Result<Self> {
        let current = LoadedStyle::new(source.style);
        let doubled = Variant { layers: Layers::BACKGROUND, all_names: false, is_doubled: true };
        current.renderer(base, doubled).context("for @2x tiles")?;
        Ok(Self {
            name: source.name,
            file: source.file,
            state: Mutex::new((current, Instant::now())),
        })
    }

    pub fn current(&self) -> LoadedStyle {
        let (current, checked) = &mut *locked(&self.state);
        if let Some(file) = self.file.as_ref().filter(|_| checked.elapsed() >= RECHECK_AFTER) {
            match resources::read_style(file).with_context(|| self.name.clone()) {
                Ok(style) if style == *current.style => current.error = None,
                Ok(style) => *current = LoadedStyle::new(style),
                Err(error) => current.error = Some(format!("{error:#}")),
            }
            *checked = Instant::now();
        }
        current.clone()
    }
}
