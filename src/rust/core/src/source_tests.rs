//! Tests of the source itself: imports run one way, each folder says what it is for, and no two
//! types share a name.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

/// The folders of `model`, each of which imports only those before it.
const MODEL_LAYERS: [&str; 5] = ["prior", "noise", "factor", "terms", "learned"];
/// What any module may import from the crate's root. The other names there belong to upper layers.
const ROOT_NAMES: [&str; 3] = ["Error", "Result", "Monitor"];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// Each file under `folder` that is no test, by its path from `src`, with its text up to any tests.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(sources(&path));
        } else if !["tests.rs", "testing.rs", "source_tests.rs"]
            .iter()
            .any(|name| path.ends_with(name))
        {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned();
            found.push((path.strip_prefix(root()).unwrap().to_owned(), code));
        }
    }
    found
}

fn code_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.trim_start().starts_with("//"))
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The names that follow `prefix` in the code of `text`, be it `prefix::a::b` or `prefix::{a, b}`.
fn names_after(prefix: &str, text: &str) -> Vec<String> {
    let code = code_lines(text).collect::<Vec<_>>().join(" ");
    let names = code.split(prefix).skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').map(first_word).collect(),
        None => vec![first_word(rest)],
    });
    names.filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

/// Fails if a file under `folder` names, after `prefix`, anything but its own or an earlier layer.
fn assert_one_way(folder: &str, prefix: &str, layers: &[&str]) {
    for (path, text) in sources(&root().join(folder)) {
        let own = path.strip_prefix(folder).unwrap().to_str().map(first_word).unwrap();
        let Some(rank) = layers.iter().position(|&layer| layer == own) else { continue };
        for name in names_after(prefix, &text) {
            let is_allowed = layers[..=rank].iter().chain(&ROOT_NAMES).any(|&layer| layer == name);
            assert!(is_allowed, "{} imports {prefix}{name}, which is above it", path.display());
        }
    }
}

#[test]
fn imports_run_one_way() {
    let text = fs::read_to_string(root().join("lib.rs")).unwrap();
    let declared =
        text.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    let layers: Vec<&str> = declared.map(first_word).collect();
    assert!(layers.starts_with(&["error", "monitor", "numeric"]));
    assert_one_way("", "crate::", &layers);
    assert_one_way("model", "crate::model::", &MODEL_LAYERS);
}

#[test]
fn each_folder_says_what_it_is_for() {
    for (path, text) in sources(&root()).iter().filter(|file| file.0.ends_with("mod.rs")) {
        let lines = text.lines().take_while(|line| line.starts_with("//!")).count();
        assert!(lines >= 4, "{} needs a title, and what goes in and comes out", path.display());
    }
}

#[test]
fn no_two_types_share_a_name() {
    let mut homes = BTreeMap::new();
    for (path, text) in sources(&root()) {
        // An associated type is indented, and may share its name.
        for line in code_lines(&text).filter(|line| !line.starts_with(' ')) {
            let mut words = line.split(' ').skip_while(|word| word.starts_with("pub"));
            if let (Some("struct" | "enum" | "trait" | "type"), Some(name)) =
                (words.next(), words.next())
            {
                let other = homes.insert(first_word(name).to_owned(), path.clone());
                assert!(other.is_none(), "{name} is in {} and in {other:?}", path.display());
            }
        }
    }
    assert!(homes.contains_key("ScoredModel"));
}
