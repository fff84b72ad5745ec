//! Replacing a way out by a jump to the label that releases, where that then does just the same.

use quantale_syntax::TextRange;
use quantale_syntax::c::{Element, Kind};

use super::exit::Exit;
use super::source::names;
use crate::c::project::Snapshot;
use crate::shared::editing::CodeAction;

impl Snapshot {
    pub(super) fn jump_to_release(&self, exit: &Exit<'_>) -> Option<CodeAction> {
        let (source, reading) = (exit.source, exit.source.reading);
        let later: Vec<Element<'_>> =
            source.block.children().filter(|child| child.range().start() >= exit.node.range().end()).collect();
        (0..later.len()).find_map(|index| {
            let [label, statement, ref rest @ ..] = later[index..] else { return None };
            let is_written = label.kind == Kind::Label && reading.tree.origin(label).spelled.is_none();
            let place = is_written.then(|| reading.tree.written(statement))?;
            let is_whole = |range: TextRange| source.on_one_line(range) + ";" == source.on_one_line(place);
            let mut calls = reading.body.calls.iter().zip(&reading.plan.calls);
            let call = calls.position(|(call, plan)| {
                call.range.start() == place.start() && plan.changes(exit.kept.cell, -1) && is_whole(call.range)
            })?;
            let release = self.copied_release(exit, call).filter(|release| release.conditions.is_empty())?;
            let tail = TextRange::new(reading.tree.written(label).start(), reading.tree.written(source.block).end());
            let here = source.conditions(exit.kept.way.range.start());
            // A jump may not enter the scope of an array whose length varies, nor pass a variable with a clean-up.
            let mut passed = later[..index].iter().filter(|it| it.parts::<1>()[0].kind == Kind::Declaration);
            let is_special = |it: &Element<'_>| matches!(it.kind, Kind::LBracket | Kind::Attribute);
            if source.has_directive_in(tail)
                || !here.starts_with(&source.conditions(tail.start()))
                || passed.any(|declaration| declaration.tokens().iter().any(is_special))
            {
                return None;
            }
            let mut statements = before_jump(exit, statement, rest)?;
            statements.push(format!("goto {};", label.text()));
            let title = format!("Jump to `{}`, which releases it", label.text());
            Some(CodeAction {
                is_preferred: release.is_exact,
                ..CodeAction::new(title, exit.replace(&statements, false))
            })
        })
    }
}

/// What has to be done first for `rest`, which follows the release, to end as the exit did. `None` if it cannot.
fn before_jump(exit: &Exit<'_>, release: Element<'_>, rest: &[Element<'_>]) -> Option<Vec<String>> {
    let (source, operand) = (exit.source, exit.node.parts::<2>()[1]);
    let (labels, rest) = rest.split_at(rest.iter().position(|child| child.kind != Kind::Label)?);
    let [keyword, returned] = rest[0].parts();
    let is_return = rest[0].kind == Kind::Jump && keyword.kind == Kind::Return;
    match (exit.kept.way.keyword, exit.value()) {
        ("goto", _) => labels.iter().any(|label| label.text() == operand.text()).then(Vec::new),
        ("return", None) => (rest[0].kind == Kind::RBrace || (is_return && returned.range().is_empty())).then(Vec::new),
        ("return", Some(value)) if is_return && returned.kind == Kind::Number => {
            (value == returned.text()).then(Vec::new)
        }
        ("return", Some(value)) if is_return && returned.kind == Kind::Ident => {
            let (name, at) = (returned.text(), returned.range().start());
            let all = source.block.tokens();
            let is_apart = source.means_the_same(name, [at, exit.node.range().start()])
                && source.reading.tree.origin(returned).spelled.is_none()
                && names(&release.tokens()).all(|used| used.text() != name)
                && !all.windows(2).any(|pair| pair[0].kind == Kind::Amp && pair[1].text() == name);
            let own_type = source.variable_type(name, at).filter(|_| is_apart)?;
            // `result = result++` has no meaning, and a narrower variable would change the value.
            let stores = operand.tokens().iter().any(|token| super::exit::is_store(token.kind));
            let can_carry = !stores && Some(own_type) == source.result_type();
            if value == name { Some(Vec::new()) } else { can_carry.then(|| vec![format!("{name} = {value};")]) }
        }
        _ => None,
    }
}
