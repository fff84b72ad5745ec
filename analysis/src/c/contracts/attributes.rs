//! The effects that sparse's, the kernel's, Clang's and Microsoft's annotations declare.

use std::sync::LazyLock;

use quantale_syntax::c::{Element, Kind, Node, Word, integer};

use super::locks::{Lock, Names};
use crate::c::heuristics::names::has_word;
use crate::c::heuristics::pairs::pair_name;
use crate::c::inputs::Definition;
use crate::c::known::{self, Annotation};
use crate::c::path::{Path, Shape};
use crate::c::semantics::{Heading, Scope};
use crate::c::summary::{Case, Cause, Manner, Part, Summary, Unknown};
use crate::c::values::Values;
use crate::c::written_path;

/// What the annotations around a heading say.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::c) struct Attributes {
    pub(in crate::c) summary: Summary,
    /// The function's locking is not to be checked.
    pub(in crate::c) is_exempt: bool,
    /// For each need whose lock's type tells what else holding it means, the claim that taking it makes.
    pub(in crate::c) held: Vec<Part>,
}

/// What an assertion that its first argument is held does.
pub(in crate::c) fn assertion(name: &str) -> &'static Summary {
    static ASSERTIONS: LazyLock<[Summary; 2]> = LazyLock::new(|| {
        let need = |cause| Lock::One(Path::new(Shape::Local(0)).deref(), None).need(false, cause);
        [Cause::Guess, Cause::Attribute].map(|cause| Summary { needs: vec![need(cause)], ..Summary::pure().clone() })
    });
    &ASSERTIONS[usize::from(known::asserts_held(name))]
}

