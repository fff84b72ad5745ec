//! Laws of the algebra, tested on seeded random elements.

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
