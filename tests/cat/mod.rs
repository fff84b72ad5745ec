//! The paper's unembedding lemma: if a CAT term's translation has the atomicity `a`, then CAT's rules give the term `a`.

mod terms;
mod translation;

use std::collections::HashMap;

use self::terms::{Access, Atomicity, Builder, Rules, Term};
use crate::support::Project;

/// What the checker finds for a translation that it accepts.
struct Translated {
    atomicity: Atomicity,
    /// Γ̂
    functions: Vec<Atomicity>,
}

impl Translated {
    fn satisfies_lemma(&self, term: &Term, rules: Rules) -> bool {
        term.atomicity(&self.functions, rules) == Some(self.atomicity)
    }
}

/// For each term, `None` if its translation has an effect error.
fn check(terms: &[Term]) -> Vec<Option<Translated>> {
    let functions = terms.iter().enumerate().map(|(number, term)| translation::functions(&format!("t{number}"), term));
    let project = Project::new(&[("main.qtl", &(translation::PRIMITIVES.to_owned() + &functions.collect::<String>()))]);
    let listing = project.run(&["effects", "--format", "json", "main.qtl"]).list("functions");
    let diagnostics = project.check(&["main.qtl"]).list("diagnostics");
    for error in diagnostics.iter().filter(|diagnostic| diagnostic["severity"] == "error") {
        let code = quantale_analysis::Code::parse(error["code"].as_str().unwrap()).unwrap();
        assert!(code.is_about_effects(), "the translation is not well typed: {error}");
    }
    let effects: HashMap<&str, Option<Atomicity>> =
        listing.iter().map(|it| (it["name"].as_str().unwrap(), it["effect"].as_str().map(atomicity_in))).collect();
    let translated = (0..terms.len()).map(|number| {
        let functions = (0..).map_while(|function| effects.get(format!("t{number}_{function}").as_str()).copied());
        let atomicity = effects[format!("t{number}").as_str()]?;
        Some(Translated { atomicity, functions: functions.map(Option::unwrap).collect() })
    });
    translated.collect()
}

fn atomicity_in(effect: &str) -> Atomicity {
    match effect.split(' ').next() {
        Some("left_mover") => Atomicity::Left,
        Some("right_mover") => Atomicity::Right,
        Some("atomic") => Atomicity::Atomic,
        Some("compound") => Atomicity::Compound,
        _ => Atomicity::Both,
    }
}

/// How many translations are accepted, and the terms among those for which the lemma fails under each of the rules.
fn counterexamples(terms: &[Term]) -> (usize, [Vec<Term>; 2]) {
    let accepted: Vec<_> = terms.iter().zip(check(terms)).filter_map(|(term, it)| Some((term, it?))).collect();
    let failing = [Rules::AsPrinted, Rules::Corrected].map(|rules| {
        accepted.iter().filter(|(term, it)| !it.satisfies_lemma(term, rules)).map(|(term, _)| (*term).clone()).collect()
    });
    (accepted.len(), failing)
}

fn function(name: usize, body: Term) -> Term {
    Term::Function(name, 0, body.into())
}

/// `(let _ = first in f0() c)^names()`
fn invoked_after(first: Term, name: usize, names: &[usize]) -> Term {
    Term::Invoke(Term::Let([first, function(name, Term::Constant)].into()).into(), names.to_vec(), Vec::new())
}

#[test]
fn the_lemma_holds_as_printed_for_every_term_of_up_to_four_nodes() {
    let terms: Vec<Term> = (1..=4).flat_map(Builder::all).collect();
    let (accepted, failing) = counterexamples(&terms);
    assert_eq!(failing, [[], []]);
    assert_eq!((terms.len(), accepted), (2_226, 1_585));
}

#[test]
fn the_printed_rule_for_invocation_loses_the_callee_and_the_lemma_fails_at_five_nodes() {
    let term = invoked_after(Term::Read(Access::Racy), 0, &[0]);
    let translated = check(std::slice::from_ref(&term)).remove(0).unwrap();
    assert_eq!(translated.atomicity, Atomicity::Atomic);
    assert_eq!(term.atomicity(&translated.functions, Rules::AsPrinted), Some(Atomicity::Both));
    assert!(translated.satisfies_lemma(&term, Rules::Corrected));
}

#[test]
fn the_lemma_holds_on_random_terms_with_that_rule_corrected() {
    let mut random = fastrand::Rng::with_seed(0);
    let mut build = |size| Builder::build(size, &mut |options| random.u32(..options as u32) as usize);
    let terms: Vec<Term> = (0..2_000).map(|number| build(5 + number % 16)).collect();
    let (accepted, [as_printed, corrected]) = counterexamples(&terms);
    assert_eq!(corrected, []);
    assert_eq!((accepted, as_printed.len()), (785, 74));
}

#[test]
fn the_lemma_needs_each_invocation_to_list_exactly_its_callees() {
    let term = invoked_after(function(0, Term::Read(Access::Racy)), 1, &[0, 1]);
    let translated = check(std::slice::from_ref(&term)).remove(0).unwrap();
    assert_eq!(translated.atomicity, Atomicity::Both);
    assert_eq!(term.atomicity(&translated.functions, Rules::Corrected), Some(Atomicity::Atomic));
}

#[test]
fn the_converse_fails_because_req_atomic_allows_no_lock_to_be_needed() {
    let term = Term::Atomic(Term::Read(Access::Guarded).into());
    assert_eq!(term.atomicity(&[], Rules::Corrected), Some(Atomicity::Both));
    assert!(check(&[term])[0].is_none());
}
