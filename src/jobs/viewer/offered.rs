//! A style that the viewer offers. One from a file follows that file.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::base::mutex::locked;
use crate::kiwi::Layers;
use crate::render::MapRenderer;
use crate::runtime::{Context, Result};
use crate::style::Style;

/// A file is read again at most this often.
const RECHECK_AFTER: Duration = Duration::from_millis(100);

/// A style that a [`Viewer`](super::Viewer) offers.
#[derive(Clone, Debug)]
pub struct ViewerStyle {
    /// What a [`MapChoice`] calls it.
    pub name: String,
    /// How it draws at first.
    pub style: Style,
    /// The file that it follows, if it has one.
    pub file: Option<PathBuf>,
}

/// What a client may choose. By default, all is as the [`ViewerSetup`](super::ViewerSetup) has it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MapChoice {
    /// The name of a style.
    pub style: Option<String>,
    /// The layers to draw, which may be none.
    pub layers: Option<Layers>,
    /// As [`RenderOptions::all_names`](crate::RenderOptions::all_names) takes it.
    pub all_names: Option<bool>,
    /// Whether to draw at twice the pixel ratio.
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
    pub fn renderer(&self, base: &MapRenderer, choice: &MapChoice) -> Result<MapRenderer> {
        let own = &base.settings().options;
        let options = own
            .clone()
            .layers(choice.layers.unwrap_or(own.layers))
            .all_names(choice.all_names.unwrap_or(own.all_names));
        let ratio = options.pixel_ratio * if choice.is_doubled { 2.0 } else { 1.0 };
        Ok(base.restyled(&self.style, &options.pixel_ratio(ratio))?)
    }
}

pub struct OfferedStyle {
    pub name: String,
    file: Option<PathBuf>,
    state: Mutex<(LoadedStyle, Instant)>,
}

impl OfferedStyle {
    pub fn new(source: ViewerStyle, base: &MapRenderer) -> Result<Self> {
        let current = LoadedStyle::new(source.style);
        let doubled = MapChoice { is_doubled: true, ..MapChoice::default() };
        current.renderer(base, &doubled).context("for @2x tiles")?;
        Ok(Self {
            name: source.name,
            file: source.file,
            state: Mutex::new((current, Instant::now())),
        })
    }

    pub fn current(&self) -> LoadedStyle {
        let (current, checked) = &mut *locked(&self.state);
        if let Some(file) = self.file.as_ref().filter(|_| checked.elapsed() >= RECHECK_AFTER) {
            match Style::read(file).with_context(|| self.name.clone()) {
                Ok(style) if style == *current.style => current.error = None,
                Ok(style) => *current = LoadedStyle::new(style),
                Err(error) => current.error = Some(format!("{error:#}")),
            }
            *checked = Instant::now();
        }
        current.clone()
    }
}
