//! The limit of any renderer: how long it takes only to write finished tiles, on all cores, each
//! under a temporary name and renamed. Prints the seconds for copying folder FROM to folder TO.

use std::path::PathBuf;
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result};
use rayon::prelude::*;

fn main() -> Result<()> {
    let folders: Vec<PathBuf> =
        env::args_os().skip(1).filter(|arg| arg != "--bench").map(PathBuf::from).collect();
    let [from, to] = folders.as_slice() else {
        eprintln!("This is one part of the benchmark; benches/run runs all of it.");
        return Ok(());
    };
    let mut tiles = Vec::new();
    for entry in walkdir::WalkDir::new(from) {
        let entry = entry?;
        if entry.file_type().is_file() {
            tiles.push((to.join(entry.path().strip_prefix(from)?), fs::read(entry.path())?));
        }
    }

    let started = Instant::now();
    let columns = tiles.par_chunk_by(|a, b| a.0.parent() == b.0.parent());
    columns.try_for_each(|column| -> Result<()> {
        fs::create_dir_all(column[0].0.parent().context("a tile has a folder")?)?;
        column.iter().try_for_each(|(path, png)| {
            let temporary = path.with_added_extension("part");
            fs::write(&temporary, png)?;
            Ok(fs::rename(temporary, path)?)
        })
    })?;
    println!("{}", started.elapsed().as_secs_f64());
    Ok(())
}
