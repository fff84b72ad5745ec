//! The C reader on any text. `C_FUZZ_SECONDS` makes the seeded test run that long, and `C_FUZZ_SEEDS` names a folder of C to start from.

use std::time::{Duration, Instant};

use quantale_syntax::c::{
    BraceMacros, Expanded, Guesses, ItemKind, Macro, Macros, Node, Outline, Setting, Settings, Trouble, file_tree,
};

const PROGRAM: &str = r#"#include <a.h>
#define LOCK(o) do { lock(&(o)->m); } while (0)
#define CAT(a, b) a ## b
#define LOG(f, ...) print(f, ## __VA_ARGS__, #f)
struct s { int n; union { char *p; } u; } g[] = { [0] = { .n = 1 } };
enum e { A, B = 0 };
int old(a, b) int a; char *b; { return a ? *b : -1; }
static __attribute__((cold)) struct s *f(struct s *s, int (*cb)(void)) __acquires(s->m)
{
    typeof(*s) *t __attribute__((cleanup(done))) = (struct s *) s;
#if defined(HAVE_X) && VERSION > 2
    LOCK(s); LOG("a" PRIx "b");
#else
    CAT(un, lock)(t);
#endif
    switch (({ s->n++; })) { case 1 ... 3: goto *cb; default: break; }
    each(t, s) { asm goto("" :::: out); } /* é */
out: return sizeof(int) ?: NULL;
}
"#;

/// With whether unknown names in `#if` are taken the other way.
struct Own<'a>(&'a [Macro], bool);

impl<'a> Macros<'a> for Own<'a> {
    fn get(&mut self, name: &str) -> Option<&'a Macro> {
        self.0.iter().find(|it| it.name() == name)
    }

    fn value(&mut self, name: &str) -> (Option<i64>, bool) {
        Setting::Unknown.value(name, &guesses(), self.1)
    }

    fn guesses(&self) -> Guesses {
        guesses()
    }
}

fn guesses() -> Guesses {
    Guesses { is_attribute: |name| name.starts_with("__"), value: |_| Some(3), ..Guesses::default() }
}

/// Expanded tokens, with the text that each comes from.
type Tokens<'a> = Vec<(String, &'a str)>;

/// Each function's name and tokens.
fn read(text: &str) -> Vec<(&str, Result<Tokens<'_>, Trouble>)> {
    let printed: String = Node::root(&file_tree(text)).tokens().iter().map(|token| token.text()).collect();
    assert_eq!(printed, text);
    let outline = Outline::new(text, &Settings::default(), &BraceMacros::default(), guesses());
    let (macros, others): (Vec<_>, Vec<_>) = outline.items.iter().partition(|item| item.kind == ItemKind::Macro);
    let macros: Vec<Macro> = macros.iter().zip(0..).map(|(item, id)| Macro::new(id, &text[item.range])).collect();
    let each = others.into_iter().filter_map(|item| {
        let own = &text[item.range];
        _ = Expanded::read(item.kind, own, &mut Own(&macros, true));
        let tree =
            (item.kind == ItemKind::Function).then(|| Expanded::read(item.kind, own, &mut Own(&macros, false)))?;
        let tokens = |tree: Expanded| {
            tree.root()
                .tokens()
                .iter()
                .map(|token| (token.text().to_owned(), &own[tree.origin(*token).range]))
                .collect()
        };
        Some((&text[item.name], tree.map(tokens)))
    });
    each.collect()
}

fn on_a_deep_stack(test: fn()) {
    std::thread::Builder::new().stack_size(64 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn gnu_and_old_c_is_read_and_each_token_maps_to_what_was_written() {
    let functions = read(PROGRAM);
    assert_eq!(
        functions.iter().map(|(name, tokens)| (*name, tokens.is_ok())).collect::<Vec<_>>(),
        [("old", true), ("f", true)]
    );
    let tokens = functions[1].1.as_ref().unwrap();
    assert!(tokens.contains(&("lock".to_owned(), "LOCK(s)")) && tokens.contains(&("goto".to_owned(), "goto")));
}

#[test]
fn trouble_in_one_function_stays_there() {
    for trouble in ["if (a", "{ {", "x = \"", "foo(1,", "case", "a ->"] {
        let text =
            format!("int first(int a)\n{{\n  {trouble}\n  return 0;\n}}\n\nint second(void)\n{{\n  return 1;\n}}\n");
        let functions = read(&text);
        assert_eq!(
            functions.iter().map(|(name, tokens)| (*name, tokens.is_ok())).collect::<Vec<_>>(),
            [("first", false), ("second", true)],
            "{trouble}"
        );
    }
}

#[test]
fn what_explodes_ends_at_a_limit() {
    on_a_deep_stack(|| {
        let outcome = |macros: &str, body: &str| {
            read(&format!("{macros}\nint f(void) {{ {body}; }}")).remove(0).1.map(|tokens| tokens.len())
        };
        let chain = |count: usize, body: &str| {
            (0..count)
                .map(|n| format!("#define M{n}(x) {}\n", body.replace('@', &format!("M{}", n + 1))))
                .collect::<String>()
        };
        assert!(outcome("#define A B\n#define B A + A", "A").is_ok());
        assert_eq!(outcome(&chain(60, "@(x) + @(x)"), "M0(1)"), Err(Trouble::Expansion));
        assert_eq!(outcome(&chain(60, "@(x ## x)"), "M0(a)"), Err(Trouble::Expansion));
        assert_eq!(outcome(&chain(500, "@(x)"), "M0(1)"), Err(Trouble::Expansion));
        for body in [
            "(".repeat(50_000) + &")".repeat(50_000),
            "!".repeat(50_000) + "a",
            "a+".repeat(50_000) + "a",
            "if (a) ".repeat(50_000),
        ] {
            assert_eq!(outcome("", &body), Err(Trouble::Nesting));
        }
    });
}

#[test]
fn any_text_prints_back_and_nothing_panics() {
    on_a_deep_stack(|| {
        let mut seeds = vec![PROGRAM.to_owned()];
        for entry in std::env::var_os("C_FUZZ_SEEDS").into_iter().flat_map(|folder| std::fs::read_dir(folder).unwrap())
        {
            seeds.extend(std::fs::read_to_string(entry.unwrap().path()).ok().filter(|text| !text.is_empty()));
        }
        let duration = std::env::var("C_FUZZ_SECONDS")
            .map_or(Duration::ZERO, |seconds| Duration::from_secs(seconds.parse().unwrap()));
        let (mut random, started, mut runs) = (fastrand::Rng::with_seed(3), Instant::now(), 0);
        while runs < 1_500 || started.elapsed() < duration {
            let piece = |random: &mut fastrand::Rng, longest: usize| {
                let seed = seeds[if random.bool() { 0 } else { random.usize(..seeds.len()) }].as_bytes();
                let start = random.usize(..seed.len()).saturating_sub(longest / 2);
                seed[start..(start + random.usize(..longest)).min(seed.len())].to_vec()
            };
            let mut bytes = piece(&mut random, 3_000);
            for _ in 0..random.usize(..8) {
                let at = random.usize(..=bytes.len());
                let inserted = if random.bool() {
                    piece(&mut random, 24)
                } else {
                    vec![random.choice(*b"(){}[];,#\\\"'\n*/\r\xC3\0").unwrap()]
                };
                bytes.splice(at..(at + random.usize(..4)).min(bytes.len()), inserted);
            }
            let text = String::from_utf8_lossy(&bytes);
            assert!(std::panic::catch_unwind(|| _ = read(&text)).is_ok(), "{text:?}");
            runs += 1;
        }
        println!("{runs} runs");
    });
}
