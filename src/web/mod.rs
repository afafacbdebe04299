//! The scripts that several pages share, and how they get into a page.

/// The map of the viewer and of a tile folder's page, in the order in which its scripts need each other.
pub const MAP_SCRIPTS: [&str; 3] =
    [include_str!("tiles.js"), include_str!("map.js"), include_str!("gestures.js")];

/// Joins modules into one, since a page that is opened from a file may not import. Each import
/// must take one line, and each name must be unique among them.
pub fn joined(modules: &[&str]) -> String {
    let lines = modules.iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}
