use quantale_syntax::TextSize;

use super::finite::Finite;
use super::{Description, NotFinite, StructureKind};
use crate::qtl::fixture::Fixture;
use crate::random_tests::algebra::IRQ;

const KINDS: [StructureKind; 3] = [StructureKind::Effectoid, StructureKind::GradedMonoid, StructureKind::Joinoid];
const TXN: &str = "quantale Txn: protocol { start idle; begins: idle -> active; commits: active -> idle; }";

const FILES: &str = "extern type File;
quantale Files: protocol(File) { start closed; final at_end; opens: closed -> open; drains: open -> at_end; }";
const ORDER: &str = "quantale Order: ranked { waits, gets, gives, precedes }";

fn described(text: &str) -> Description {
    let (analysis, file) = Fixture::new(text).main();
    analysis.quantales(file).remove(0)
}

fn broken_laws(finite: &Finite, kind: StructureKind) -> Vec<&'static str> {
    finite.structure(kind).laws.iter().filter(|law| law.counterexample.is_some()).map(|law| law.statement).collect()
}

fn finite(text: &str) -> Finite {
    let description = described(text);
    Finite::of(&description.quantale, &description.elements).unwrap()
}

#[test]
fn lists_own_quantales_then_imported_ones_and_finds_the_one_at_the_cursor() {
    let text = "use std::sync;\n/// Mine.\npub quantale Z: set { z }\nquantale Bad: lattice { elements p, q; }\n\
                fn f(l: Lock) ! z & holds(l) & atomic {}";
    let (analysis, file) = Fixture::new(text).main();
    let all = analysis.quantales(file);
    assert_eq!(all.iter().map(|one| one.name.as_str()).collect::<Vec<_>>(), ["Z", "Atomicity", "Locks"]);
    assert_eq!(all[0].doc.as_deref(), Some("Mine."));
    let at = |word: &str| analysis.quantale_at(file, TextSize::new(text.find(word).unwrap() as u32));
    assert_eq!(
        ["Z:", "z }", "z &", "atomic", "holds", "Bad", "Lock)", "fn f"].map(at),
        [Some(0), Some(0), Some(0), Some(1), Some(2), None, None, None]
    );
}

#[test]
fn every_family_reads_well_in_a_hover() {
    let programs = [
        "use std::atomicity;",
        "use std::locks;",
        "quantale Thread: lattice { elements any, ui, io; order any < ui; order any < io; }",
        "quantale Throws: set { timeout, missing(key: String) }",
        "quantale Io: trace { opens(name: String), closes(name: String) }",
        TXN,
        FILES,
        ORDER,
    ];
    insta::assert_snapshot!(programs.map(|text| described(text).markdown()).join("\n\n---\n\n"));
}

#[test]
fn the_optional_laws_are_judged_for_the_whole_quantale_and_not_just_its_members() {
    for (text, commutes, distributes) in [
        ("quantale Q: trace {}", true, true),
        ("quantale Q: trace { tick }", true, false),
        ("quantale Q: trace { tick(n: Int) }", false, false),
        ("quantale Q: protocol { start s; stays: s -> s; }", true, true),
        ("quantale Q: protocol { start s; flips: s -> t, t -> s; }", false, false),
        ("use std::locks;", false, true),
        ("quantale Q: protocol(Int) { start s; takes: s -> t; }", false, true),
        (FILES, false, false),
        (ORDER, false, true),
    ] {
        let found = described(text);
        let holds = (found.not_commutative.is_none(), found.iteration_not_distributive.is_none());
        assert_eq!(holds, (commutes, distributes), "{text}");
    }
}

#[test]
fn derived_structures_obey_their_laws() {
    for text in ["use std::atomicity;", "quantale Q: set { a, b, c }", "quantale Q: lattice { elements a; }"] {
        for kind in KINDS {
            assert_eq!(broken_laws(&finite(text), kind), [""; 0], "{text}");
        }
    }
    // The join has the unit as its identity only where that is the least element.
    for text in [IRQ, TXN] {
        assert_eq!(KINDS.map(|kind| broken_laws(&finite(text), kind)), [vec![], vec![], vec!["`I & a = a`"]]);
    }
}

#[test]
fn a_wrong_cell_breaks_the_laws_of_each_structure() {
    let mut atomicity = finite("use std::atomicity;");
    atomicity.sequences[3][3] = 1;
    assert!(KINDS.iter().all(|&kind| !broken_laws(&atomicity, kind).is_empty()));
}

#[test]
fn an_effectoid_has_missing_entries_where_a_monoid_has_the_error() {
    let [effectoid, monoid, _] = KINDS.map(|kind| described(IRQ).structure(kind).unwrap());
    assert_eq!(effectoid.base, ["none", "off", "on"]);
    assert_eq!((effectoid.elements.len(), &effectoid.operations[0].table[1][1]), (5, &None));
    assert_eq!((monoid.elements.len(), monoid.operations[0].table[1][1].as_deref()), (6, Some("err")));
}

#[test]
fn only_finite_quantales_have_derived_structures() {
    for (text, why) in [
        ("use std::locks;", NotFinite::Infinite),
        ("quantale Q: trace { a }", NotFinite::Infinite),
        ("quantale Q: set { a(n: Int) }", NotFinite::Infinite),
        ("quantale Q: set { a, b, c, d, e, f, g, h, i }", NotFinite::MoreThan(256)),
    ] {
        assert_eq!(described(text).structure(StructureKind::Joinoid), Err(why));
    }
}
