//! Holds the direction of imports that `docs/architecture.md` describes.

use std::collections::{BTreeMap, BTreeSet};

use crate::c::cases::files_under;
use crate::support::repository;

#[test]
fn each_layer_imports_only_from_those_below_it() {
    const JUDGEMENT: &[&str] = &["heuristics", "Heuristic", "excuses", "c::report", "c::checks", "c::global"];
    let rules: [(&str, &[&str], &[&str]); 13] = [
        ("analysis/src/c/ir", JUDGEMENT, &[]),
        ("analysis/src/c/ir", &["Summary", "c::linking", "c::inference"], &[]),
        ("analysis/src/c/domains", JUDGEMENT, &[]),
        ("analysis/src/c/engine", JUDGEMENT, &[]),
        ("analysis/src/c/checks", &["Reason", "format!"], &[]),
        ("analysis/src/c/global", &["Reason", "format!"], &[]),
        ("syntax/src/c", &["lock\"", "\"mutex", "\"assert", "\"HAVE_"], &["outline/edits.rs"]),
        ("analysis/src/shared", &["crate::qtl", "crate::host", "crate::c::"], &[]),
        ("analysis/src/qtl", &["crate::host", "crate::c::"], &[]),
        ("analysis/src/host", &["crate::c::"], &[]),
        ("analysis/src/c", &["crate::qtl", "crate::host"], &["models/", "project/mod.rs"]),
        ("syntax/src/qtl", &["crate::c::"], &[]),
        ("syntax/src/c", &["crate::qtl", "crate::released"], &[]),
    ];
    for (folder, forbidden, exempt) in rules {
        let files = files_under(&repository(folder));
        assert!(!files.is_empty(), "{folder} is empty");
        for (name, text) in files.iter().filter(|(name, _)| !exempt.iter().any(|start| name.starts_with(start))) {
            let import = forbidden.iter().find(|import| text.contains(**import));
            assert_eq!(import, None, "in {folder}/{name}");
        }
    }
}

/// Each crate's sources, and the modules in it whose files are held to that.
const WITHOUT_CIRCLES: [(&str, &[&str]); 3] = [
    ("analysis/src", &["shared", "qtl", "c"]),
    ("syntax/src", &["c", "qtl"]),
    ("server/src", &["c_project", "cli", "files", "lsp"]),
];

#[test]
fn the_files_of_a_folder_do_not_import_each_other_in_a_circle() {
    for (sources, modules) in WITHOUT_CIRCLES {
        let imports = Imports::of(&files_under(&repository(sources)));
        for module in modules {
            assert_eq!(imports.in_circles(module), [""; 0], "in {sources}");
        }
    }
}

#[test]
fn a_circle_is_found_through_folders_and_re_exports() {
    let circles = |last: &str| {
        let files = [
            ("m/mod.rs", "pub use a::A;"),
            ("m/a.rs", "use super::b::{inner::B, C};"),
            ("m/b/mod.rs", ""),
            ("m/b/inner.rs", last),
        ];
        Imports::of(&files.map(|(name, text)| (name.to_owned(), text.to_owned()))).in_circles("m")
    };
    assert_eq!(circles("fn f(_: crate::m::A) {}"), ["m/a", "m/b"]);
    assert_eq!(circles("// crate::m::A"), [""; 0]);
    assert_eq!(circles("pub(in crate::m) fn f() {}"), [""; 0]);
}

/// From the root of its crate.
type Path = Vec<String>;

#[derive(Default)]
struct Imports {
    /// By module, the paths that it mentions. Passing a name on with `pub use` is not using it.
    used: BTreeMap<Path, Vec<Path>>,
    re_exports: BTreeMap<Path, Path>,
}

impl Imports {
    fn of(files: &[(String, String)]) -> Self {
        let mut imports = Self::default();
        for (name, text) in files.iter().filter(|(name, _)| !name.ends_with("tests.rs")) {
            let Some(name) = name.strip_suffix(".rs") else { continue };
            let module: Path = name.split('/').filter(|part| !["mod", "lib"].contains(part)).map(Into::into).collect();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let code: Vec<&str> = code.lines().map(|line| line.split("//").next().unwrap()).collect();
            let mut used = Vec::new();
            for statement in code.join(" ").split(';') {
                let statement = &without_restrictions(statement);
                let is_re_export = statement.contains("pub use ");
                for path in paths_in(statement).iter().map(|path| absolute(&module, path)) {
                    if is_re_export {
                        imports.re_exports.insert([&module, &path[path.len() - 1..]].concat(), path);
                    } else {
                        used.push(path);
                    }
                }
            }
            imports.used.insert(module, used);
        }
        imports
    }

    /// The module in which `path` is declared.
    fn home<'p>(&'p self, path: &'p [String]) -> &'p [String] {
        let length = (0..=path.len()).rfind(|length| self.used.contains_key(&path[..*length])).unwrap_or(0);
        path.get(..=length).and_then(|name| self.re_exports.get(name)).map_or(&path[..length], |from| self.home(from))
    }

    /// The files and folders under `root` that lead back to themselves through their neighbours.
    fn in_circles(&self, root: &str) -> Vec<String> {
        let root: Path = root.split('/').map(Into::into).collect();
        assert!(self.used.contains_key(&root), "there is no {root:?}");
        let mut edges = BTreeSet::new();
        for (module, paths) in self.used.iter().filter(|(module, _)| module.starts_with(&root)) {
            for home in paths.iter().map(|path| self.home(path)).filter(|home| home != module) {
                let common = module.iter().zip(home).take_while(|(ours, theirs)| ours == theirs).count();
                let entry = |path: &[String]| {
                    format!("{}/{}", path[..common].join("/"), path.get(common).map_or("mod", String::as_str))
                };
                edges.insert((entry(module), entry(home)));
            }
        }
        loop {
            let (starts, ends): (BTreeSet<String>, BTreeSet<String>) = edges.iter().cloned().unzip();
            let count = edges.len();
            edges.retain(|(start, end)| ends.contains(start) && starts.contains(end));
            if edges.len() == count {
                return starts.into_iter().collect();
            }
        }
    }
}

/// `pub(in crate::a)` names a module and uses nothing of it.
fn without_restrictions(code: &str) -> String {
    let mut pieces = code.split("pub(");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |code, piece| code + "pub" + piece.split_once(')').map_or("", |(_, rest)| rest))
}

/// The paths with `::` in some code, with `a::{b, c}` written out.
fn paths_in(code: &str) -> Vec<String> {
    let words =
        |text| str::split(text, |c: char| !(c.is_alphanumeric() || "_:".contains(c))).filter(|it| !it.is_empty());
    match code.split_once("::{") {
        Some((before, listed)) => {
            let prefix = words(before).next_back().unwrap_or_default();
            words(listed).map(|name| format!("{prefix}::{name}")).collect()
        }
        None => words(code).filter(|word| word.contains("::")).map(Into::into).collect(),
    }
}

/// A path that starts with any other name is taken to be inside `module`, and so adds nothing if it is not.
fn absolute(module: &[String], path: &str) -> Path {
    let mut whole = module.to_vec();
    for segment in path.split("::") {
        match segment {
            "crate" => whole.clear(),
            "super" => _ = whole.pop(),
            "self" => {}
            name => whole.push(name.to_owned()),
        }
    }
    whole
}
