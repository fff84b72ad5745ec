//! The effects that sparse's, the kernel's and Clang's annotations declare.

use quantale_syntax::c::{Element, Kind, Node, integer};

use crate::c::heuristics::pairs::pair_name;
use crate::c::known::{self, Annotation};
use crate::c::path::{Path, Shape};
use crate::c::semantics::{Heading, Scope};
use crate::c::summary::{Case, Manner, Summary};
use crate::c::values::Values;

/// What the annotations around a heading say, if they say anything.
pub(in crate::c) fn declared(root: Node<'_>, scope: &Scope<'_>) -> Option<Summary> {
    let around = root.children().filter(|child| matches!(child.kind, Kind::TypeName | Kind::Annotations));
    let mut words =
        around.clone().flat_map(Element::children).filter(|token| matches!(token.kind, Kind::Ident | Kind::Qualifier));
    words.find_map(|token| known::annotation(token.text()))?;
    let (tokens, heading): (Vec<Element<'_>>, _) = (around.flat_map(Element::children).collect(), Heading::of(root));
    let mut claims: Vec<(Path, (u8, u8), Manner)> = Vec::new();
    let mut success = None;
    for (index, token) in tokens.iter().enumerate() {
        let Some(annotation) = known::annotation(token.text()) else { continue };
        let mut arguments = arguments(&tokens[index + 1..]);
        let number = |argument: &[Element<'_>]| {
            known::constant(argument.first()?.text()).or_else(|| integer(argument[0].text()))
        };
        let count = |index: usize| Some(number(arguments.get(index)?)?.clamp(0, 1) as u8);
        let (counts, manner) = match annotation {
            Annotation::NeverReturns => return Some(Summary::of_cases(Vec::new())),
            Annotation::Claims(needs, leaves) => (
                (needs, leaves),
                if token.text().contains("shared") {
                    Manner::Shared
                } else {
                    pair_name(&heading.name).map_or(Manner::Presumed, |pair| pair.manner)
                },
            ),
            Annotation::Context if let Some(counts) = count(1).zip(count(2)) => {
                arguments.truncate(1);
                (counts, Manner::Presumed)
            }
            Annotation::Tries if let Some(value) = arguments.first().and_then(|argument| number(argument)) => {
                arguments.remove(0);
                success = Some(if value == 0 { Values::just(0) } else { Values::nonzero() });
                ((0, 1), Manner::Trying)
            }
            _ => continue,
        };
        for key in arguments.iter().filter_map(|argument| lock(argument, &heading, scope)) {
            match claims.iter_mut().find(|(known, ..)| *known == key) {
                Some((_, known, _)) => *known = (known.0.max(counts.0), known.1.max(counts.1)),
                None => claims.push((key, counts, manner)),
            }
        }
    }
    let parts: Vec<_> = claims
        .into_iter()
        .filter_map(|(key, counts, manner)| scope.models.presumed_part(key, counts, manner))
        .collect();
    let cases = match success {
        _ if parts.is_empty() => return None,
        Some(result) => {
            vec![Case { result: result.complement(), ..Case::plain(Vec::new()) }, Case { result, ..Case::plain(parts) }]
        }
        None => vec![Case::plain(parts)],
    };
    Some(scope.models.with_visits(Summary::of_cases(cases)))
}

fn arguments<'a, 'b>(tokens: &'b [Element<'a>]) -> Vec<&'b [Element<'a>]> {
    let mut depth = 0;
    let closes = |token: &Element<'_>| {
        depth += i32::from(token.kind == Kind::LParen) - i32::from(token.kind == Kind::RParen);
        depth <= 0
    };
    let inside = tokens.iter().position(closes).and_then(|close| tokens.get(1..close));
    inside.into_iter().flat_map(|inside| inside.split(|token| token.kind == Kind::Comma)).collect()
}

/// The object that `&p->lock`, `p->lock`, `*p`, `p` or `global` names.
fn lock(tokens: &[Element<'_>], heading: &Heading, scope: &Scope<'_>) -> Option<Path> {
    let mut words =
        tokens.iter().filter(|token| !matches!(token.kind, Kind::LParen | Kind::RParen | Kind::Amp | Kind::Star));
    let root = words.next().filter(|token| token.kind == Kind::Ident)?.text();
    let parameter = heading.parameters.iter().position(|parameter| parameter.name == root);
    let mut path = Path::new(parameter.map_or_else(|| scope.global(root), |index| Shape::Local(index as u32)));
    while let Some(operator) = words.next() {
        let base = match operator.kind {
            Kind::Arrow => path.deref(),
            Kind::Dot => path,
            _ => return None,
        };
        path = Path::new(Shape::Field(base, words.next()?.text().into()));
    }
    Some(if matches!(*path.0, Shape::Local(_)) { path.deref() } else { path })
}
