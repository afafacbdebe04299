//! Reads a directory of a PMTiles file.

use crate::runtime::{JobErrorKind, Result, bail, ensure};
use crate::tileset::pmtiles::directory::Entry;

pub fn decode(mut bytes: &[u8]) -> Result<Vec<Entry>> {
    let most = bytes.len() as u64 / 4;
    let mut number = || -> Result<u64> {
        let Some(last) = bytes.iter().take(10).position(|byte| byte & 0x80 == 0) else {
            bail!(Input, "a directory is cut short");
        };
        let digits;
        (digits, bytes) = bytes.split_at(last + 1);
        Ok(digits.iter().rev().fold(0, |number, digit| number << 7 | u64::from(digit & 0x7f)))
    };
    let too_long = |what| JobErrorKind::Input.because(format!("{what} is too long"));
    let count = number()?;
    ensure!(count <= most, Input, "a directory counts more entries than it has bytes for");
    let mut entries = vec![Entry::default(); count as usize];
    let mut id = 0_u64;
    for entry in &mut entries {
        id = id.saturating_add(number()?);
        entry.id = id;
    }
    for entry in &mut entries {
        entry.count = number()?.try_into().map_err(|_| too_long("a run of tiles"))?;
    }
    for entry in &mut entries {
        entry.len = number()?.try_into().map_err(|_| too_long("a tile"))?;
    }
    let mut end = 0;
    for entry in &mut entries {
        entry.offset = number()?.checked_sub(1).unwrap_or(end);
        end = entry.end();
    }
    Ok(entries)
}
