//! A style that the viewer offers. One from a file follows that file.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::files;
use crate::render::{Atlas, Settings};
use crate::style::Style;

/// A file is read again at most this often.
const RECHECK_AFTER: Duration = Duration::from_millis(100);

pub struct StyleSource {
    pub name: String,
    pub style: Style,
    pub file: Option<PathBuf>,
}

#[derive(Clone)]
pub struct Current {
    /// The last good style, at single and at double resolution.
    pub atlases: Arc<[Atlas; 2]>,
    /// What is wrong with the file now.
    pub error: Option<String>,
}

pub struct Theme {
    pub name: String,
    file: Option<PathBuf>,
    state: Mutex<(Current, Instant)>,
}

impl Theme {
    /// Takes the disc and the options from `base`.
    pub fn new(source: StyleSource, base: &Atlas) -> Result<Self> {
        let current = Current { atlases: atlases(&source.style, base)?, error: None };
        Ok(Self {
            name: source.name,
            file: source.file,
            state: Mutex::new((current, Instant::now())),
        })
    }

    pub fn current(&self) -> Current {
        let (current, checked) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(file) = self.file.as_ref().filter(|_| checked.elapsed() >= RECHECK_AFTER) {
            let style = files::read_style(file).with_context(|| self.name.clone());
            match style.and_then(|style| atlases(&style, &current.atlases[0])) {
                Ok(atlases) => *current = Current { atlases, error: None },
                Err(error) => current.error = Some(format!("{error:#}")),
            }
            *checked = Instant::now();
        }
        current.clone()
    }
}

fn atlases(style: &Style, base: &Atlas) -> Result<Arc<[Atlas; 2]>> {
    let options = &base.settings.options;
    let doubled = options.clone().pixel_ratio(2.0 * options.pixel_ratio);
    let doubled = Settings::new(style, &doubled).context("for @2x tiles")?;
    Ok(Arc::new([base.restyled(Settings::new(style, options)?), base.restyled(doubled)]))
}
