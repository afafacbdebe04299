//! The names of a batch's pictures. Golden folders hold these names, so they must never change.

use std::path::{Path, PathBuf};

use crate::kiwi::Scale;
use crate::kiwi::disc::ParcelId;

/// Appends the scale to the name of a parcel, as in `sample/level0/1822_2888-s1.png`.
pub fn picture_name(parcel: &Path, scale: Scale) -> PathBuf {
    let mut name = parcel.as_os_str().to_owned();
    name.push(format!("-s{scale}.png"));
    name.into()
}

/// What the name of a picture says about its origin.
pub struct PictureName {
    /// The name of the loose parcel or of the disc.
    pub input: PathBuf,
    /// `None` for a loose parcel.
    pub parcel_id: Option<ParcelId>,
}

impl PictureName {
    /// `None` if no batch gives a picture this name.
    pub fn parse(path: &Path) -> Option<Self> {
        let file_name = path.file_name()?.to_string_lossy();
        let (stem, scale) = file_name.strip_suffix(".png")?.rsplit_once("-s")?;
        scale.parse::<Scale>().ok()?;
        let on_disc = || {
            let folder = path.parent()?;
            let parcel_id = format!("{}/{stem}", folder.file_name()?.to_str()?).parse().ok()?;
            Some(Self { input: folder.parent()?.to_owned(), parcel_id: Some(parcel_id) })
        };
        on_disc().or_else(|| Some(Self { input: path.with_file_name(stem), parcel_id: None }))
    }
}
