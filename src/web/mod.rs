//! The scripts that several pages share, and how they get into a page.

/// Joins modules into one, since a page that is opened from a file may not import. Each import
/// must take one line, and each name must be unique among them.
pub fn joined(modules: &[&str]) -> String {
    let lines = modules.iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}
