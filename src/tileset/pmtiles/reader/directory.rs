//! Reads a directory of a PMTiles file.

use anyhow::{Context, Result, ensure};

use crate::tileset::pmtiles::directory::Entry;

pub fn decode(mut bytes: &[u8]) -> Result<Vec<Entry>> {
    let most = bytes.len() as u64 / 4;
    let mut number = || -> Result<u64> {
        let len = 1 + bytes
            .iter()
            .take(10)
            .position(|byte| byte & 0x80 == 0)
            .context("a directory is cut short")?;
        let digits;
        (digits, bytes) = bytes.split_at(len);
        Ok(digits.iter().rev().fold(0, |number, digit| number << 7 | u64::from(digit & 0x7f)))
    };
    let count = number()?;
    ensure!(count <= most, "a directory counts more entries than it has bytes for");
    let mut entries = vec![Entry::default(); count as usize];
    let mut id = 0_u64;
    for entry in &mut entries {
        id = id.saturating_add(number()?);
        entry.id = id;
    }
    for entry in &mut entries {
        entry.count = number()?.try_into().context("a run of tiles is too long")?;
    }
    for entry in &mut entries {
        entry.len = number()?.try_into().context("a tile is too long")?;
    }
    let mut end = 0;
    for entry in &mut entries {
        entry.offset = number()?.checked_sub(1).unwrap_or(end);
        end = entry.end();
    }
    Ok(entries)
}
