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
    /// All but the scale and the extension.
    pub parcel: PathBuf,
    pub scale: Scale,
    /// The name of the disc and the parcel on it, if it is named as such a parcel is.
    pub on_disc: Option<(PathBuf, ParcelId)>,
}

impl PictureName {
    /// `None` if no batch gives a picture this name.
    pub fn parse(path: &Path) -> Option<Self> {
        let file_name = path.file_name()?.to_string_lossy();
        let (stem, scale) = file_name.strip_suffix(".png")?.rsplit_once("-s")?;
        let on_disc = || {
            let folder = path.parent()?;
            let parcel_id = format!("{}/{stem}", folder.file_name()?.to_str()?).parse().ok()?;
            Some((folder.parent().filter(|disc| *disc != "")?.to_owned(), parcel_id))
        };
        Some(Self {
            parcel: path.with_file_name(stem),
            scale: scale.parse().ok()?,
            on_disc: on_disc(),
        })
    }

    /// The names that its input may have. An extracted parcel is named like one on a disc.
    pub fn inputs(self) -> impl Iterator<Item = PathBuf> {
        [self.parcel].into_iter().chain(self.on_disc.map(|(disc, _)| disc))
    }
}
