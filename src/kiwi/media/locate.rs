//! Finds ALLDATA.KWI from what the user gave: a folder, an image, or a file that describes one.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::disc_files::{self, DiscFiles};
use super::file::DiscFile;
use crate::base::lfs;

pub const MAIN_FILE: &str = "ALLDATA.KWI";
const IMAGE_ENDINGS: [&str; 3] = [".iso", ".nrg", ".mdf"];
/// The files that only describe an image, each with the endings of its data file.
const SHEETS: [(&str, &[&str]); 3] =
    [("mds", &["mdf", "iso", "i00"]), ("ccd", &["img"]), ("cue", &["bin", "iso", "img"])];
/// A volume's first descriptor ends here. Most files in a folder of parcels are shorter, and are not read.
const MIN_IMAGE_LEN: u64 = 17 * 2048;
const MAX_CUE_LEN: u64 = 64 << 10;

/// The folder's ALLDATA.KWI, if it has one.
pub fn alldata_in(folder: &Path) -> io::Result<Option<PathBuf>> {
    disc_files::find_in_folder(folder, MAIN_FILE)
}

/// The file to read for `path`, which may be itself.
pub fn file_for(path: &Path) -> io::Result<PathBuf> {
    match data_endings(path) {
        _ if super::drive::is_raw_drive(path) => Ok(path.to_owned()),
        _ if path.is_dir() => disc_in(path),
        Some(endings) => data_file(path, endings),
        None => Ok(path.to_owned()),
    }
}

/// Whether it only describes an image, as a cue sheet does.
pub fn is_sheet(path: &Path) -> bool {
    data_endings(path).is_some()
}

fn data_endings(path: &Path) -> Option<&'static [&'static str]> {
    let extension = path.extension()?;
    SHEETS.iter().find(|(own, _)| extension.eq_ignore_ascii_case(own)).map(|sheet| sheet.1)
}

fn disc_in(folder: &Path) -> io::Result<PathBuf> {
    if let Some(path) = alldata_in(folder)? {
        return Ok(path);
    }
    let is_image = |name: &str| {
        !name.starts_with('.')
            && IMAGE_ENDINGS.iter().any(|ending| name.to_ascii_lowercase().ends_with(ending))
    };
    let mut images = disc_files::files_in_folder(folder, is_image)?;
    // An ISO image that was converted from one of the others lies beside it.
    let is_iso =
        |path: &PathBuf| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("iso"));
    if images.iter().any(is_iso) {
        images.retain(is_iso);
    }
    if let [image] = images.as_slice() {
        return Ok(image.clone());
    }
    let below =
        one_down(&DiscFiles::in_folder(folder))?.map(|(name, _)| alldata_in(&folder.join(name)));
    if let Some(path) = below.transpose()?.flatten() {
        return Ok(path);
    }
    let files = disc_files::files_in_folder(folder, |name| !name.starts_with('.'))?;
    let mut images = files.into_iter().filter(|path| has_volume(path));
    match (images.next(), images.next()) {
        (Some(image), None) => Ok(image),
        _ => Err(io::Error::new(
            io::ErrorKind::NotFound,
            "expected a folder that holds ALLDATA.KWI or one ISO image",
        )),
    }
}

fn has_volume(path: &Path) -> bool {
    DiscFile::open(path)
        .is_ok_and(|file| file.len() >= MIN_IMAGE_LEN && matches!(file.volume(), Ok(Some(_))))
}

/// The one folder directly inside `root` that holds ALLDATA.KWI, with its name.
pub fn one_down(root: &DiscFiles) -> io::Result<Option<(String, DiscFiles)>> {
    let mut holders = root
        .subfolders()
        .filter(|(name, files)| !name.starts_with('.') && files.has(|name| name == MAIN_FILE));
    match (holders.next(), holders.next()) {
        (Some((first, _)), Some((second, _))) => Err(io::Error::other(format!(
            "the folders {first:?} and {second:?} both hold an ALLDATA.KWI; give one of them"
        ))),
        (only, _) => Ok(only),
    }
}

/// Looks only among the files beside `sheet`, whatever folder a cue sheet names.
fn data_file(sheet: &Path, endings: &[&str]) -> io::Result<PathBuf> {
    let mut bytes = Vec::new();
    std::fs::File::open(sheet)?.take(MAX_CUE_LEN).read_to_end(&mut bytes)?;
    lfs::refuse_pointer(&bytes)?;
    let stem = sheet.file_stem().unwrap_or_default().to_string_lossy();
    // Ripping programs on Windows write the file's name in the system's code page.
    let texts = [encoding_rs::UTF_8, encoding_rs::WINDOWS_1252].map(|code| code.decode(&bytes).0);
    let stated = texts.iter().filter_map(|text| file_in_cue(text));
    let names: Vec<String> =
        stated.chain(endings.iter().map(|ending| format!("{stem}.{ending}"))).collect();
    let folder = sheet.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let found = names.iter().find_map(|name| {
        disc_files::find_in_folder(folder, name).ok()?.filter(|path| !is_sheet(path))
    });
    found.ok_or_else(|| {
        let name = names.first().map_or("", String::as_str);
        io::Error::other(format!(
            "this file only describes an image; expected its data in {name:?} beside it"
        ))
    })
}

/// From a line such as `FILE "C:\rips\disc.bin" BINARY`.
pub fn file_in_cue(text: &str) -> Option<String> {
    let mut commands = text.lines().filter_map(|line| line.trim().split_once(char::is_whitespace));
    let rest = commands.find(|(command, _)| command.eq_ignore_ascii_case("FILE"))?.1.trim();
    let path = match rest.strip_prefix('"') {
        Some(quoted) => quoted.split('"').next(),
        None => rest.split_whitespace().next(),
    };
    Some(path?.rsplit(['/', '\\']).next()?.to_owned())
}

/// Why a disc that failed to open did, if it is an installer: a stub of an ALLDATA.KWI, and the
/// map in a folder of numbered files.
pub fn installer(root: &DiscFiles) -> Option<io::Error> {
    let is_part = |name: &str| {
        name.strip_prefix("PARCEL.")
            .is_some_and(|number| number.bytes().all(|digit| digit.is_ascii_digit()))
    };
    let (name, _) = root
        .subfolders()
        .find(|(name, files)| name.eq_ignore_ascii_case("MAP") && files.has(is_part))?;
    Some(io::Error::other(format!(
        "this is an installer disc, such as Volvo's: its ALLDATA.KWI is only a stub, and the map \
         is in {name}/PARCEL.nnn, in a format that bgrender does not know"
    )))
}
