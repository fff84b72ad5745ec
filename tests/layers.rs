//! Holds the direction of imports that `docs/architecture.md` describes.

use crate::c::cases::files_under;
use crate::support::repository;

#[test]
fn each_layer_imports_only_from_those_below_it() {
    let rules: [(&str, &[&str], &[&str]); 6] = [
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
