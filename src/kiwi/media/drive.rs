//! Drives as Windows names them: `D:` for a mounted one, and `\\.\D:` for its raw sectors.

use std::io;
use std::path::{Path, PathBuf};

const SECTOR_LEN: usize = 2048;
/// Where an ISO 9660 volume states its number of sectors: in its first descriptor.
const SECTOR_COUNT_AT: u64 = 16 * SECTOR_LEN as u64 + 80;

fn is_drive_after(prefix: &str, path: &Path) -> bool {
    let rest = path.as_os_str().as_encoded_bytes().strip_prefix(prefix.as_bytes());
    cfg!(windows) && matches!(rest, Some([letter, b':']) if letter.is_ascii_alphabetic())
}

/// To Windows `D:` is the drive's current folder, but a user means its root.
pub fn whole_drive(path: &Path) -> PathBuf {
    if is_drive_after("", path) { format!("{}\\", path.display()).into() } else { path.to_owned() }
}

pub fn is_raw_drive(path: &Path) -> bool {
    is_drive_after(r"\\.\", path)
}

/// A raw drive does not tell its length, but the volume on it does.
pub fn len(read: impl Fn(&mut [u8], u64) -> io::Result<()>) -> io::Result<u64> {
    let mut count = [0; 4];
    read_in_sectors(&mut count, SECTOR_COUNT_AT, read)?;
    Ok(u64::from(u32::from_le_bytes(count)) * SECTOR_LEN as u64)
}

/// `read` is asked only for whole sectors, into memory that is aligned as they are.
pub fn read_in_sectors(
    buffer: &mut [u8],
    offset: u64,
    read: impl Fn(&mut [u8], u64) -> io::Result<()>,
) -> io::Result<()> {
    let skipped = (offset % SECTOR_LEN as u64) as usize;
    let len = (skipped + buffer.len()).next_multiple_of(SECTOR_LEN);
    let mut memory = vec![0; len + SECTOR_LEN];
    let start = memory.as_ptr().addr().wrapping_neg() % SECTOR_LEN;
    let sectors = &mut memory[start..start + len];
    read(sectors, offset - skipped as u64)?;
    buffer.copy_from_slice(&sectors[skipped..skipped + buffer.len()]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drive_that_takes_only_aligned_reads_gives_any_bytes_and_its_length() {
        let mut disc: Vec<u8> = (0..20 * 2048).map(|at| (at % 251) as u8).collect();
        disc[32_848..32_852].copy_from_slice(&[20, 0, 0, 0]);
        let read = |buffer: &mut [u8], offset: u64| {
            let parts = [buffer.as_ptr().addr(), buffer.len(), offset as usize];
            assert_eq!(parts.map(|part| part % 2048), [0; 3]);
            io::Read::read_exact(&mut &disc[offset as usize..], buffer)
        };
        assert_eq!(len(read).unwrap(), 40_960);
        for range in [0..1, 2047..2049, 2048..4096, 5..9000, 40_950..40_960] {
            let mut buffer = vec![0; range.len()];
            read_in_sectors(&mut buffer, range.start as u64, read).unwrap();
            assert_eq!(buffer, disc[range]);
        }
    }
}
