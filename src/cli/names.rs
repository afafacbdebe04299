//! What the names of inputs stand for: `-` for standard input, and `*` and `?`, which the shells of Windows
//! leave to the program, for the files that match.

use std::path::{Component, Path, PathBuf};

use bgrender::Source;
use glob::{MatchOptions, Pattern};

pub fn source(path: &Path) -> Source {
    if path.as_os_str() == "-" { Source::STANDARD_INPUT } else { path.into() }
}

pub fn sources(paths: &[PathBuf]) -> Vec<Source> {
    expand_patterns(paths).iter().map(|path| source(path)).collect()
}

/// A path that exists is taken as it is. So is one that matches nothing, to be reported as missing.
pub fn expand_patterns(paths: &[PathBuf]) -> Vec<PathBuf> {
    let expand = |path: &PathBuf| {
        matches(path).filter(|found| !found.is_empty()).unwrap_or_else(|| vec![path.clone()])
    };
    paths.iter().flat_map(expand).collect()
}

fn matches(path: &Path) -> Option<Vec<PathBuf>> {
    let is_wild = |part: Component<'_>| matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?']));
    if !path.components().any(is_wild) || path.exists() {
        return None;
    }
    // Brackets are common in names, and mean nothing to Windows.
    let literal = |letter| match letter {
        '[' | ']' => Pattern::escape(&String::from(letter)),
        _ => String::from(letter),
    };
    let pattern: String = path.to_str()?.chars().map(literal).collect();
    let options = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_separator: true,
        require_literal_leading_dot: false,
    };
    let is_hidden = |found: &PathBuf| {
        found.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    // A folder that cannot be searched stays in the list, so that opening it says why.
    let found = glob::glob_with(&pattern, options).ok()?;
    let found = found.map(|found| found.unwrap_or_else(|error| error.path().to_owned()));
    Some(found.filter(|found| !is_hidden(found)).collect())
}
