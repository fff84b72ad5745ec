//! Laws of the algebra, tested on seeded random effects. `ALGEBRA_ROUNDS=100` tries a hundred times as many.

mod continuing;
mod faults;
mod laws;
mod levels;
mod open;
mod printing;
mod stopping;
mod tables;
mod terms;
mod traces;
mod world;

use fastrand::Rng;

/// A table whose unit is not its least element, and in which much is ⊤.
pub(crate) const IRQ: &str = "quantale Irq: table {
  elements none, disables, enables, off, on;
  unit none;
  order none < off;
  order none < on;
  row none     = none,     disables, enables, off,      on;
  row disables = disables, err,      on,      disables, err;
  row enables  = enables,  off,      err,     err,      enables;
  row off      = off,      err,      enables, off,      err;
  row on       = on,       disables, err,     err,      on;
}";

/// Runs `case` on `count` seeds. It returns whether it got to test anything, which a tenth of the cases must.
pub(super) fn cases(count: u64, mut case: impl FnMut(&mut Rng) -> Option<()>) {
    let count = count * std::env::var("ALGEBRA_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let tested = (0..count).filter(|&seed| case(&mut Rng::with_seed(seed)).is_some()).count() as u64;
    assert!(tested * 10 >= count, "only {tested} of {count} cases tested anything");
}
