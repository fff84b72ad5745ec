//! What is checked, and what is refused, in projects that are large in one way.

use super::Fixture;

const LEAK: &str =
    "int leak(int x) { pthread_mutex_lock(&m); if (g(x)) return -1; pthread_mutex_unlock(&m); return 0; }\n";

/// Why each function of the text was not checked. The leak after it must still be found.
fn refusals(text: &str) -> Vec<&'static str> {
    let fixture = Fixture::new(&[("a.c", &[LEAK, text].concat())]);
    assert_eq!(fixture.errors("a.c"), [(1, "leak")]);
    let (snapshot, file) = fixture.file("a.c");
    snapshot.coverage(&[file]).unchecked.iter().map(|it| it.reason).collect()
}

#[test]
fn a_function_past_a_limit_is_refused_alone() {
    let locked = |body: &str| format!("void f(void) {{ pthread_mutex_lock(&m);\n{body} pthread_mutex_unlock(&m); }}\n");
    assert_eq!(refusals(&locked(&"work(1, 2, 3);\n".repeat(80_000))), ["it is longer than 1 MiB"]);
    let set: String = (0..2_000).map(|n| format!("int v{n} = 0; if (g({n})) v{n} = 1;\n")).collect();
    let tested: String = (0..2_000).map(|n| format!("if (v{n}) h();\n")).collect();
    assert_eq!(refusals(&locked(&(set + &tested))), ["it has too many paths that hold different locks"]);
}

#[test]
fn a_tangle_of_locks_shows_its_pairs_or_its_shortest_cycle() {
    let warnings = |extra: &[(usize, usize)]| -> Vec<String> {
        let ring = (0..300).map(|from| (from, (from + 1) % 300));
        let function = |(from, to): (usize, usize)| {
            let [lock, unlock] = ["pthread_mutex_lock", "pthread_mutex_unlock"];
            format!(
                "void f{from}_{to}(void) {{ {lock}(&m{from}); {lock}(&m{to}); {unlock}(&m{to}); {unlock}(&m{from}); }}\n"
            )
        };
        let fixture = Fixture::new(&[("a.c", &ring.chain(extra.iter().copied()).map(function).collect::<String>())]);
        fixture.0.snapshot().order_warnings().into_iter().map(|(_, warning)| warning.message).collect()
    };
    assert_eq!(warnings(&[]), ["this takes `m0` while `m299` is held, which closes a cycle of 300 locks"]);
    assert_eq!(warnings(&[(7, 4)]), ["this takes `m4` while `m7` is held, which closes a cycle of 4 locks"]);
    let pairs = warnings(&[(7, 4), (21, 20), (91, 90)]);
    assert!(pairs.len() == 2 && pairs.iter().all(|it| it.ends_with("the order is the reverse")), "{pairs:?}");
}

#[test]
fn an_interpreter_is_followed_to_the_last_of_its_labels() {
    let table: String = (0..400).map(|n| format!("&&op{n}, ")).collect();
    let handlers: String = (0..399).map(|n| format!("op{n}: step({n}); goto *table[*code++];\n")).collect();
    let text = format!(
        "int run(char *code) {{ static void *table[] = {{ {table} &&done }}; pthread_mutex_lock(&m); goto *table[*code++];
op399: return -1;\n{handlers}done: pthread_mutex_unlock(&m); return 0; }}"
    );
    assert_eq!(Fixture::new(&[("a.c", &text)]).errors("a.c"), [(2, "leak")]);
}
