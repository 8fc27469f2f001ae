//! Data flows one way through the source: no layer imports from a later one, and no files import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const LAYERS: &[&str] = &[
    "verify",
    "diagnostic",
    "work",
    "tuning",
    "limits",
    "ir",
    "build",
    "syntax",
    "elaborate",
    "formats",
    "propagate",
    "relax",
    "passes",
    "export",
    "evaluate",
    "search",
    "heuristics",
    "engines",
    "outcome",
    "options",
    "certify",
    "solve",
    "cli",
];

type Module = Vec<String>;
/// The code of each module, without its comments and its tests.
type Sources = BTreeMap<Module, String>;

fn read_modules(folder: &Path, module: &Module, sources: &mut Sources) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let inner = [module.clone(), Vec::from_iter((stem != "mod").then(|| stem.to_owned()))].concat();
        if path.is_dir() {
            read_modules(&path, &inner, sources);
        } else if path.extension().unwrap() == "rs" && !["lib", "main", "testing", "tests"].contains(&stem) {
            let text = std::fs::read_to_string(&path).unwrap();
            let text = text.replace("#[cfg(test)]\npub(crate) mod", "#[cfg(test)]\nmod");
            let code = text
                .split("#[cfg(test)]\nmod")
                .next()
                .unwrap()
                .lines()
                .filter(|line| !line.contains("::tests as "));
            sources.insert(
                inner,
                code.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"),
            );
        }
    }
}

/// The paths in `code` that start in this crate, each from its root, and whether it only passes the item on.
fn paths(sources: &Sources, module: &Module) -> Vec<(Module, bool)> {
    let (code, mut found) = (&sources[module], Vec::new());
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    for (at, _) in code.match_indices("::") {
        let before = code[..at].trim_end_matches(is_in_name);
        let mut start = match &code[before.len()..at] {
            _ if before.ends_with("::") || before.ends_with("(in ") => continue,
            "crate" => Vec::new(),
            "self" => module.clone(),
            "super" => module[..module.len() - 1].to_vec(),
            child => [module.clone(), vec![child.to_owned()]].concat(),
        };
        let (words, rest) =
            code[at + 2..].split_at(code[at + 2..].find(|c| !is_in_name(c) && c != ':').unwrap());
        for word in words.split("::").filter(|word| !word.is_empty()) {
            if word == "super" { drop(start.pop()) } else { start.push(word.to_owned()) }
        }
        let group = rest.strip_prefix('{').map_or("self", |group| &group[..group.find('}').unwrap()]);
        let is_passed_on =
            before.rsplit('\n').next().unwrap().starts_with("pub") && before.ends_with(" use ");
        let is_own = ["crate", "self", "super"].contains(&&code[before.len()..at])
            || sources.contains_key(&start[..=module.len()]);
        for item in group.split(',').map(str::trim).filter(|item| is_own && !item.is_empty()) {
            let tail = item.split("::").filter(|&word| word != "self").map(str::to_owned);
            found.push((start.iter().cloned().chain(tail).collect(), is_passed_on));
        }
    }
    found
}

/// The module that defines what `path` names.
fn home(sources: &Sources, path: &[String]) -> Module {
    let length = (0..=path.len())
        .rfind(|&length| sources.contains_key(&path[..length]))
        .unwrap_or_else(|| panic!("{path:?}"));
    let module = path[..length].to_vec();
    let passes_it_on =
        |(other, is_passed_on): &(Module, bool)| *is_passed_on && other.last() == path.get(length);
    paths(sources, &module)
        .into_iter()
        .find(passes_it_on)
        .map_or(module, |(origin, _)| home(sources, &origin))
}

fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut sources = Sources::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut sources);
    let imported = |module: &Module| {
        let used = paths(&sources, module).into_iter().filter(|(_, is_passed_on)| !is_passed_on);
        used.map(|(path, _)| home(&sources, &path)).filter(|other| other != module).collect()
    };
    sources.keys().map(|module| (module.clone(), imported(module))).collect()
}

#[test]
fn no_layer_imports_from_a_later_one() {
    let rank = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]).unwrap();
    let imports = imports();
    assert!(imports.values().flatten().count() > 500);
    for (module, others) in &imports {
        others.iter().for_each(|other| assert!(rank(other) <= rank(module), "{module:?} imports {other:?}"));
    }
}

#[test]
fn no_files_import_each_other() {
    let mut left = imports();
    // What imports nothing that is left, or is imported by nothing that is, lies on no cycle.
    loop {
        let before = left.clone();
        left.retain(|module, others| {
            others.retain(|other| before.contains_key(other));
            !others.is_empty() && before.values().any(|theirs| theirs.contains(module))
        });
        if left == before {
            break;
        }
    }
    let lines: Vec<String> = left
        .iter()
        .map(|(module, others)| {
            format!("{}: {:?}", module.join("/"), Vec::from_iter(others.iter().map(|other| other.join("/"))))
        })
        .collect();
    assert!(lines.is_empty(), "{}", lines.join("\n"));
}
