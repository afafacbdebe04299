//! What `tiles` and `merge` share: their flags for a tile set, and how one is filled.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use indicatif::HumanBytes;

use super::console::{self, Out, counted};
use super::signals;
use crate::files::Protected;
use crate::tiles::{Existing, Metadata, PublicUrl, Sink, SinkKind, Stamp, Totals};

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Replace an existing archive
    #[arg(long, alias = "force")]
    overwrite: bool,
    /// The credit that map clients show
    #[arg(long, value_name = "TEXT")]
    attribution: Option<String>,
    /// The address that a folder will be published at, for its TileJSON
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,
}

pub struct Output<'a> {
    pub path: &'a Path,
    pub args: &'a OutputArgs,
    pub resumes: bool,
    pub started: Instant,
}

impl Output<'_> {
    pub fn check(&self, protected: &Protected) -> Result<()> {
        let path = self.path;
        if self.args.public_url.is_some() && SinkKind::of(path) != SinkKind::Folder {
            bail!("--public-url is for a folder; an archive holds no address");
        }
        console::warn(SinkKind::doubt(path));
        [path.to_owned(), path.with_added_extension("part"), path.join("tiles.json")]
            .iter()
            .try_for_each(|path| protected.check(path))
    }

    /// Has `fill` write the tiles, and sums up. Returns whether the run came to its end.
    pub fn write(
        &self,
        mut metadata: Metadata,
        stamp: Stamp,
        fill: impl FnOnce(&mut Sink, &AtomicBool) -> Result<Totals>,
    ) -> Result<bool> {
        let existing = match (self.resumes, self.args.overwrite) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Replace,
            _ => Existing::Keep,
        };
        metadata.attribution = self.args.attribution.clone().or(metadata.attribution);
        metadata.url = self.args.public_url.as_ref().map(PublicUrl::tiles);
        let stop = signals::stop_flag();
        let mut sink = Sink::open(self.path, metadata, stamp, existing, wait_for_readers)?;
        let totals = fill(&mut sink, stop);
        let is_whole = totals.is_ok() && !signals::is_stopped();
        let finished = sink.finish(is_whole);
        let totals = totals?;
        finished?;

        match (is_whole, SinkKind::of(self.path)) {
            (true, SinkKind::Pmtiles) if totals.written == 0 => {
                let old = if self.path.exists() { ", and the old one is kept" } else { "" };
                console::warn(Some(format!(
                    "there is no tile, and a PMTiles archive cannot be empty; {} is not written{old}",
                    self.path.display()
                )));
            }
            (true, _) => console::unless_closed(Out::with(|out| out.line(self.summary(totals))))?,
            (false, SinkKind::Pmtiles) => console::say("interrupted; nothing was written"),
            (false, _) => console::say(format_args!(
                "interrupted after {}; `tiles --resume` continues",
                counted(totals.written, "tile")
            )),
        }
        Ok(is_whole)
    }

    fn summary(&self, Totals { written, kept, skipped, bytes }: Totals) -> String {
        let seconds = self.started.elapsed().as_secs_f64();
        let others = [(kept, "already there"), (skipped, "empty ones left out")];
        let others: String = others
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("; {count} {what}"))
            .collect();
        // An archive stores a repeated tile once.
        let bytes = self
            .path
            .metadata()
            .ok()
            .filter(|file| file.is_file())
            .map_or(bytes, |file| file.len());
        let rate = written as f64 / seconds;
        format!(
            "{} ({}) in {seconds:.2} s ({rate:.0} tiles/s) to {}{others}",
            counted(written, "tile"),
            HumanBytes(bytes),
            self.path.display()
        )
    }
}

fn wait_for_readers(attempt: i32) -> bool {
    const PAUSE: Duration = Duration::from_millis(20);
    const ATTEMPTS_IN_SILENCE: i32 = 100;
    if attempt == ATTEMPTS_IN_SILENCE {
        console::say(
            "note: another program is reading the archive; waiting until it lets go (Ctrl-C stops)",
        );
    }
    std::thread::sleep(PAUSE);
    attempt < ATTEMPTS_IN_SILENCE || !signals::is_stopped()
}
