//! Where an input comes from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A path, or standard input. Anything that converts into a path converts into one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source(Option<PathBuf>);

impl<Name: Into<PathBuf>> From<Name> for Source {
    fn from(path: Name) -> Self {
        Self(Some(path.into()))
    }
}

impl Source {
    /// Messages call it `-`, and its pictures are named `stdin`.
    pub const STANDARD_INPUT: Self = Self(None);

    pub(crate) fn path(&self) -> Option<&Path> {
        self.0.as_deref()
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> &Path {
        self.path().unwrap_or(Path::new("-"))
    }

    pub(crate) fn open(&self) -> io::Result<Box<dyn Read>> {
        Ok(match self.path() {
            Some(path) => Box::new(File::open(path)?),
            None => Box::new(io::stdin()),
        })
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name().display().fmt(f)
    }
}
