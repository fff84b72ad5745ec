//! The constants of C that a model names, whose values may differ from file to file.

use std::sync::Arc;

use quantale_syntax::c::Kind;

use super::Primitive;
use crate::c::path::{Path, Shape};
use crate::c::summary::Summary;
use crate::qtl::types::{Latent, Match, Pattern};
use crate::shared::algebra::Name;

pub(super) type Valued<'a> = &'a mut dyn FnMut(&Name) -> i64;

/// The effect with a value for each constant in its patterns.
pub(super) fn with_values(latent: &Latent, value: Valued<'_>) -> Latent {
    let Latent::Match(choice) = latent else { return latent.clone() };
    let arms = choice.arms.iter().map(|(pattern, arm)| (valued_pattern(pattern, value), with_values(arm, value)));
    Latent::Match(Arc::new(Match { subject: choice.subject.clone(), arms: arms.collect() }))
}

fn valued_pattern(pattern: &Pattern, value: Valued<'_>) -> Pattern {
    match pattern {
        Pattern::Constant(name, _) => Pattern::Constant(name.clone(), value(name)),
        Pattern::Or(choices) => Pattern::Or(choices.iter().map(|choice| valued_pattern(choice, value)).collect()),
        other => other.clone(),
    }
}

/// Gives a value to each flag that the summary tests.
pub(super) fn value_flags(summary: &mut Summary, value: Valued<'_>) {
    let of_visits = summary.visits.iter_mut().flat_map(|visit| visit.guards.iter_mut().flatten());
    for (path, _) in summary.cases.iter_mut().flat_map(|case| &mut case.guards).chain(of_visits) {
        if let Shape::Binary(Kind::Amp, flags, flag) = &*path.0
            && let Shape::Constant(name, _) = &*flag.0
        {
            let flag = Path::new(Shape::Constant(name.clone(), value(name)));
            *path = Path::new(Shape::Binary(Kind::Amp, flags.clone(), flag));
        }
    }
}

impl Primitive {
    /// Whether this number is that of a constant which the model names.
    pub(in crate::c) fn names_constant(&self, number: i64) -> bool {
        self.constants.iter().any(|(_, value)| *value == number)
    }
}
