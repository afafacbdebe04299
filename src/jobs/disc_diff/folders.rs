//! Pairs what two folders hold, by name: their parcels, their discs, and their other files.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use crate::runtime::files::{composed, with_slashes};
use crate::runtime::inputs::{Collection, Input};
use crate::runtime::{Context, Result};

/// So many of the other files that differ are named.
const MAX_FILES_NAMED: usize = 100;

/// What the old folder and the new one have under each name.
pub type ByName<T> = BTreeMap<String, [Option<T>; 2]>;

pub fn inputs(collections: &[Collection; 2]) -> ByName<&Input> {
    by_name(collections.each_ref().map(|own| own.names().map(|(input, name)| (name, input))))
}

/// The files that hold no KIWI data and are not the same, byte for byte, in words.
pub fn other_differences(
    collections: &[Collection; 2],
    folders: [&Path; 2],
) -> Result<Vec<String>> {
    let named = [0, 1].map(|side| {
        let paths = collections[side].other_files().iter();
        paths.map(move |path| (path.strip_prefix(folders[side]).unwrap_or(path), path))
    });
    let mut differences = Vec::new();
    for (name, paths) in by_name(named) {
        differences.push(match paths {
            [Some(old), Some(new)] if are_equal(old, new).context(name.clone())? => continue,
            [Some(_), Some(_)] => format!("{name}: it is no KIWI data, and its bytes differ"),
            [old, _] => only_in_one(&name, old.is_some()),
        });
    }
    if let more @ 1.. = differences.len().saturating_sub(MAX_FILES_NAMED) {
        differences.truncate(MAX_FILES_NAMED);
        differences.push(format!("{more} more files that are no KIWI data differ"));
    }
    Ok(differences)
}

pub fn only_in_one(name: &str, is_old: bool) -> String {
    format!("{name}: only the {} folder has it", if is_old { "old" } else { "new" })
}

fn by_name<'a, T>(sides: [impl Iterator<Item = (&'a Path, T)>; 2]) -> ByName<T> {
    let mut paired = ByName::new();
    for (side, named) in sides.into_iter().enumerate() {
        for (name, value) in named {
            paired.entry(with_slashes(&composed(name))).or_insert([None, None])[side] = Some(value);
        }
    }
    paired
}

fn are_equal(old: &Path, new: &Path) -> io::Result<bool> {
    let (mut old, mut new) = (BufReader::new(File::open(old)?), BufReader::new(File::open(new)?));
    loop {
        let (first, second) = (old.fill_buf()?, new.fill_buf()?);
        let len = first.len().min(second.len());
        if len == 0 || first[..len] != second[..len] {
            return Ok(first == second);
        }
        old.consume(len);
        new.consume(len);
    }
}
