//! Properties of random C with several locks, guarded data and callees.

use std::collections::BTreeSet;

use super::Fixture;
use crate::Contents;
use crate::c::Configuration;

const LOCKS: usize = 2;
/// The last is the only one that other files can call.
const FUNCTIONS: usize = 3;

#[derive(Clone, Copy)]
enum Statement {
    Lock(usize),
    Unlock(usize),
    /// Writes the data that goes with this lock.
    Touch(usize),
    Call(usize),
    /// Jumps if something unknown is true.
    Jump(usize),
    Return,
}

struct Program(Vec<Vec<Statement>>);

/// How a program is written down. No choice here changes what it does.
#[derive(Clone, Copy)]
struct Style {
    parameter: &'static str,
    fields: [&'static str; LOCKS],
    enumerator: &'static str,
    comment: &'static str,
    is_strict: bool,
}

const PLAIN: Style = Style { parameter: "s", fields: ["a", "b"], enumerator: "KIND", comment: "", is_strict: false };

impl Program {
    /// Mostly whole critical sections, so that some programs are right.
    fn random(random: &mut fastrand::Rng) -> Self {
        let function = |index: usize| {
            let mut body = Vec::new();
            for _ in 0..random.usize(1..4) {
                let lock = random.usize(..LOCKS);
                let inner = match random.usize(..6) {
                    0 | 1 if index > 0 => Statement::Call(random.usize(..index)),
                    2 => Statement::Jump(body.len() + random.usize(2..5)),
                    _ => Statement::Touch(lock),
                };
                let section = [Statement::Lock(lock), inner, Statement::Unlock(lock)];
                body.extend(section.into_iter().filter(|_| random.usize(..10) > 0));
            }
            body.push(Statement::Return);
            let last = body.len() - 1;
            let forward =
                |(at, it)| if let Statement::Jump(to) = it { Statement::Jump(to.clamp(at + 1, last)) } else { it };
            body.into_iter().enumerate().map(forward).collect()
        };
        Self((0..FUNCTIONS).map(function).collect())
    }

    fn text(&self, style: Style) -> String {
        let Style { parameter, fields, enumerator, comment, is_strict } = style;
        let mut text = format!(
            "// {}\nenum {{ {enumerator} = 3 }};\nstruct s {{\n",
            if is_strict { "quantale: strict" } else { "" }
        );
        for field in fields {
            let guard = if is_strict { format!("// quantale: guarded_by({field})") } else { String::new() };
            text += &format!("pthread_mutex_t {field};\nint {field}_data; {guard}\n");
        }
        text += "};\n";
        for (index, body) in self.0.iter().enumerate() {
            let linkage = if index + 1 < FUNCTIONS { "static " } else { "" };
            text += &format!("{linkage}void f{index}(struct s *{parameter}) {{ {comment}\n");
            for (at, statement) in body.iter().enumerate() {
                let statement = match *statement {
                    Statement::Lock(lock) => format!("pthread_mutex_lock(&{parameter}->{});", fields[lock]),
                    Statement::Unlock(lock) => format!("pthread_mutex_unlock(&{parameter}->{});", fields[lock]),
                    Statement::Touch(lock) => format!("{parameter}->{}_data++;", fields[lock]),
                    Statement::Call(callee) => format!("f{callee}({parameter});"),
                    Statement::Jump(to) => format!("if (ask(\"{index} {at}\") == {enumerator}) goto l{to};"),
                    Statement::Return => "return;".to_owned(),
                };
                text += &format!("l{at}: {statement} {comment}\n");
            }
            text += "}\n";
        }
        text
    }

