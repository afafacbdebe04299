//! What `tiles` and `merge` share: their flags for a tile set, and their summary.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use bgrender::{TileCounts, counted};
use indicatif::HumanBytes;

use super::console::{self};
use super::public_url::PublicUrl;

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Replace the set that is there: an archive once the new one is whole, a folder at once
    #[arg(long, alias = "force")]
    pub overwrite: bool,
    /// The credit that map clients show
    #[arg(long, value_name = "TEXT")]
    pub attribution: Option<String>,
    /// The address that a folder will be published at, for its TileJSON
    #[arg(long, value_name = "URL")]
    public_url: Option<PublicUrl>,
}

impl OutputArgs {
    pub fn public_url(&self) -> Option<&str> {
        self.public_url.as_ref().map(|url| url.base.as_str())
    }
}

pub fn print_summary(output: &Path, counts: TileCounts, started: Instant) -> Result<()> {
    let TileCounts { written, kept, skipped, bytes, .. } = counts;
    // No file was written, and a warning has said so.
    if !output.exists() {
        return Ok(());
    }
    let others: String = [(kept, "already there"), (skipped, "empty ones left out")]
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("; {count} {what}"))
        .collect();
    let bytes = match output.metadata() {
        // An archive stores a repeated tile once.
        Ok(file) if file.is_file() => file.len(),
        _ => bytes,
    };
    let seconds = started.elapsed().as_secs_f64();
    let summary = format!(
        "{} ({}) in {seconds:.2} s ({:.0} tiles/s) to {}{others}",
        counted(written, "tile"),
        HumanBytes(bytes),
        written as f64 / seconds,
        output.display()
    );
    console::print(summary)
}
