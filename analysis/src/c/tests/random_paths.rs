//! Inference against running every path, on random C with `goto`, flags and try-locks. `C_ROUNDS` sets how many programs.

use std::collections::BTreeSet;

use super::Fixture;

/// One to a line, each with a label.
#[derive(Clone, Copy)]
enum Statement {
    Lock,
    Unlock,
    /// Sets the flag to whether a try-lock succeeded.
    Try(usize),
    Set(usize, bool),
    /// Jumps if the flag, or with `None` something unknown, is true.
    Jump(Option<(usize, bool)>, usize),
    Goto(usize),
    Return,
}

/// The line of the first statement.
const FIRST_LINE: usize = 3;

fn program(random: &mut fastrand::Rng) -> Vec<Statement> {
    let length = random.usize(4..12);
    let statements = (0..length).map(|index| {
        let (flag, later) = (random.usize(..2), random.usize(index + 1..=length));
        match random.usize(..14) {
            0 | 1 => Statement::Lock,
            2..=4 => Statement::Unlock,
            5 => Statement::Try(flag),
            6 => Statement::Set(flag, random.bool()),
            7..=9 => Statement::Jump(Some((flag, random.bool())), later),
            10 => Statement::Jump(None, later),
            11 => Statement::Jump(None, random.usize(..length)),
            12 => Statement::Goto(later),
            _ => Statement::Return,
        }
    });
    statements.chain([Statement::Return]).collect()
}

fn text(program: &[Statement]) -> String {
    let lines = program.iter().enumerate().map(|(index, statement)| {
        let statement = match *statement {
            Statement::Lock => "pthread_mutex_lock(&m);".to_owned(),
            Statement::Unlock => "pthread_mutex_unlock(&m);".to_owned(),
            Statement::Try(flag) => format!("f{flag} = pthread_mutex_trylock(&m) == 0;"),
            Statement::Set(flag, value) => format!("f{flag} = {};", u8::from(value)),
            Statement::Jump(Some((flag, value)), to) => {
                format!("if ({}f{flag}) goto l{to};", if value { "" } else { "!" })
            }
            Statement::Jump(None, to) => format!("if (ask(\"{index}\")) goto l{to};"),
            Statement::Goto(to) => format!("goto l{to};"),
            Statement::Return => "return;".to_owned(),
        };
        format!("l{index}: {statement}\n")
    });
    format!("void f(void) {{\nint f0 = 0, f1 = 0;\n{}}}\n", lines.collect::<String>())
}

#[derive(Default)]
struct Paths {
    /// The lines of the first wrong call on each path.
    wrong: BTreeSet<usize>,
    /// For each path that returns: whether the lock was held at the start, if that matters, and whether it is at the end.
    endings: BTreeSet<(Option<bool>, bool)>,
}

/// The first call that touches the lock says what it must have been at the start.
fn enumerate(program: &[Statement]) -> Paths {
    let (mut paths, mut seen) = (Paths::default(), BTreeSet::new());
    let mut pending = vec![(0, [false; 2], None, false)];
    while let Some(state @ (index, flags, start, is_held)) = pending.pop() {
        let with =
            |flag: usize, value: bool| std::array::from_fn(|other| if other == flag { value } else { flags[other] });
        match program[index] {
            _ if !seen.insert(state) => {}
            Statement::Lock if is_held => _ = paths.wrong.insert(FIRST_LINE + index),
            Statement::Unlock if !is_held && start.is_some() => _ = paths.wrong.insert(FIRST_LINE + index),
            Statement::Lock => pending.push((index + 1, flags, start.or(Some(false)), true)),
            Statement::Unlock => pending.push((index + 1, flags, start.or(Some(true)), false)),
            Statement::Try(flag) => {
                pending.push((index + 1, with(flag, false), start, is_held));
                pending.extend((!is_held).then(|| (index + 1, with(flag, true), start.or(Some(false)), true)));
            }
            Statement::Set(flag, value) => pending.push((index + 1, with(flag, value), start, is_held)),
            Statement::Jump(Some((flag, value)), to) => {
                pending.push((if flags[flag] == value { to } else { index + 1 }, flags, start, is_held))
            }
            Statement::Jump(None, to) => pending.extend([to, index + 1].map(|next| (next, flags, start, is_held))),
            Statement::Goto(to) => pending.push((to, flags, start, is_held)),
            Statement::Return => _ = paths.endings.insert((start, is_held)),
        }
    }
    paths
}

#[test]
fn inference_agrees_with_running_every_path() {
    let rounds = std::env::var("C_ROUNDS").map_or(3_000, |rounds| rounds.parse().unwrap());
    let (mut random, mut fixture, mut counts) = (fastrand::Rng::with_seed(11), Fixture::new(&[]), [0; 3]);
    for _ in 0..rounds {
        let program = program(&mut random);
        let is_tested = |flag: usize| {
            program.iter().any(|it| matches!(it, Statement::Jump(Some((tested, _)), _) if *tested == flag))
        };
        if program.iter().any(|statement| matches!(statement, Statement::Try(flag) if !is_tested(*flag))) {
            continue;
        }
        let (text, paths) = (text(&program), enumerate(&program));
        fixture.write("f.c", &text);
        let errors = fixture.errors("f.c");
        for line in &paths.wrong {
            assert!(errors.contains(&(*line, "wrong-state")), "line {line} is missed in\n{text}");
        }
        if !paths.wrong.is_empty() {
            counts[0] += 1;
            continue;
        }
        let ends = |ending| paths.endings.contains(&ending);
        let leaks = ends((Some(false), true)) && ends((Some(false), false));
        let has_leak = errors.iter().any(|(_, code)| *code == "leak");
        assert!(has_leak || !leaks, "the leak is missed in\n{text}");
        assert!(!has_leak || ends((Some(false), true)), "nothing leaks in\n{text}");
        counts[1] += usize::from(leaks);
        let expected = match Vec::from_iter(paths.endings.iter().copied())[..] {
            [(Some(false), true)] => "locks(m)",
            [(Some(true), false)] => "unlocks(m)",
            [(Some(false), false)] | [(None, false), (Some(false), false)] => "locks_briefly(m)",
            [(Some(true), true)] => "needs_locked(m)",
            _ => continue,
        };
        // Paths that never return can still disagree about the start.
        if errors.is_empty() {
            let (snapshot, file) = fixture.file("f.c");
            assert_eq!(snapshot.functions(file)[0].effect.as_deref(), Some(expected), "in\n{text}");
            counts[2] += 1;
        }
    }
    assert!(counts.iter().all(|count| *count > rounds / 500), "too few programs of some sort: {counts:?}");
}
