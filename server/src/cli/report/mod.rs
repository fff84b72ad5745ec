//! The forms in which diagnostics are printed.

mod excerpt;
pub(super) mod human;
pub(super) mod json;
pub(super) mod sarif;

use quantale_analysis::Code;

fn severity(code: Code) -> &'static str {
    if code.is_error() { "error" } else { "warning" }
}
