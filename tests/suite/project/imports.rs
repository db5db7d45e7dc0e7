//! Folders import only downwards, and the files of one never in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::{files, read};
use crate::support::repository;

/// What follows `crate::` in a file, outside its lines of comment: `a` of `crate::a::B`.
fn taken_from_crate(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .filter(|line| !line.trim_start().starts_with("//") && !line.contains("$crate"))
        .flat_map(|line| line.split("crate::").skip(1))
        .map(|rest| rest.split("::").next().unwrap().trim_end_matches(';'))
}

#[test]
fn each_folder_uses_only_those_below_it_in_the_architecture() {
    let page = read("docs/architecture.md");
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with("| Folder"))
        .take_while(|line| line.starts_with('|'));
    let rows = Vec::from_iter(table.map(|line| line.split('|').nth(1).unwrap()));
    let row = |name: &str| {
        rows.iter()
            .position(|row| row.contains(&format!("`{name}`")))
            .unwrap_or_else(|| panic!("`{name}` has no row"))
    };
    let source = repository().join("src");
    for path in files(&source, "rs") {
        let top = path.strip_prefix(&source).unwrap().iter().next().unwrap();
        let own = top.to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main"].contains(&own) {
            continue;
        }
        for used in taken_from_crate(&read(&path)) {
            assert!(used == own || row(used) > row(own), "{} uses `{used}`", path.display());
        }
    }
}

/// A file's code, without its comments and tests.
fn code(path: &Path) -> String {
    let text = read(path);
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    Vec::from_iter(lines.map(|line| line.split("//").next().unwrap())).join("\n")
}

/// The words and paths in some code, such as `let` and `super::pool::Pool`.
fn paths_in(code: &str) -> impl Iterator<Item = &str> {
    let words = code.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter));
    words.map(|word| word.trim_matches(':')).filter(|word| !word.is_empty())
}

/// What follows `super::` in some code: `a` of `super::a::B`, and `A` and `b` of `super::{A, b}`.
fn taken_from_super(code: &str) -> Vec<&str> {
    let mut paths = Vec::from_iter(paths_in(code).filter_map(|path| path.strip_prefix("super::")));
    for list in code.split("use super::{").skip(1) {
        paths.extend(paths_in(list.split(';').next().unwrap()));
    }
    let names = paths.into_iter().map(|path| path.split("::").next().unwrap());
    names.filter(|name| !["self", "super"].contains(name)).collect()
}

/// For each file of a folder, the others that it uses. A name that `mod.rs` only hands on counts
/// for the file that it comes from.
fn imports(folder: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let mut sources = BTreeMap::new();
    for path in files(folder, "rs").iter().filter(|path| path.parent() == Some(folder)) {
        sources.insert(path.file_stem().unwrap().to_str().unwrap().to_owned(), code(path));
    }
    sources.remove("tests");

    let mut homes = BTreeMap::from_iter(sources.keys().map(|file| (file.as_str(), file.as_str())));
    let mut used_by_mod = Vec::new();
    for statement in sources["mod"].split(';') {
        let paths =
            Vec::from_iter(paths_in(statement).map(|path| path.trim_start_matches("self::")));
        if let Some(keyword) = paths.iter().position(|&path| path == "use") {
            let mut names = paths[keyword + 1..].iter().flat_map(|path| path.split("::"));
            let file = names.next().unwrap();
            if sources.contains_key(file) {
                homes.extend(names.map(|name| (name, file)));
            }
        } else {
            // A file's name alone is its declaration, or a variable.
            let uses = paths.into_iter().filter(|path| !sources.contains_key(*path));
            used_by_mod.extend(uses.map(|path| path.split("::").next().unwrap()));
        }
    }

    let mut imports = BTreeMap::new();
    for (file, code) in &sources {
        let used: Vec<_> = if file == "mod" {
            used_by_mod.iter().filter_map(|name| homes.get(name)).collect()
        } else {
            taken_from_super(code).iter().map(|name| homes.get(name).unwrap_or(&"mod")).collect()
        };
        let others = used.into_iter().filter(|other| *other != file);
        imports.insert(file.clone(), others.map(|other| other.to_string()).collect());
    }
    imports
}

#[test]
fn no_files_of_a_folder_import_each_other_in_a_circle() {
    let mut circles = Vec::new();
    for path in
        files(&repository().join("src"), "rs").iter().filter(|path| path.ends_with("mod.rs"))
    {
        let folder = path.parent().unwrap();
        let imports = imports(folder);
        for (file, used) in &imports {
            let (mut reached, mut waiting) = (BTreeSet::new(), Vec::from_iter(used));
            while let Some(next) = waiting.pop() {
                if reached.insert(next) {
                    waiting.extend(&imports[next]);
                }
            }
            if reached.contains(file) {
                circles.push(format!("{}/{file}.rs uses {used:?}", folder.display()));
            }
        }
    }
    let advice = "move what they share into a file of its own";
    assert!(circles.is_empty(), "these import in a circle; {advice}:\n{}", circles.join("\n"));
}
