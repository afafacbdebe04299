//! The entry point of a viewer. It follows the disc: each request first
//! asks whether that has changed, and opens it anew if so.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::LiveMap;
use super::edition::Edition;
use super::offered::{MapChoice, OfferedStyle, ViewerStyle};
use super::places::detail_to_json;
use crate::base::geo::MAX_ZOOM;
use crate::base::mutex::locked;
use crate::kiwi::Layers;
use crate::kiwi::media::Condition;
use crate::picture::encode::Compression;
use crate::render::{MapRenderer, RenderOptions, SceneBuilder};
use crate::runtime::inputs::{Input, Reading, Selection, Source};
use crate::runtime::{JobError, JobErrorKind, Monitor, Result, WarningKind, bail, ensure};
use crate::style::Style;
use crate::tileset::metadata::TILE_PATH;

/// A disc that has not changed for this long is taken to be written.
const QUIET_TIME: Duration = Duration::from_millis(200);

/// What a [`Viewer`] shows, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ViewerSetup {
    /// The disc.
    pub disc: Source,
    /// How to read it.
    pub reading: Reading,
    /// The styles to offer. The first is the default.
    pub styles: Vec<ViewerStyle>,
    /// How to draw.
    pub options: RenderOptions,
    /// How hard to compress the tiles.
    pub compression: Compression,
    /// Whether to use what can be read of damaged data.
    pub lenient: bool,
    /// The address that clients see, for the TileJSON. It ends in a slash.
    pub public_url: Option<String>,
}

impl ViewerSetup {
    /// Takes the disc, and the styles to offer.
    pub fn new(disc: impl Into<Source>, styles: Vec<ViewerStyle>) -> Self {
        Self {
            disc: disc.into(),
            reading: Reading::default(),
            styles,
            options: RenderOptions::new(),
            compression: Compression::default(),
            lenient: false,
            public_url: None,
        }
    }

    fn open(&self) -> Result<(Input, MapRenderer)> {
        // Each request brings its own style.
        let scenes = SceneBuilder::new(&Style::default(), &self.options)?;
        let input = self.reading.open(self.disc.clone())?;
        Selection { level: self.options.level, bounds: None }.check([&input])?;
        let renderer = MapRenderer::new(input.disc()?.clone(), scenes, self.lenient);
        Ok((input, renderer))
    }

    fn edition(
        &self,
        (input, renderer): (Input, MapRenderer),
        monitor: &dyn Monitor,
    ) -> Result<Edition> {
        input.warn_as_map(monitor);
        let url = self.public_url.as_ref().map(|url| format!("{url}{TILE_PATH}"));
        Edition::new(input, renderer, url)
    }

    fn once_written(&self, monitor: &dyn Monitor) -> Result<Edition> {
        let opened = self.open()?;
        std::thread::sleep(QUIET_TIME);
        ensure!(
            !opened.1.disc.condition().may_have_changed(),
            Input,
            "{} is being written",
            self.disc
        );
        self.edition(opened, monitor)
    }
}

/// Draws the tiles of a disc on demand, and tells what lies where. It follows the disc and its style files
/// as they are rewritten. Threads can share it.
///
/// ```
/// use bgrender::{MapChoice, Style, Viewer, ViewerSetup, ViewerStyle};
///
/// let day = ViewerStyle { name: "day".into(), style: Style::default(), file: None };
/// let viewer = Viewer::open(ViewerSetup::new("tests/data/sample.kwi", vec![day]), ())?;
/// assert!(viewer.map(&MapChoice::default())?.tile(10, 582, 296)?.starts_with(b"\x89PNG"));
/// # Ok::<(), bgrender::JobError>(())
/// ```
pub struct Viewer {
    setup: ViewerSetup,
    monitor: Box<dyn Monitor + Send>,
    /// The last that could be opened.
    edition: Mutex<Arc<Edition>>,
    /// Held while the disc is opened, so that requests wait for one attempt and share its outcome. It
    /// has when and why the last one failed.
    opening: Mutex<Option<(Instant, String)>>,
    /// The first is the default.
    styles: Vec<OfferedStyle>,
}

