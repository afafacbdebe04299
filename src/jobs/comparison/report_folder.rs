//! The folder of a report, of pictures or of discs: one page, and the pictures that it shows.

use std::fs;
use std::path::{Path, PathBuf};

use super::results::PICTURE_ROLES;
use crate::runtime::files::{self, FileKind, OutputFile, Outputs};
use crate::runtime::{Result, bail};

/// The subfolder of a report of pictures, and that of a report of discs.
pub const PICTURES: &str = "pictures";
pub const PARCELS: &str = "parcels";
pub const VERSIONS: [&str; 2] = ["before", "after"];

const PAGE: FileKind = FileKind {
    name: "a report",
    extensions: &[],
    starts: |head| {
        let titles = ["bgrender report</title>", "<title>bgrender: what changed</title>"];
        titles.iter().any(|title| files::mentions(head, title))
    },
};

pub struct ReportFolder {
    folder: PathBuf,
    page: OutputFile,
}

impl ReportFolder {
    /// Claims the page of a report in `folder`.
    pub fn claim_page(folder: &Path, outputs: &mut Outputs) -> Result<OutputFile> {
        files::check_folder(folder)?;
        outputs.claim(&folder.join("index.html"), PAGE)
    }

    /// Removes an earlier report, so that it cannot be taken for that of a run which fails. `compared`
    /// are the folders and files whose pictures the report's own must not mingle with.
    pub fn clear(folder: &Path, compared: &[&Path]) -> Result<Self> {
        let page = Self::claim_page(folder, &mut Outputs::default())?;
        page.remove()?;
        for own in [PICTURES, PARCELS].map(|name| folder.join(name)) {
            let overlaps =
                |other: &&&Path| files::is_within(&own, other) || files::is_within(other, &own);
            if let Some(other) = compared.iter().find(overlaps) {
                bail!(
                    Options,
                    "{} would lie among the pictures of {}; write it elsewhere",
                    own.display(),
                    other.display()
                );
            }
        }
        let report = Self { folder: folder.to_owned(), page };
        report.remove_pictures_but(|_| false)?;
        Ok(report)
    }

    /// `is_kept` gets each picture's address, relative to the page.
    pub fn remove_pictures_but(&self, is_kept: impl Fn(&str) -> bool) -> Result<()> {
        for subfolder in [PICTURES, PARCELS] {
            for entry in fs::read_dir(self.folder.join(subfolder)).into_iter().flatten().flatten() {
                let name = entry.file_name().to_string_lossy().into_owned();
                if is_own_picture(&name) && !is_kept(&format!("{subfolder}/{name}")) {
                    OutputFile::claim(&entry.path(), FileKind::PICTURE)?.remove()?;
                }
            }
        }
        Ok(())
    }

    pub fn write_picture(&self, address: &str, png: &[u8]) -> Result<()> {
        OutputFile::claim(&self.folder.join(address), FileKind::PICTURE)?.write_one_of_many(png)
    }

    /// Returns the page's path.
    pub fn write_page(&self, html: &str) -> Result<PathBuf> {
        self.page.write(html.as_bytes())?;
        Ok(self.page.path().to_owned())
    }
}

/// A hash and a role, or the number of a parcel and its version.
fn is_own_picture(name: &str) -> bool {
    let parts = name.strip_suffix(".png").and_then(|stem| stem.split_once('-'));
    parts.is_some_and(|(id, role)| {
        (id.len() == 16 && u64::from_str_radix(id, 16).is_ok() && PICTURE_ROLES.contains(&role))
            || (id.parse::<u8>().is_ok() && VERSIONS.contains(&role))
    })
}
