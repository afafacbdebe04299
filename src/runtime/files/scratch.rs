//! The process's temporary files, so that it can be ended at any moment without leaving one behind.

use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

static FILES: RwLock<Vec<PathBuf>> = RwLock::new(Vec::new());

/// Lists a temporary file for as long as it lives.
#[derive(Debug)]
pub struct Listed(PathBuf);

impl Listed {
    pub fn new(path: &Path) -> Self {
        FILES.write().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
        Self(path.to_owned())
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        FILES.write().unwrap_or_else(PoisonError::into_inner).retain(|path| *path != self.0);
    }
}

/// For a write so short that waiting for it is cheaper than listing its temporary file.
pub fn undisturbed<T>(write: impl FnOnce() -> T) -> T {
    let _under_way = FILES.read().unwrap_or_else(PoisonError::into_inner);
    write()
}

/// Waits for the short writes and removes the listed files. No new one appears before `end` returns.
#[cfg(feature = "cli")]
pub fn remove_temporary_files_then(end: impl FnOnce()) {
    let files = FILES.write().unwrap_or_else(PoisonError::into_inner);
    for path in files.iter() {
        std::fs::remove_file(path).ok();
    }
    end();
}
