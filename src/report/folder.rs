//! The folder of a report, of pictures or of discs: one page, and the pictures that it shows.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustc_hash::FxHashSet;

use super::Report;
use crate::runtime::files::{self, FileKind, OutputFile, Outputs};
use crate::runtime::{JobError, Result, bail};

/// The subfolder of a report of pictures, and that of a report of discs.
pub const PICTURES: &str = "pictures";
pub const PARCELS: &str = "parcels";
/// The endings of the names in each.
pub const PICTURE_ROLES: [&str; 3] = ["expected", "actual", "difference"];
pub const VERSIONS: [&str; 2] = ["before", "after"];
pub const PLACE: &str = "place";

const PAGE: FileKind = FileKind {
    name: "a report",
    extensions: &[],
    starts: |head| {
        ["bgrender report</title>", "<title>bgrender: "]
            .iter()
            .any(|title| files::mentions(head, title))
    },
};

pub struct ReportFolder {
    folder: PathBuf,
    page: OutputFile,
}

impl Outputs {
    /// Claims the page of a report in `folder`.
    ///
    /// # Errors
    /// As for [`claim`](Self::claim), and if `folder` is a file.
    pub fn claim_report(&mut self, folder: &Path) -> Result<OutputFile, JobError> {
        files::check_folder(folder)?;
        self.claim(&folder.join("index.html"), PAGE)
    }
}

impl ReportFolder {
    /// Removes an earlier report, so that it cannot be taken for that of a run which fails. `compared`
    /// are the folders and files whose pictures the report's own must not mingle with.
    pub fn clear(folder: &Path, compared: &[&Path]) -> Result<Self> {
        let page = Outputs::default().claim_report(folder)?;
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
    fn remove_pictures_but(&self, is_kept: impl Fn(&str) -> bool) -> Result<()> {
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

    /// To be called once `report` is concluded.
    pub fn write_page(&self, report: &mut Report) -> Result<()> {
        let rows = report.rows_on_page();
        // Threads work ahead, and may have written pictures for rows that then found no room.
        let figures = rows.iter().flat_map(|row| &row.figures).flat_map(|shown| &shown.figures);
        let shown: FxHashSet<&str> = figures.filter_map(|figure| figure.file.as_deref()).collect();
        self.remove_pictures_but(|address| shown.contains(address))?;
        self.page.write(report.to_html(&rows).map_err(io::Error::other)?.as_bytes())?;
        report.page = Some(self.page.path().to_owned());
        Ok(())
    }
}

/// A hash and a role, or the number of a row and what the picture shows.
fn is_own_picture(name: &str) -> bool {
    let parts = name.strip_suffix(".png").and_then(|stem| stem.split_once('-'));
    parts.is_some_and(|(id, role)| {
        (id.len() == 16 && u64::from_str_radix(id, 16).is_ok() && PICTURE_ROLES.contains(&role))
            || (id.parse::<u8>().is_ok() && (VERSIONS.contains(&role) || role == PLACE))
    })
}
