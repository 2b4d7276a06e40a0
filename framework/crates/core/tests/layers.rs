//! The core's modules import each other in one direction alone.

use std::{fs, path::Path};

/// The code of the module at `path`, without comments.
fn code(path: &Path) -> String {
    if let Ok(entries) = fs::read_dir(path) {
        return entries.map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path.with_extension("rs")).unwrap();
    text.lines().map(|line| line.split("//").next().unwrap()).collect()
}

/// The first segment of every path that starts at the crate's root.
fn imports(code: &str) -> Vec<String> {
    let is_in_name = |letter: &char| letter.is_alphanumeric() || *letter == '_';
    let word = |text: &str| text.trim().chars().take_while(is_in_name).collect();
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        names.push(word(path));
        let mut depth = 0;
        for (at, character) in path.char_indices().take_while(|_| path.starts_with('{')) {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => names.push(word(&path[at + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name: &String| !name.is_empty());
    names
}

#[test]
fn each_module_imports_only_from_those_before_it() {
    assert_eq!(imports("use crate::{a::{B, C}, d}; crate::e::f()"), ["a", "d", "e"]);
    let declared = include_str!("../src/lib.rs").lines().map(|it| it.trim_start_matches("pub "));
    let order =
        Vec::from_iter(declared.filter_map(|it| it.strip_prefix("mod ")?.strip_suffix(';')));
    assert!(order.contains(&"engine"));
    for (rank, module) in order.iter().enumerate() {
        let code = code(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module));
        for name in imports(&code) {
            assert!(order[..=rank].contains(&name.as_str()), "`{module}` imports `crate::{name}`");
        }
    }
}
