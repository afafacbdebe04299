//! A style that the viewer offers. One from a file follows that file.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;

use crate::files;
use crate::kiwi::Layers;
use crate::render::{Atlas, Settings};
use crate::style::Style;

/// A file is read again at most this often.
const RECHECK_AFTER: Duration = Duration::from_millis(100);

pub struct StyleSource {
    pub name: String,
    pub style: Style,
    pub file: Option<PathBuf>,
}

/// By their layers, and whether they have double resolution.
type Atlases = FxHashMap<(Layers, bool), Arc<Atlas>>;

#[derive(Clone)]
pub struct Current {
    /// The last good style.
    pub style: Arc<Style>,
    /// What is wrong with the file now.
    pub error: Option<String>,
    atlases: Arc<Mutex<Atlases>>,
}

impl Current {
    fn new(style: Style) -> Self {
        Self { style: style.into(), error: None, atlases: Arc::default() }
    }

    /// Takes the disc and the other options from `base`.
    pub fn atlas(&self, base: &Atlas, layers: Layers, is_doubled: bool) -> Result<Arc<Atlas>> {
        let mut atlases = self.atlases.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(atlas) = atlases.get(&(layers, is_doubled)) {
            return Ok(Arc::clone(atlas));
        }
        let options = base.settings.options.clone().layers(layers);
        let ratio = options.pixel_ratio * if is_doubled { 2.0 } else { 1.0 };
        let atlas =
            Arc::new(base.restyled(Settings::new(&self.style, &options.pixel_ratio(ratio))?));
        atlases.insert((layers, is_doubled), Arc::clone(&atlas));
        Ok(atlas)
    }
}

pub struct Theme {
    pub name: String,
    file: Option<PathBuf>,
    state: Mutex<(Current, Instant)>,
}

impl Theme {
    pub fn new(source: StyleSource, base: &Atlas) -> Result<Self> {
        let current = Current::new(source.style);
        current.atlas(base, Layers::BACKGROUND, true).context("for @2x tiles")?;
        Ok(Self {
            name: source.name,
            file: source.file,
            state: Mutex::new((current, Instant::now())),
        })
    }

    pub fn current(&self) -> Current {
        let (current, checked) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(file) = self.file.as_ref().filter(|_| checked.elapsed() >= RECHECK_AFTER) {
            match files::read_style(file).with_context(|| self.name.clone()) {
                Ok(style) if style == *current.style => current.error = None,
                Ok(style) => *current = Current::new(style),
                Err(error) => current.error = Some(format!("{error:#}")),
            }
            *checked = Instant::now();
        }
        current.clone()
    }
}
