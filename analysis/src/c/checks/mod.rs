//! One file for each kind of report. Each reads what the engine observed, and gives typed findings.

mod checker;
mod conflict;
mod declared;
mod exits;
mod leak;
mod modes;
mod needs;
mod order;
mod pointers;
mod promise;
mod recursion;
mod release;
mod route;
mod run;
mod testimony;
mod unbalanced;
mod waiting;

pub(super) use self::checker::Checker;
pub(super) use self::declared::DeclaredClaims;
pub(super) use self::leak::releasable;
pub(super) use self::pointers::Pointers;
pub(super) use self::promise::Promise;
pub(super) use self::recursion::note_recursive_mutexes;
