//! The flow trees of an item, kept to be walked again with other effects.

use quantale_syntax::TextRange;

use super::flow::{Call, Frame, Outcomes, Promise, Test};
use super::splits::Plan;
use crate::qtl::types::Throws;
use crate::shared::algebra::Assumptions;

#[derive(Default)]
pub(crate) struct Flows {
    /// The lambdas, each after those inside it, and last the function itself.
    pub(crate) bodies: Vec<Flow>,
    /// Each is a step, also where it has no effect.
    pub(crate) calls: Vec<Call>,
    pub(crate) assumptions: Assumptions,
}

pub(crate) struct Flow {
    pub(crate) frame: Frame,
    pub(crate) result: Test,
    pub(crate) end: TextRange,
    pub(crate) promises: Vec<Promise>,
    pub(crate) is_annotated: bool,
    pub(crate) throws: Option<Throws>,
    pub(crate) outcomes: Option<Outcomes>,
    /// How its paths were kept apart.
    pub(crate) plan: Plan,
}

impl std::fmt::Debug for Flows {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Flows").finish_non_exhaustive()
    }
}
