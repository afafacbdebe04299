//! Holds the source to what docs/architecture.md says of it.

use std::fs;
use std::path::{Path, PathBuf};

/// The modules of the table's first column, from the top down.
fn modules() -> Vec<String> {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with("| Module"))
        .take_while(|line| line.starts_with('|'));
    table
        .flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2))
        .map(String::from)
        .collect()
}

/// Each file's top-level module, its path, and its code without comments and tests.
fn sources() -> Vec<(String, PathBuf, String)> {
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new("src") {
        let path = entry.unwrap().into_path();
        let module = Path::new(path.iter().nth(1).unwrap_or_default()).with_extension("");
        let (module, name) = (module.to_str().unwrap(), path.to_str().unwrap());
        if !name.ends_with(".rs")
            || name.contains("test")
            || ["lib", "main", "fuzzing"].contains(&module)
        {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let lines = text.lines().take_while(|line| *line != "mod tests {");
        let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>();
        sources.push((module.to_owned(), path, code.join("\n")));
    }
    assert!(sources.len() > 100);
    sources
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let modules = modules();
    let row = |name: &str| {
        modules
            .iter()
            .position(|module| module == name)
            .unwrap_or_else(|| panic!("the table lacks {name:?}"))
    };
    for (module, path, code) in sources() {
        for rest in code.split("crate::").skip(1) {
            let used = rest
                .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                .next()
                .unwrap();
            assert!(row(used) <= row(&module), "{} uses {used}", path.display());
        }
    }
}

#[test]
fn only_the_program_names_flags() {
    for (module, path, code) in sources() {
        let is_flag = |rest: &str| rest.starts_with(|letter: char| letter.is_ascii_lowercase());
        let names_a_flag = code.split("--").skip(1).any(is_flag);
        assert!(!names_a_flag || ["cli", "serve"].contains(&module.as_str()), "{}", path.display());
    }
}
