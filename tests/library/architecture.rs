//! Holds the source to what docs/architecture.md says of it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

/// A path from the crate's root, such as `["render", "raster", "canvas"]`.
type ModulePath = Vec<String>;

/// The code of each module, without its comments and tests.
struct Source(BTreeMap<ModulePath, String>);

impl Source {
    fn read() -> Self {
        let mut modules = BTreeMap::new();
        for entry in walkdir::WalkDir::new("src") {
            let file = entry.unwrap().into_path();
            let name = file.file_name().unwrap().to_str().unwrap();
            let is_outside = ["lib.rs", "main.rs", "fuzzing.rs"].contains(&name);
            if !name.ends_with(".rs") || name.contains("test") || is_outside {
                continue;
            }
            let stem = file.with_extension("");
            let parts = stem.iter().skip(1).map(|part| part.to_str().unwrap().to_owned());
            let text = fs::read_to_string(&file).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            modules.insert(parts.filter(|part| part != "mod").collect(), code.join("\n"));
        }
        assert!(modules.len() > 100);
        Self(modules)
    }

    /// The items of this crate in the module's statements that start with `keyword`.
    fn uses(&self, module: &ModulePath, keyword: &str) -> Vec<ModulePath> {
        let mut paths = Vec::new();
        for rest in self.0[module].split(&format!("\n{keyword} ")).skip(1) {
            let tree: String = rest.split(';').next().unwrap().split_whitespace().collect();
            let (prefix, names) = tree.trim_end_matches('}').split_once('{').unwrap_or(("", &tree));
            let names = names.split(',').filter(|name| !name.is_empty());
            paths.extend(names.filter_map(|name| absolute(module, &format!("{prefix}{name}"))));
        }
        paths
    }

    /// The module that defines an item, after following re-exports.
    fn home_of(&self, item: &ModulePath) -> ModulePath {
        if self.0.contains_key(item) {
            return item.clone();
        }
        let parent = item[..item.len() - 1].to_vec();
        if !self.0.contains_key(&parent) {
            return self.home_of(&parent);
        }
        match self.uses(&parent, "pub use").into_iter().find(|path| path.last() == item.last()) {
            Some(original) => self.home_of(&original),
            None => parent,
        }
    }

    /// The modules that it imports from, or whose items it names as their parent.
    fn imports(&self, module: &ModulePath) -> BTreeSet<ModulePath> {
        let lines = || self.0[module].lines().filter(|line| !line.starts_with("pub use"));
        let is_named_child = |other: &&ModulePath| {
            let (name, parent) = other.split_last().unwrap();
            parent == module && lines().any(|line| line.contains(&format!(" {name}::")))
        };
        let imported = self.uses(module, "use").into_iter().map(|item| self.home_of(&item));
        let children = self.0.keys().filter(is_named_child).cloned();
        imported.chain(children).filter(|other| other != module).collect()
    }
}

/// `None` for a path into another crate.
fn absolute(module: &ModulePath, path: &str) -> Option<ModulePath> {
    let mut absolute = module.clone();
    for (index, part) in path.split("::").enumerate() {
        match part {
            "crate" => absolute.clear(),
            "super" => drop(absolute.pop()),
            "self" => {}
            _ if index == 0 => return None,
            name => absolute.push(name.to_owned()),
        }
    }
    Some(absolute)
}

/// The folders in the table's first column, from the top down.
fn layers() -> Vec<String> {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Folder")).skip(2);
    let rows = rows.take_while(|line| line.starts_with('|'));
    rows.map(|row| row.split('`').nth(1).unwrap().to_owned()).collect()
}

#[test]
fn a_folder_imports_only_from_those_above_it() {
    let (source, layers) = (Source::read(), layers());
    let row = |module: &ModulePath| layers.iter().position(|layer| *layer == module[0]).unwrap();
    for module in source.0.keys() {
        for imported in source.imports(module) {
            assert!(row(&imported) <= row(module), "{module:?} uses {imported:?}");
        }
    }
}

#[test]
fn no_modules_import_each_other_even_through_others() {
    let source = Source::read();
    let mut left: BTreeMap<_, _> =
        source.0.keys().map(|module| (module, source.imports(module))).collect();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 1000);
    // Taking away the modules that import nothing that is left ends with none, unless there is a cycle.
    while let Some(&module) =
        left.keys().find(|&module| !left[module].iter().any(|other| left.contains_key(other)))
    {
        left.remove(module);
    }
    assert!(left.is_empty(), "there is a cycle among {:?}", left.keys());
}

#[test]
fn only_the_program_names_flags() {
    for (module, code) in Source::read().0 {
        let is_flag = |rest: &str| rest.starts_with(|letter: char| letter.is_ascii_lowercase());
        let names_a_flag = code.split("--").skip(1).any(is_flag);
        assert!(!names_a_flag || ["cli", "serve"].contains(&module[0].as_str()), "{module:?}");
    }
}

#[test]
fn the_files_that_the_page_names_exist() {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let names = page.split('`').skip(1).step_by(2).filter(|name| name.ends_with(".rs"));
    for name in names.filter(|name| !name.starts_with("tests/")) {
        assert!(fs::exists(format!("src/{name}")).unwrap(), "{name}");
    }
}