impl std::fmt::Debug for Viewer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Viewer").field("disc", &self.setup.disc).finish_non_exhaustive()
    }
}

impl Viewer {
    /// `monitor` hears what is odd about each version of the disc.
    ///
    /// # Errors
    /// If the disc cannot be opened, or an option is out of range.
    pub fn open(
        setup: ViewerSetup,
        monitor: impl Monitor + Send + 'static,
    ) -> Result<Self, JobError> {
        let edition = setup.edition(setup.open()?, &monitor)?;
        let styles =
            setup.styles.iter().map(|style| OfferedStyle::new(style.clone(), &edition.base));
        Ok(Self {
            styles: styles.collect::<Result<_>>()?,
            setup,
            monitor: Box::new(monitor),
            edition: Mutex::new(edition.into()),
            opening: Mutex::default(),
        })
    }

    /// Whether it offers a style of this name.
    pub fn has_style(&self, name: &str) -> bool {
        self.offered(Some(name)).is_some()
    }

    /// The disc as it is now. This waits while it is being opened anew.
    ///
    /// # Errors
    /// As [`Input`](JobErrorKind::Input) while the disc cannot be opened, and as
    /// [`Options`](JobErrorKind::Options) for a choice that cannot be drawn.
    pub fn map(&self, choice: &MapChoice) -> Result<LiveMap, JobError> {
        let edition = self.edition_to_read().map_err(|error| JobErrorKind::Input.because(error))?;
        let Some(offered) = self.offered(choice.style.as_deref()) else {
            bail!(Options, "there is no such style")
        };
        let renderer = offered.current().renderer(&edition.base, choice)?;
        Ok(LiveMap { edition, renderer, compression: self.setup.compression })
    }

    /// The addresses of its tiles start with `base`, unless the setup has a public one.
    pub fn tilejson(&self, base: &str) -> Value {
        self.follow().unwrap_or_else(|_| self.last_edition()).metadata.tilejson(base, None)
    }

    /// Hands the monitor the warnings and errors that requests have met since the last call.
    pub fn deliver_diagnostics(&self) {
        self.last_edition().diagnostics.deliver(&*self.monitor).ok();
    }

    /// It may be out of date.
    fn last_edition(&self) -> Arc<Edition> {
        Arc::clone(&locked(&self.edition))
    }

    /// For a request that reads the disc. What a failed read has left in the caches is dropped.
    fn edition_to_read(&self) -> Result<Arc<Edition>> {
        let edition = self.follow()?;
        if edition.condition() != Condition::ReadFailed {
            return Ok(edition);
        }
        let _opening = locked(&self.opening);
        if Arc::ptr_eq(&edition, &self.last_edition()) {
            let (input, renderer) = self.setup.open()?;
            ensure!(!edition.condition().may_have_changed(), Input, "the disc has just changed");
            *locked(&self.edition) = edition.afresh(input, renderer).into();
        }
        Ok(self.last_edition())
    }

    /// The disc as it is now. Unless that has changed, this reads nothing.
    fn follow(&self) -> Result<Arc<Edition>> {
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
        let edition = Arc::new(self.setup.once_written(&*self.monitor).inspect_err(|error| {
            last.diagnostics.warn(WarningKind::Data.because(error.to_string()));
            *opening = Some((Instant::now(), error.to_string()));
        })?);
        *locked(&self.edition) = Arc::clone(&edition);
        let checked = Arc::clone(&edition);
        std::thread::Builder::new().spawn(move || checked.check_whole())?;
        Ok(edition)
    }

    fn offered(&self, name: Option<&str>) -> Option<&OfferedStyle> {
        self.styles.iter().find(|offered| name.is_none_or(|name| name == offered.name))
    }

    /// What the program's page needs to start, and polls to follow the disc and the style files.
    pub fn state(&self) -> Value {
        let trouble = match self.follow() {
            Ok(edition) if edition.condition() == Condition::Removed => {
                Some(format!("a file of {} is gone; this is how it was", self.setup.disc))
            }
            followed => followed.err().map(|error| error.to_string()),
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