impl Attributes {
    /// `None` if they say nothing.
    pub(in crate::c) fn of(root: Node<'_>, scope: &Scope<'_>, definition: Definition) -> Option<Self> {
        let around = root.children().filter(|child| matches!(child.kind, Kind::TypeName | Kind::Annotations));
        let mut words = around
            .clone()
            .flat_map(Element::children)
            .filter(|token| matches!(token.kind, Kind::Ident | Kind::Qualifier));
        words.find_map(|token| known::annotation(token.text()))?;
        let (tokens, heading): (Vec<Element<'_>>, _) =
            (around.flat_map(Element::children).collect(), Heading::of(root));
        let names =
            Names { scope, definition, parameters: &heading.parameters, siblings: &[], result: heading.result.clone() };
        let mut attributes = Self {
            summary: Summary { is_declared: true, ..Summary::opaque().clone() },
            is_exempt: false,
            held: Vec::new(),
        };
        let (mut claims, mut success) = (Vec::<(Path, (u8, u8), Manner)>::new(), None);
        for (index, token) in tokens.iter().enumerate() {
            let Some(mut annotation) = known::annotation(token.text()) else { continue };
            let (mut arguments, is_shared) = (arguments(&tokens[index + 1..]), has_word(token.text(), &["shared"]));
            let mut manner = if is_shared {
                Manner::Shared
            } else {
                match pair_name(&heading.name).map_or(Manner::Presumed, |pair| pair.manner) {
                    Manner::Presumed if known::forbids_nesting(token.text()) => Manner::Blocking,
                    manner => manner,
                }
            };
            match annotation {
                Annotation::NeverReturns => return Some(Self { summary: Summary::of_cases(Vec::new()), ..attributes }),
                Annotation::Exempt => attributes.is_exempt = true,
                Annotation::Context => {
                    let count = |index: usize| Some(number(arguments.get(index)?, scope)?.clamp(0, 1) as u8);
                    let Some((needs, leaves)) = count(1).zip(count(2)) else { continue };
                    annotation =
                        if needs + leaves == 2 { Annotation::Requires } else { Annotation::Claims(needs, leaves) };
                    arguments.truncate(1);
                }
                Annotation::Tries => {
                    let said = (arguments.len() > 1 || arguments.first().is_some_and(|it| number(it, scope).is_some()))
                        .then(|| arguments.remove(0));
                    success = Some(if said.and_then(|said| number(said, scope)) == Some(0) {
                        Values::just(0)
                    } else {
                        Values::nonzero()
                    });
                    (annotation, manner) = (Annotation::Claims(0, 1), Manner::Trying);
                }
                _ => {}
            }
            for argument in arguments {
                let is_negated = argument.first().is_some_and(|token| token.kind == Kind::Bang);
                let Some((lock, taking)) = lock(&argument[usize::from(is_negated)..], &names) else { continue };
                match (if is_negated { Annotation::Excludes } else { annotation }, lock) {
                    (Annotation::Requires, lock) => {
                        attributes.held.extend(taking);
                        attributes.summary.needs.push(lock.need(
                            !is_shared && !token.text().contains("must_hold") && token.text() != "context",
                            Cause::Attribute,
                        ));
                    }
                    (Annotation::Excludes, Lock::One(key, _)) => attributes.exclude(key, scope),
                    (Annotation::Assumes, Lock::One(key, _)) => attributes.summary.unknowns.push(Unknown {
                        key: Some(key),
                        field: None,
                        kind: None,
                        distance: 1,
                    }),
                    (Annotation::Claims(needs, leaves), Lock::One(key, _)) => {
                        match claims.iter_mut().find(|(known, ..)| *known == key) {
                            Some((_, known, _)) => *known = (known.0.max(needs), known.1.max(leaves)),
                            None => claims.push((key, (needs, leaves), manner)),
                        }
                    }
                    _ => {}
                }
            }
        }
        let parts: Vec<_> = claims
            .into_iter()
            .filter_map(|(key, counts, manner)| scope.models.presumed_part(key, counts, manner))
            .collect();
        attributes.summary.cases = match success.filter(|_| !parts.is_empty()) {
            Some(result) => vec![
                Case { result: result.complement(), ..Case::plain(Vec::new()) },
                Case { result, ..Case::plain(parts) },
            ],
            None => vec![Case::plain(parts)],
        };
        attributes.summary = scope.models.with_visits(attributes.summary);
        (attributes.is_exempt || attributes.summary.has_effect()).then_some(attributes)
    }

    /// To its callers, a function that excludes a lock is one that takes it for a while.
    fn exclude(&mut self, key: Path, scope: &Scope<'_>) {
        let part = scope.models.presumed_part(key, (0, 1), Manner::Blocking);
        let taking = scope.models.with_visits(Summary::of_cases(vec![Case::plain(Vec::from_iter(part))]));
        self.summary
            .visits
            .extend(taking.visits.into_iter().map(|visit| crate::c::summary::Visit { is_shown: true, ..visit }));
    }
}

fn number(argument: &[Element<'_>], scope: &Scope<'_>) -> Option<i64> {
    let [only] = argument else { return None };
    let named = || (only.kind == Kind::Ident).then(|| scope.defined_constant(only.text()))?;
    matches!(only.text(), "nonzero" | "nonnull").then_some(1).or_else(|| integer(only.text())).or_else(named)
}

pub(super) fn arguments<'a, 'b>(tokens: &'b [Element<'a>]) -> Vec<&'b [Element<'a>]> {
    let mut depth = 0;
    let closes = |token: &Element<'_>| {
        depth += i32::from(token.kind == Kind::LParen) - i32::from(token.kind == Kind::RParen);
        depth <= 0
    };
    let inside = tokens.iter().position(closes).and_then(|close| tokens.get(1..close));
    inside.into_iter().flat_map(|inside| inside.split(|token| token.kind == Kind::Comma)).collect()
}

pub(super) fn written(argument: &[Element<'_>]) -> Option<Path> {
    let tokens: Vec<_> = argument.iter().take(64).map(|token| (token.kind, 0, token.text())).collect();
    // These tools write `*m` for the lock that `m` points to.
    let path = written_path::path(&tokens).ok()?;
    Some(if let Shape::Deref(pointer) = &*path.0 { pointer.clone() } else { path })
}

/// With the claim that a model's function would make on it, if its name or type tells which.
fn lock(argument: &[Element<'_>], names: &Names<'_, '_>) -> Option<(Lock, Option<Part>)> {
    let taking =
        |name: &str| names.scope.models.primitive(Word::of(known::taken_with(name)?))?.summary.parts().next().cloned();
    if let [only] = argument
        && let Some(part) = taking(only.text())
    {
        return Some((Lock::One(part.key.clone(), None), Some(part)));
    }
    let lock = names.lock(&written(argument)?).ok()?;
    let part = if let Lock::One(key, Some(type_name)) = &lock {
        taking(type_name).map(|part| Part { key: key.clone(), ..part })
    } else {
        None
    };
    Some((lock, part))
}
