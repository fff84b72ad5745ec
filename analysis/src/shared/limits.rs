//! Bounds on what can explode. Going past one is a `limit` error, never a wrong answer.

/// Elements of a table or lattice; checking the laws is cubic in this.
pub(crate) const ELEMENTS: usize = 256;
/// States of a protocol.
pub(crate) const STATES: usize = 512;
/// Claims on one value in a counted quantale; a printed effect lists each of them.
pub(crate) const COUNT: u32 = 100_000;
/// Events and variables in one effect, written out in full.
pub(crate) const EFFECT_SIZE: u32 = 200_000;
/// Events and variables in the listed effects of one file. A chain of calls that each add one makes that quadratic.
pub(crate) const LISTED_SIZE: u32 = 1_000_000;
/// Events and variables of each effect that do not count towards [`LISTED_SIZE`].
pub(crate) const ALWAYS_LISTED_SIZE: u32 = 100;
/// Events and variables of a callee's effect that one call may have to rewrite.
pub(crate) const INSTANTIATION_SIZE: u32 = 2_000;
/// Alternations of `>>`, `|` and `*` in one effect.
pub(crate) const EFFECT_DEPTH: u32 = 4_000;
/// Nodes of one type, with its aliases expanded.
pub(crate) const TYPE_SIZE: u32 = 10_000;
/// Types one inside another, with aliases expanded.
pub(crate) const TYPE_DEPTH: u32 = 512;
/// Different set members, or different counted values, in the effect of a function that is called.
pub(crate) const CALLEE_BREADTH: usize = 4_000;
/// Structs and other declarations that all mention each other.
pub(crate) const TANGLED_DECLARATIONS: usize = 1_000;
/// Fields in one value, as in `a.next.next`.
pub(crate) const FIELD_PATH: usize = 256;
/// Cases that the patterns of one `match` tell apart.
pub(crate) const CASES: usize = 10_000;
/// Paths that are kept apart at once, because each has another outcome.
pub(crate) const PATHS: usize = 256;
/// Automaton steps spent on comparing two effects.
pub(crate) const COMPARISON_STEPS: u64 = 10_000_000;
/// Events on all the ways of never ending under one promise, each counted from the start of that promise.
pub(crate) const ENDLESS_SIZE: u64 = 500_000;
/// Counted values whose aliasings are enumerated when comparing open effects.
pub(crate) const ALIASED_VALUES: usize = 12;
/// Work spent on finding the very call to blame, before an error settles for the way out.
pub(crate) const BLAME_STEPS: u64 = 5_000_000;
/// Rounds spent on finding the effects of a group of recursive functions.
pub(crate) const RECURSION_ROUNDS: usize = 100;
