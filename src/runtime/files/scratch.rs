//! The process's temporary files, so that it can be ended at any moment without leaving one behind.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError, RwLock};

use crate::base::mutex::locked;

static FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// Threads share it while they make files, and the end of the process takes it for itself.
static MAKING: RwLock<()> = RwLock::new(());

/// Lists a temporary file for as long as it lives.
#[derive(Debug)]
pub struct Listed(PathBuf);

impl Listed {
    /// Makes a file and lists it, in one step that the end of the process cannot come between.
    pub fn make<T>(
        make: impl FnOnce() -> io::Result<T>,
        path_of: fn(&T) -> &Path,
    ) -> io::Result<(T, Self)> {
        let _making = MAKING.read().unwrap_or_else(PoisonError::into_inner);
        let made = make()?;
        let path = path_of(&made).to_owned();
        locked(&FILES).push(path.clone());
        Ok((made, Self(path)))
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        locked(&FILES).retain(|path| path.as_os_str() != self.0);
    }
}

/// Removes the temporary files of all running jobs, and lets no new one appear before `end` returns.
/// It is for a program that is about to die of a signal.
pub fn remove_temporary_files_then(end: impl FnOnce()) {
    let _no_more = MAKING.write().unwrap_or_else(PoisonError::into_inner);
    let files = locked(&FILES);
    for path in files.iter() {
        std::fs::remove_file(path).ok();
    }
    end();
}
