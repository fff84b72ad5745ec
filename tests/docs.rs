//! Checks the programs in the manual, and the output that it shows. `UPDATE_DOCS=1` rewrites that output.
//!
//! - A `qtl` block is a program without diagnostics, `qtl,error` one with an error, and `qtl,fragment` one that parses.
//! - A first line such as `// bank.qtl` names the file, which is otherwise `main.qtl`.
//! - A `c` or `c,error` block is the same for C, and a `toml` block that starts with `# quantale.toml` is that file.
//! - A `console` block that starts with `$ quantale` is run beside the page's files so far and a copy of `examples`.

use std::fs;
use std::path::{Path, PathBuf};

use quantale_analysis::Code;

use crate::c::cases::files_under;
use crate::support::{Project, repository};

struct Block<'a> {
    info: &'a str,
    text: &'a str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let fenced = page.split("\n```").skip(1).step_by(2);
    fenced.map(|block| block.split_once('\n').unwrap_or((block, ""))).map(|(info, text)| Block { info, text }).collect()
}

fn pages() -> Vec<PathBuf> {
    let manual = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    manual
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([repository("README.md")])
        .collect()
}

/// The codes that `check` reports for a file.
fn codes(project: &Project, name: &str) -> Vec<Code> {
    let diagnostics = project.check(&["--warn", "unused-allow", name]).list("diagnostics");
    diagnostics.iter().map(|diagnostic| Code::parse(diagnostic["code"].as_str().unwrap()).unwrap()).collect()
}

/// The block as it should be, with each command's real output.
fn transcript(project: &Project, block: &str) -> String {
    let commands = block.lines().filter_map(|line| line.strip_prefix("$ quantale "));
    let runs = commands.map(|command| {
        let outcome = project.run(&command.split_whitespace().collect::<Vec<_>>());
        format!("$ quantale {command}\n{}{}", outcome.stdout, outcome.stderr)
    });
    runs.collect::<String>().trim_end().replace('\\', "/")
}

fn faults(path: &Path) -> Vec<String> {
    let page = fs::read_to_string(path).unwrap();
    let project = Project::new(&[]);
    for (name, text) in files_under(&repository("examples"))
        .into_iter()
        .filter(|(name, _)| !name.starts_with("c/") || page.contains("examples/c/"))
    {
        project.write(&format!("examples/{name}"), text);
    }
    let (mut faults, mut updated) = (Vec::new(), page.clone());
    for Block { info, text } in blocks(&page) {
        if info.starts_with("qtl") {
            let name =
                text.lines().next().and_then(|line| line.strip_prefix("// ")).filter(|name| name.ends_with(".qtl"));
            project.write(name.unwrap_or("main.qtl"), format!("{text}\n"));
            let found = codes(&project, name.unwrap_or("main.qtl"));
            let is_right = match info {
                "qtl" => found.is_empty(),
                "qtl,error" => found.iter().any(|code| code.is_error()),
                "qtl,fragment" => !found.contains(&Code::Syntax),
                _ => false,
            };
            faults.extend(
                (!is_right).then(|| format!("{}: this `{info}` block gives {found:?}:\n{text}", path.display())),
            );
        } else if info == "toml" && text.starts_with("# quantale.toml") {
            project.write("quantale.toml", text);
        } else if matches!(info, "c" | "c,error") {
            let name = text
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("// "))
                .filter(|name| name.ends_with(".c"))
                .unwrap_or("main.c");
            project.write(name, format!("{text}\n"));
            let found = codes(&project, name);
            faults.extend(
                (found.is_empty() != (info == "c"))
                    .then(|| format!("{}: this `{info}` block gives {found:?}:\n{text}", path.display())),
            );
        } else if info == "console" && text.starts_with("$ quantale ") {
            let actual = transcript(&project, text);
            if actual != text.replace('\\', "/") && std::env::var_os("UPDATE_DOCS").is_none() {
                faults.push(format!("{}: the output is now:\n{actual}", path.display()));
            }
            // Counted from the end, which earlier replacements do not move.
            let from_end = page.len() - (text.as_ptr() as usize - page.as_ptr() as usize);
            let start = updated.len() - from_end;
            updated.replace_range(start..start + text.len(), &actual);
        }
    }
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, updated).unwrap();
    }
    faults
}

#[test]
fn every_program_and_output_in_the_manual_is_right() {
    let faults: Vec<String> = pages().iter().flat_map(|page| faults(page)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(page.with_file_name(target).exists(), "{} links to {target}", page.display());
        }
    }
}

#[test]
fn every_code_is_explained_by_a_failing_and_a_repaired_program() {
    let listing = fs::read_to_string(repository("docs/errors.md")).unwrap();
    for &code in Code::ALL {
        assert!(listing.contains(&format!("| `{}` |", code.as_str())), "docs/errors.md lacks {code:?}");
        // Only a bug in the checker gives the first, and the second takes a project with a model.
        if matches!(code, Code::Internal | Code::UnusedModel) {
            continue;
        }
        let [failing, repaired] = &blocks(code.explanation())[..] else { panic!("{code:?} needs two programs") };
        let name = if failing.info == "c" { "main.c" } else { "main.qtl" };
        let [project, repaired] = [failing, repaired].map(|block| Project::new(&[(name, block.text)]));
        assert_eq!((codes(&project, name), codes(&repaired, name)), (vec![code], vec![]));
        insta::assert_snapshot!(code.as_str(), project.run(&["check", "--warn", "unused-allow", name]).stdout);
    }
}