    /// The locks held at each way out, one bit each. Notes whether a lock's call goes wrong, and whether an access does.
    fn run(&self, function: usize, at: usize, held: u8, faults: &mut [bool; 2]) -> BTreeSet<u8> {
        let is_held = |lock: usize| held >> lock & 1 == 1;
        let next: Vec<(usize, u8)> = match self.0[function][at] {
            Statement::Lock(lock) if !is_held(lock) => vec![(at + 1, held | 1 << lock)],
            Statement::Unlock(lock) if is_held(lock) => vec![(at + 1, held & !(1 << lock))],
            Statement::Lock(_) | Statement::Unlock(_) => {
                faults[0] = true;
                Vec::new()
            }
            Statement::Touch(lock) => {
                faults[1] |= !is_held(lock);
                vec![(at + 1, held)]
            }
            Statement::Call(callee) => self.run(callee, 0, held, faults).into_iter().map(|it| (at + 1, it)).collect(),
            Statement::Jump(to) => vec![(to, held), (at + 1, held)],
            Statement::Return => return [held].into(),
        };
        next.into_iter().flat_map(|(at, held)| self.run(function, at, held, faults)).collect()
    }
}

fn each_program(rounds: usize, mut check: impl FnMut(&Program, &mut Fixture) -> bool) {
    let (mut random, mut fixture) = (fastrand::Rng::with_seed(23), Fixture::new(&[]));
    let telling = (0..rounds).filter(|_| check(&Program::random(&mut random), &mut fixture)).count();
    assert!(telling > rounds / 20, "only {telling} of {rounds} programs put the property to the test");
}

fn errors(fixture: &mut Fixture, text: &str) -> Vec<(usize, &'static str)> {
    fixture.write("f.c", text);
    fixture.errors("f.c")
}

#[test]
fn a_function_on_whose_paths_no_call_goes_wrong_gets_no_wrong_state() {
    each_program(400, |program, fixture| {
        let (text, mut faults) = (program.text(PLAIN), [false; 2]);
        program.run(FUNCTIONS - 1, 0, 0, &mut faults);
        let first = text.lines().position(|line| line.starts_with("void f")).unwrap();
        let wrong = errors(fixture, &text).into_iter().find(|(line, code)| *line > first && *code == "wrong-state");
        assert!(faults[0] || wrong.is_none(), "{wrong:?} is false in\n{text}");
        !faults[0]
    });
}

#[test]
fn strict_code_with_a_bug_on_some_path_gets_a_report() {
    each_program(400, |program, fixture| {
        let (text, mut faults) = (program.text(Style { is_strict: true, ..PLAIN }), [false; 2]);
        let leaks = program.run(FUNCTIONS - 1, 0, 0, &mut faults).iter().any(|held| *held != 0);
        let has_bug = leaks || faults.contains(&true);
        assert!(!has_bug || !errors(fixture, &text).is_empty(), "a bug is missed in\n{text}");
        has_bug
    });
}

#[test]
fn names_and_comments_change_no_verdict() {
    let styles = [
        Style { parameter: "threshold", fields: ["is_locked", "held"], enumerator: "UNLOCKED", ..PLAIN },
        Style { parameter: "test", enumerator: "STATE_OK", comment: "/* TEST_ASSERT(unlock); recursive */", ..PLAIN },
    ];
    each_program(150, |program, fixture| {
        let expected = errors(fixture, &program.text(PLAIN));
        for text in styles.map(|style| program.text(style)) {
            assert_eq!(errors(fixture, &text), expected, "in\n{text}");
        }
        !expected.is_empty()
    });
}

#[test]
fn a_further_buggy_caller_never_leaves_a_project_without_reports() {
    let callees = [
        "void enter(struct s *s) { pthread_mutex_lock(&s->a); }",
        "int enter(struct s *s) { if (s->closed) return -1; pthread_mutex_lock(&s->a); return 0; }",
    ];
    let bodies = [
        "if (s->n) return; pthread_mutex_unlock(&s->a);",
        "pthread_mutex_lock(&s->a); pthread_mutex_unlock(&s->a);",
        "pthread_mutex_unlock(&s->a); pthread_mutex_unlock(&s->a);",
    ];
    let (mut random, mut fixture) = (fastrand::Rng::with_seed(5), Fixture::new(&[]));
    for round in 0..12 {
        let (mut text, call) = (callees[round % 2].to_owned(), ["enter(s);", "if (enter(s)) return;"][round % 2]);
        for index in 0..9 {
            let body = bodies[if round < 6 { round / 2 } else { random.usize(..3) }];
            text += &format!("\nvoid f{index}(struct s *s) {{ {call} {body} }}");
            assert!(!errors(&mut fixture, &text).is_empty(), "nothing is reported in\n{text}");
        }
    }
}

#[test]
fn a_printed_effect_checks_when_it_is_pasted_back() {
    each_program(150, |program, fixture| {
        let text = program.text(PLAIN);
        if errors(fixture, &text).iter().any(|(_, code)| *code != "unbalanced") {
            return false;
        }
        let (snapshot, file) = fixture.file("f.c");
        let Some(effects) = snapshot.functions(file).into_iter().map(|it| it.effect).collect::<Option<Vec<_>>>() else {
            return false;
        };
        drop(snapshot);
        let mut effects = effects.iter();
        let lines = text.lines().map(|line| match line.contains("void f") {
            true => format!("// quantale: ! {}\n{line}\n", effects.next().unwrap()),
            false => format!("{line}\n"),
        });
        let pasted: String = lines.collect();
        assert_eq!(errors(fixture, &pasted), [], "in\n{pasted}");
        true
    });
}

#[test]
fn annotating_adds_only_comments_and_no_report_and_ends() {
    let annotated = |fixture: &Fixture| {
        let (snapshot, file) = fixture.file("f.c");
        let mut text = snapshot.text(file).unwrap().to_owned();
        let found = snapshot.annotations(&[file], Configuration::default(), &mut |_| Contents::Missing);
        found.insertions.iter().rev().for_each(|it| text.insert_str(it.offset.into(), &it.text));
        text
    };
    let words = |text: &str| quantale_syntax::c::tokens(text).map(|(.., word)| word.to_owned()).collect::<Vec<_>>();
    each_program(12, |program, fixture| {
        let text = program.text(PLAIN);
        let (before, new) = (errors(fixture, &text), annotated(fixture));
        assert_eq!(words(&new), words(&text));
        assert!(errors(fixture, &new).len() <= before.len(), "a report is new in\n{new}");
        assert_eq!(annotated(fixture), new);
        new != text
    });
}
