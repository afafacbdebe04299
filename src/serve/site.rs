//! What the server knows and can answer, apart from HTTP. It follows the disc: each request first
//! asks whether that has changed, and opens it anew if so.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::edition::Edition;
use super::offered::{OfferedStyle, StyleSource};
use super::places::detail_to_json;
use crate::base::geo::MAX_ZOOM;
use crate::base::mutex::locked;
use crate::kiwi::Layers;
use crate::kiwi::media::Condition;
use crate::picture::encode::Compression;
use crate::render::{MapRenderer, RenderOptions, SceneBuilder};
use crate::runtime::inputs::{Input, Reading, Selection};
use crate::runtime::{Monitor, Result, WarningKind, bail, ensure};
use crate::style::Style;

/// A disc that has not changed for this long is taken to be written.
const QUIET_TIME: Duration = Duration::from_millis(200);

/// All that it takes to open the disc again.
pub struct DiscSource {
    pub path: PathBuf,
    pub reading: Reading,
    pub options: RenderOptions,
    pub lenient: bool,
    /// The template of a tile's public address.
    pub url: Option<String>,
    /// Hears what is odd about each version.
    pub monitor: Box<dyn Monitor + Send>,
}

impl DiscSource {
    fn open(&self) -> Result<(Input, MapRenderer)> {
        // Each request brings its own style.
        let scenes = SceneBuilder::new(&Style::default(), &self.options)?;
        let input = Input::open_as(&self.path, self.reading)?;
        Selection { level: self.options.level, bounds: None }.check([&input])?;
        let renderer = MapRenderer::new(input.disc()?.clone(), scenes, self.lenient);
        Ok((input, renderer))
    }

    fn edition(&self, (input, renderer): (Input, MapRenderer)) -> Result<Edition> {
        input.warn_as_map(&*self.monitor);
        Edition::new(input, renderer, self.url.clone())
    }

    fn once_written(&self) -> Result<Edition> {
        let opened = self.open()?;
        std::thread::sleep(QUIET_TIME);
        ensure!(
            !opened.1.disc.condition().may_have_changed(),
            Input,
            "{} is being written",
            self.path.display()
        );
        self.edition(opened)
    }
}

pub struct Site {
    source: DiscSource,
    /// The last that could be opened.
    edition: Mutex<Arc<Edition>>,
    /// Held while the disc is opened, so that requests wait for one attempt and share its outcome. It
    /// has when and why the last one failed.
    opening: Mutex<Option<(Instant, String)>>,
    /// The first is the default.
    styles: Vec<OfferedStyle>,
    pub(super) compression: Compression,
}

impl Site {
    pub fn new(
        source: DiscSource,
        styles: Vec<StyleSource>,
        compression: Compression,
    ) -> Result<Self> {
        let edition = source.edition(source.open()?)?;
        let styles = styles
            .into_iter()
            .map(|source| OfferedStyle::new(source, &edition.base))
            .collect::<Result<_>>()?;
        Ok(Self {
            source,
            edition: Mutex::new(edition.into()),
            opening: Mutex::default(),
            styles,
            compression,
        })
    }

    /// It may be out of date.
    pub fn last_edition(&self) -> Arc<Edition> {
        Arc::clone(&locked(&self.edition))
    }

    /// For a request that reads the disc. What a failed read has left in the caches is dropped.
    pub(super) fn edition_to_read(&self) -> Result<Arc<Edition>> {
        let edition = self.follow()?;
        if edition.condition() != Condition::ReadFailed {
            return Ok(edition);
        }
        let _opening = locked(&self.opening);
        if Arc::ptr_eq(&edition, &self.last_edition()) {
            let (input, renderer) = self.source.open()?;
            ensure!(!edition.condition().may_have_changed(), Input, "the disc has just changed");
            *locked(&self.edition) = edition.afresh(input, renderer).into();
        }
        Ok(self.last_edition())
    }

    /// The disc as it is now. Unless that has changed, this reads nothing.
    pub(super) fn follow(&self) -> Result<Arc<Edition>> {
        let asked_at = Instant::now();
        let mut opening = locked(&self.opening);
        let last = self.last_edition();
        if !last.condition().may_have_changed() {
            return Ok(last);
        }
        if let Some((failed_at, reason)) = &*opening
            && *failed_at > asked_at
        {
            bail!(Input, "{reason}");
        }
        let edition = Arc::new(self.source.once_written().inspect_err(|error| {
            last.diagnostics.warn(WarningKind::Data.because(format!("{error:#}")));
            *opening = Some((Instant::now(), format!("{error:#}")));
        })?);
        *locked(&self.edition) = Arc::clone(&edition);
        let checked = Arc::clone(&edition);
        std::thread::Builder::new().spawn(move || checked.check_whole())?;
        Ok(edition)
    }

    pub(super) fn offered(&self, name: Option<&str>) -> Option<&OfferedStyle> {
        self.styles.iter().find(|offered| name.is_none_or(|name| name == offered.name))
    }

    /// What the viewer needs to start, and polls to follow the disc and the style files.
    pub(super) fn state(&self) -> Value {
        let trouble = match self.follow() {
            Ok(edition) if edition.condition() == Condition::Removed => Some(format!(
                "a file of {} is gone; this is how it was",
                self.source.path.display()
            )),
            followed => followed.err().map(|error| format!("{error:#}")),
        };
        let edition = self.last_edition();
        let style = |offered: &OfferedStyle| {
            let current = offered.current();
            let version = format!("{:x}", current.style.fingerprint(Layers::ALL));
            let bare: Vec<_> = current
                .style
                .bare_layers(Layers::ALL)
                .map(|(layer, _)| layer.to_string())
                .collect();
            json!({ "name": offered.name, "version": version, "error": current.error, "bare": bare })
        };
        let details = (0..=MAX_ZOOM).filter_map(|zoom| edition.base.detail(zoom).ok());
        let metadata = &edition.metadata;
        json!({
            "version": edition.version.to_string(),
            "error": trouble.or_else(|| edition.diagnostics.first_error().map(|error| error.to_string())),
            "title": metadata.name,
            "center": [metadata.centre.lon, metadata.centre.lat, metadata.centre_zoom()],
            "layers": details.map(detail_to_json).collect::<Value>(),
            "styles": self.styles.iter().map(style).collect::<Value>(),
        })
    }
}
