//! The paper's translation of CAT into its core language, as `.qtl` text.

use std::collections::BTreeMap;

use super::terms::{Access, Primitive, Term};

/// The paper's primitives, curried as it gives them.
pub(super) const PRIMITIVES: &str = "use std::atomicity;
use std::locks;
extern type Ref: Type => Type => Type;
extern fn new_lock() -> Lock;
extern fn acquire(x: Lock) ! acquires(x) & right_mover;
extern fn release(x: Lock) ! releases(x) & left_mover;
extern let read_racy: fn(x: Lock) -> fn[a] -> fn(Ref[@x, a]) -> a ! atomic;
extern let read_safe: fn(x: Lock) -> fn[a] -> fn(Ref[@x, a]) -> a ! holds(x);
extern let write_racy: fn(x: Lock) -> fn[a] -> fn(Ref[@x, a]) -> fn(a) -> a ! atomic;
extern let write_safe: fn(x: Lock) -> fn[a] -> fn(Ref[@x, a]) -> fn(a) -> a ! holds(x);
extern let and: fn(Bool) -> fn(Bool) -> Bool;
extern fn req_atomic(f: fn(Bool) ! atomic);
";

/// The term as the function `name`, and the body of each CAT function `n` in it as `name_n`, which gives the lemma's Γ̂.
/// Each is on a line of its own.
pub(super) fn functions(name: &str, term: &Term) -> String {
    let mut bodies = BTreeMap::new();
    let whole = (name.to_owned(), translate(term, &mut bodies));
    let all = [whole].into_iter().chain(bodies.into_iter().map(|(number, body)| (format!("{name}_{number}"), body)));
    all.map(|(name, body)| format!("fn {name}(m: Lock, x: Ref[@m, Bool]) -> Bool {{ {body} }}\n")).collect()
}

fn wraplock(body: &str) -> String {
    format!("({{ let fresh = new_lock(); acquire(fresh); {body}; release(fresh); () }})")
}

/// What gives `Unit` is followed by `true`, so that every term but a function is a `Bool`.
fn translate(term: &Term, bodies: &mut BTreeMap<usize, String>) -> String {
    let mut of = |term: &Term| translate(term, bodies);
    let suffix = |access: &Access| if *access == Access::Racy { "racy" } else { "safe" };
    match term {
        Term::Constant => "true".to_owned(),
        Term::Read(access) => format!("read_{}(m)[Bool](x)", suffix(access)),
        Term::Assign(access, value) => format!("write_{}(m)[Bool](x)({})", suffix(access), of(value)),
        Term::Primitive(Primitive::Acquire, _) => "({ acquire(m); true })".to_owned(),
        Term::Primitive(Primitive::Release, _) => "({ release(m); true })".to_owned(),
        Term::Primitive(Primitive::NewLock, _) => "({ new_lock(); true })".to_owned(),
        Term::Primitive(Primitive::And, args) => format!("and({})({})", of(&args[0]), of(&args[1])),
        Term::Function(name, params, body) => {
            let body = of(body);
            bodies.insert(*name, body.clone());
            let innermost = format!("(fn({}) {{ {body} }})", if *params == 0 { "" } else { "_: Bool" });
            (1..*params).fold(innermost, |inner, _| format!("(fn(_: Bool) {{ {inner} }})"))
        }
        Term::Invoke(callee, _, args) if args.is_empty() => format!("{}()", of(callee)),
        Term::Invoke(callee, _, args) => args.iter().fold(of(callee), |call, arg| format!("{call}({})", of(arg))),
        Term::Let(parts) => format!("({{ let _ = {}; {} }})", of(&parts[0]), of(&parts[1])),
        Term::If(parts) => format!("(if {} {{ {} }} else {{ {} }})", of(&parts[0]), of(&parts[1]), of(&parts[2])),
        // In parentheses, since the paper has no rule of its own for `while true`.
        Term::While(parts) => format!("({{ while ({}) {{ {}; }} true }})", of(&parts[0]), of(&parts[1])),
        Term::Fork(body) => format!("({{ let _ = fn(_: Bool) {{ {} }}; {}; true }})", of(body), wraplock("()")),
        Term::Atomic(body) => {
            let body = of(body);
            format!("({{ req_atomic(fn(_: Bool) {{ {} }}); {body} }})", wraplock(&body))
        }
    }
}
