//! `compile_commands.json`.

use serde_json::json;

use crate::support::{LEAKING_C, Project};

/// A project whose leak is compiled only if `LEVEL` is 2.
fn conditional() -> Project {
    Project::new(&[
        (".git/HEAD", ""),
        (".gitignore", "gen\n"),
        ("src/a.c", &format!("#if LEVEL == 2\n{LEAKING_C}#endif\n")),
    ])
}

fn database(project: &Project, command: &str) -> String {
    json!([{ "directory": project.path(""), "file": "src/a.c", "command": command }]).to_string()
}

fn leaks(project: &Project, flags: &[&str]) -> bool {
    let outcome = project.check(&[flags, &["."]].concat());
    assert!(outcome.status < 2 && outcome.stderr.is_empty(), "{outcome:?}");
    !outcome.diagnostics().is_empty()
}

#[test]
fn each_way_to_define_a_macro_decides_a_condition() {
    let project = conditional();
    for (level, expected) in [(1, false), (2, true)] {
        project.write("gen/level.h", format!("#ifndef LEVEL_H\n#define LEVEL_H\n#define LEVEL {level}\n#endif\n"));
        project.write("outer.rsp", "-Wall @gen/inner.rsp @outer.rsp");
        project.write("gen/inner.rsp", format!("-D\r\n\"LEVEL={level}\"\r\n"));
        for command in [
            "cc -Wp,-MD,deps,-DLEVEL=?",
            "cc --define-macro LEVEL=?",
            "cc --define-macro=LEVEL=?",
            "cc -Xpreprocessor -DLEVEL=?",
            "cc @outer.rsp",
            "cc -include gen/level.h",
            "cc -Igen -imacros level.h",
            r"C:\\tools\\cl.exe /DLEVEL=?",
            r"clang-cl /I .\gen /FIlevel.h",
        ] {
            project.write("compile_commands.json", database(&project, &command.replace('?', &level.to_string())));
            assert_eq!(leaks(&project, &[]), expected, "{command}");
        }
    }
}

#[test]
fn a_build_folder_is_found_or_named() {
    for folder in ["builddir", "cmake-build-debug", "out/x64", "build/release"] {
        let project = conditional();
        project.write(
            "a-vendored/compile_commands.json",
            r#"[{"directory": ".", "file": "z.c", "command": "cc -DLEVEL=2"}]"#,
        );
        project.write(&format!("{folder}/compile_commands.json"), database(&project, "cc -DLEVEL=1"));
        assert!(!leaks(&project, &[]), "{folder}");
        assert!(project.run(&["check", "-v", "."]).stdout.contains(&format!("Flags are from {folder}")));

        project.write("../elsewhere/level.h", "#define LEVEL 2\n");
        project.write("../elsewhere/compile_commands.json", database(&project, "cc -include ../elsewhere/level.h"));
        assert!(leaks(&project, &["-p", "../elsewhere"]) && leaks(&project, &["-p../elsewhere/compile_commands.json"]));
        project.write("quantale.toml", "[c]\ncompile_commands = \"../elsewhere\"\n");
        assert!(leaks(&project, &[]) && !leaks(&project, &["-p", folder]));
    }
    let outcome = conditional().check(&["-p", "none", "."]);
    assert!(outcome.status == 2 && outcome.stderr.contains("compile_commands.json`: no such file"), "{outcome:?}");
}

#[test]
fn a_trailing_comma_or_an_empty_file_does_not_stop_the_check() {
    let project = conditional();
    let entry = r#"[{"directory": ".", "file": "src/a.c", "arguments": ["cc", "-DX=\",]", "-DLEVEL=1",],},
    ]"#;
    project.write("compile_commands.json", entry);
    assert!(!leaks(&project, &[]));
    project.write("b.c", LEAKING_C);
    for empty in ["", " \n", "[]"] {
        project.write("compile_commands.json", empty);
        assert!(leaks(&project, &[]));
    }
    project.write("compile_commands.json", &entry[..30]);
    assert!(project.check(&["."]).stderr.contains("compile_commands.json`: EOF while parsing"));
}

#[test]
fn a_missing_response_file_gets_a_warning() {
    let project = conditional();
    project.write("compile_commands.json", database(&project, "cc @gone.rsp"));
    assert!(project.check(&["."]).stderr.starts_with("warning: `gone.rsp` is not read"));
}

#[test]
fn folders_are_searched_in_the_compiler_s_order() {
    let project = Project::new(&[(".git/HEAD", "")]);
    for name in ["one", "two"] {
        project.write(&format!("{name}/pick.h"), format!("#define ENTER() pthread_mutex_lock(&{name})\n"));
    }
    for (include, flags, expected) in [
        ("\"pick.h\"", "-Ione -iquote two", "two"),
        ("<pick.h>", "-iquote one -Itwo", "two"),
        ("<pick.h>", "-isystem one -Itwo", "two"),
        ("<pick.h>", "-idirafter one -isystem two", "two"),
        ("<pick.h>", "-Ione -Itwo -isystem one", "two"),
        ("<pick.h>", "-Ione -Itwo", "one"),
    ] {
        project.write("src/a.c", format!("#include {include}\nvoid take_lock(void) {{ ENTER(); }}\n"));
        project.write("compile_commands.json", database(&project, &format!("cc {flags}")));
        let functions = project.run(&["effects", "--format", "json", "src"]).list("functions");
        assert_eq!(functions[0]["effect"], format!("locks({expected})"), "{include} {flags}");
    }
}
