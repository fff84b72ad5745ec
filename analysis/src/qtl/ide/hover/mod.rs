//! Hover: what something is, what it does, and where the function stands when it runs.

mod declarations;
#[cfg(test)]
mod tests;

use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, Element, Node, Token, View};
use quantale_syntax::{TextRange, TextSize};

use crate::qtl::describe::Description;
use crate::qtl::effects::Jump;
use crate::qtl::hir::{Declaration, ExprId, ExprKind, TypeId, TypeKind};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::effect_in_words::{Progress, meanings, printed};
use crate::qtl::ide::support::occurrences::{Occurrence, Referent, item_at, name_at};
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::temporal;
use crate::qtl::types::{Argument, Ty};
use crate::qtl::typing::{CallSite, check_item, quantale};
use crate::shared::algebra::{Effect, Family, code, prose_list};
use crate::shared::database::Db;
use crate::shared::editing::Hover;
use crate::shared::markup::{Block, Markup};
use crate::{Analysis, FileId};

const STANDALONE: &str = "Can be all that a thread does: it needs nothing held, leaves nothing held, and is legal from \
                          the start state of every protocol.";

impl Analysis {
    /// Describes the name at `offset`, or else the smallest expression, statement, type or effect around it.
    pub fn hover(&self, file: FileId, offset: TextSize) -> Option<Hover> {
        self.hover_with(file, offset, CheckedItem::around)
    }

    /// `check` is given the range of the smallest node at `offset`.
    fn hover_with<'db>(
        &'db self,
        file: FileId,
        offset: TextSize,
        check: fn(&'db Db, Item, TextRange) -> CheckedItem<'db>,
    ) -> Option<Hover> {
        let db = self.prepared(file);
        let (item, inside) = item_at(db, file, offset)?;
        let (nodes, token) = token_at(Node::new(&item.syntax(db).green, TextSize::new(0)), inside)?;
        let checked = check(db, item, nodes.last()?.range());
        let name = (token.kind() == SyntaxKind::Ident).then(|| name_at(db, file, offset)).flatten();
        if let Some(hover) = checked.beside_error(name.as_ref().map(|(_, name)| name), token, &nodes) {
            return Some(Hover { range: hover.range + (offset - inside), ..hover })
                .filter(|it| !it.contents.is_empty());
        }
        let (range, contents) = match name {
            Some((_, name)) => (name.range, checked.about_name(&name.referent, name.range, &nodes)),
            None => nodes.iter().rev().find_map(|node| checked.about_node(*node, token))?,
        };
        (!contents.is_empty()).then(|| Hover { range: range + (offset - inside), contents })
    }
}

/// The token at `offset`, or else the one that ends there, with the nodes around it, outermost first.
fn token_at(root: Node<'_>, offset: TextSize) -> Option<(Vec<Node<'_>>, Token<'_>)> {
    let covering = |offset: TextSize| {
        let mut nodes = vec![root];
        loop {
            let covers = |element: &Element<'_>| match element {
                Element::Node(node) => node.range().contains(offset),
                Element::Token(token) => token.range().contains(offset),
            };
            match nodes.last()?.elements_with_trivia().find(covers)? {
                Element::Node(node) => nodes.push(node),
                Element::Token(token) => return Some((nodes, token)),
            }
        }
    };
    match covering(offset) {
        Some((_, token)) if token.kind().is_trivia() && token.range().start() < offset => None,
        Some(found) if !found.1.kind().is_trivia() => Some(found),
        _ => covering(offset.checked_sub(TextSize::new(1))?).filter(|(_, token)| !token.kind().is_trivia()),
    }
}

impl CheckedItem<'_> {
    /// An editor shows an effect error's own long message above the hover, so there it adds only what that leaves out.
    fn beside_error(&self, name: Option<&Occurrence>, token: Token<'_>, around: &[Node<'_>]) -> Option<Hover> {
        let path = around.last().filter(|node| node.kind() == SyntaxKind::Path).map(|path| path.range());
        let word = path.unwrap_or(token.range());
        let problems = check_item(self.db, self.item).problems.iter().chain(temporal::problems(self.db, self.item));
        let problems = problems.filter(|it| it.code.is_about_effects());
        problems
            .map(|problem| problem.range)
            .find(|range| range.start() == word.start() && range.contains_range(word))?;
        let is_call = |node: &&Node<'_>| node.kind() == SyntaxKind::CallExpr && node.range().start() == word.start();
        let expr = self.expr_at(around.iter().rfind(is_call).or(around.last())?.range())?;
        let mut contents = name.map(|name| self.heading_alone(&name.referent)).unwrap_or_default();
        let moment = self.moment(expr);
        let so_far = if token.kind() == SyntaxKind::RBrace { moment?.after.as_ref() } else { moment?.before.as_ref() };
        if let Some((so_far, body)) = so_far.zip(self.body(moment?.frame)) {
            contents.entry("So far", Progress::through(self, body).describe(so_far, [so_far; 2]), Vec::new());
        }
        Some(Hover { range: name.map_or(token.range(), |name| name.range), contents })
    }

    /// The declaration, and then what the name does in this place.
    fn about_name(&self, referent: &Referent, name: TextRange, around: &[Node<'_>]) -> Markup {
        let mut contents = self.declaration(referent);
        let ends_with_name = |range: TextRange| range.end() == name.end() && range.contains_range(name);
        let mentions = |id: &ExprId| matches!(self.hir[*id].kind, ExprKind::Name(_) | ExprKind::Field { .. });
        let expr = self.exprs().map(|(id, _)| id).filter(mentions).find(|id| ends_with_name(self.hir[*id].range));
        let written = self.hir.types.iter().position(|ty| match &ty.kind {
            TypeKind::Name(_) => ends_with_name(ty.range),
            TypeKind::Applied(applied) => ends_with_name(applied.name_range),
            _ => false,
        });
        let mut here = Markup::default();
        match (expr, written, referent) {
            (_, _, Referent::Module(_)) => {}
            (Some(expr), ..) => self.describe_mention(&mut here, expr, referent),
            (_, Some(written), _) => self.describe_written_name(&mut here, TypeId(written as u32), referent),
            (_, _, Referent::Defined(Definition::Item(item, _))) if *item == self.item => self.describe_item(&mut here),
            _ => {
                let statement = around.last().filter(|node| node.kind() == SyntaxKind::LetStmt);
                if let Some(statement) = statement.and_then(|statement| self.expr_at(statement.range())) {
                    self.describe_effects(&mut here, statement);
                }
            }
        }
        if let Referent::Defined(Definition::Item(item, _)) = referent {
            self.describe_ending(&mut here, *item);
        }
        contents.section(here);
        if let Referent::Defined(Definition::Item(item, _)) = referent
            && let Some(description) = Description::of(self.db, *item)
        {
            contents.section(declarations::described(&description));
        }
        contents
    }

    /// What a keyword, mark or literal tells as a part of `node`, if anything.
    fn about_node(&self, node: Node<'_>, token: Token<'_>) -> Option<(TextRange, Markup)> {
        let is_own = |own: Option<Token<'_>>| own.is_some_and(|own| own.range() == token.range());
        if let Some(signature) = node.cast::<ast::Signature>().filter(|signature| is_own(signature.bang_token())) {
            return self.about_node(signature.effect()?.node(), token);
        }
        if let Some(function) = node.cast::<ast::Function>().filter(|function| is_own(function.ensure_token())) {
            return self.about_node(function.ensure()?.node(), token);
        }
        match node.kind() {
            SyntaxKind::ExprStmt | SyntaxKind::ParenExpr | SyntaxKind::ParenType => {
                return self.about_node(node.children().next()?, token);
            }
            SyntaxKind::Error => return Some((node.range(), Markup::default())),
            _ => {}
        }
        if let Some(item) = node.cast::<ast::Item>() {
            let is_heading = node.tokens().any(|own| is_own(Some(own)) && own.text().starts_with(char::is_alphabetic));
            let entry = self.item.entry(self.db).filter(|_| is_heading)?;
            let referent = Referent::Defined(Definition::Item(self.item, entry.kind));
            return Some((token.range(), self.about_name(&referent, item.name()?.range(), &[])));
        }
        let written = self.hir.types.iter().rposition(|ty| ty.range == node.range());
        let contents = match written {
            Some(written) => self.about_written(TypeId(written as u32)),
            None => self.about_expr(self.expr_at(node.range())?),
        };
        Some((node.range(), contents))
    }

    fn about_expr(&self, expr: ExprId) -> Markup {
        let (mut contents, mut here) = (Markup::default(), Markup::default());
        match self.hir[expr].kind {
            ExprKind::Missing | ExprKind::Junk => return contents,
            ExprKind::Let { local, .. } => contents = self.declaration(&Referent::Local(self.item, local)),
            ExprKind::Defer(body) => {
                let effect = self.moment(body).and_then(|moment| moment.effect.as_ref());
                effect.inspect(|effect| here.effect("On every way out of the block", effect));
                self.describe_progress(&mut here, expr);
                return here;
            }
            ExprKind::Return(_) | ExprKind::Break | ExprKind::Continue | ExprKind::Throw(_) => {}
            _ => match self.type_of(expr) {
                Some(Ty::Error) | None if matches!(self.hir[expr].kind, ExprKind::Name(_)) => return contents,
                Some(Ty::Error) | None => {}
                Some(ty) => contents = Markup::code(ty.to_string()),
            },
        }
        self.describe_latent(&mut here, self.type_of(expr));
        self.describe_effects(&mut here, expr);
        contents.section(here);
        contents
    }

    fn about_written(&self, written: TypeId) -> Markup {
        let mut contents = Markup::default();
        match self.facts.written.get(&written) {
            Some(Argument::Effect(effect)) => contents.effect("Effect", effect),
            Some(Argument::Type(ty)) => {
                contents = Markup::code(ty.to_string());
                self.describe_latent(&mut contents, Some(ty));
            }
            None if matches!(self.hir[written].kind, TypeKind::Standalone) => {
                contents = Markup::code("standalone".to_owned());
                contents.push(Block::Prose(STANDALONE.to_owned()));
            }
            None => {
                let own = self.function_type(self.item).filter(|_| {
                    matches!(&self.hir.declaration, Declaration::Function { signature, .. } if signature.effect == Some(written))
                });
                own.inspect(|function| contents.latent("Effect", &function.latent, &function.throws));
            }
        }
        self.describe_promised(&mut contents, written);
        contents
    }

    fn describe_written_name(&self, here: &mut Markup, written: TypeId, referent: &Referent) {
        // An element of a table means what its doc comment says, and that has been shown.
        let is_explained = matches!(referent, Referent::Defined(Definition::Member(item, _))
            if matches!(*quantale(self.db, *item).quantale, Family::Table(_)));
        match self.facts.written.get(&written) {
            Some(Argument::Effect(effect)) if !is_explained => here.effect("Effect", effect),
            Some(Argument::Type(ty)) if matches!(self.hir[written].kind, TypeKind::Applied(_)) => {
                here.entry("Type", code(ty), Vec::new());
            }
            _ => {}
        }
        self.describe_promised(here, written);
    }

    /// What the code does under the annotation or `ensure` that `written` is a part of.
    fn describe_promised(&self, here: &mut Markup, written: TypeId) {
        let mut promises = self.facts.survey.promised.iter();
        if let Some((_, actual)) = promises.rfind(|(range, _)| range.contains_range(self.hir[written].range)) {
            here.entry("What the code does", self.quoted(actual), Vec::new());
        }
    }

    /// A function's own effect, at its name.
    fn describe_item(&self, here: &mut Markup) {
        let Some(function) = self.function_type(self.item) else { return };
        let body = self.facts.bodies.last().filter(|body| body.lambda.is_none());
        let is_inferred =
            body.and_then(|body| self.parts(body)).is_some_and(|(signature, _)| signature.effect.is_none());
        here.latent(
            if is_inferred { "Inferred effect" } else { "Promised effect" },
            &function.latent,
            &function.throws,
        );
        let body = body.filter(|_| function.latent.as_plain().is_some());
        let differs = |actual: &Effect| match function.effect.exact_quantales() {
            [] => *actual != function.effect && !actual.unspoiled().is_pure(),
            _ => printed(actual) != printed(&function.effect) && !actual.unspoiled().is_pure(),
        };
        if let Some(body) = body.filter(|body| differs(&body.actual)) {
            here.entry("What the code does", self.quoted(&body.actual), Vec::new());
        }
    }

    /// A name or field in an expression. A callee stands for its call.
    fn describe_mention(&self, here: &mut Markup, mut expr: ExprId, referent: &Referent) {
        let ty = self.type_of(expr);
        if let (Referent::Field(..), Some(ty)) = (referent, ty.filter(|ty| !ty.has_error())) {
            here.entry("Type here", code(ty), Vec::new());
        }
        let mention = expr;
        for (outer, _) in self.exprs().skip(expr.0 as usize + 1) {
            match self.hir[outer].kind {
                ExprKind::Instantiate { callee, .. } if callee == expr => expr = outer,
                ExprKind::Call { callee, .. } if callee == expr => {
                    expr = outer;
                    break;
                }
                _ => {}
            }
        }
        match self.type_of(expr) {
            Some(Ty::Error | Ty::Unit) | None => {}
            Some(ty) if expr != mention => here.entry("Type", code(ty), Vec::new()),
            Some(_) => {}
        }
        if !matches!(self.hir[expr].kind, ExprKind::Call { .. }) || self.call(expr).is_none() {
            self.describe_latent(here, self.type_of(expr).filter(|ty| !ty.has_error()).or(ty));
        }
        self.describe_effects(here, expr);
    }

    fn describe_latent(&self, here: &mut Markup, ty: Option<&Ty>) {
        if let Some(function) = ty.and_then(Ty::as_function) {
            here.latent("Effect when called", &function.latent, &function.throws);
        }
    }

    /// The effect of each way out, and the effect of the body so far.
    fn describe_effects(&self, here: &mut Markup, expr: ExprId) {
        let call = self.call(expr);
        call.inspect(|call| self.describe_call(here, call));
        let Some(moment) = self.moment(expr) else {
            if self.type_of(expr).is_some() {
                here.push(Block::Prose("This code is never reached.".to_owned()));
            }
            return;
        };
        let mut add = |label: String, effect: &Effect| here.entry(label, self.quoted(effect), meanings(effect));
        // What a call does by itself has been shown, and a jump by itself does nothing.
        let is_news = |effect: &Effect| match call {
            Some(call) => call.latent.as_plain().is_some_and(|own| own != effect),
            None => moment.effect.is_some() || !effect.is_pure(),
        };
        if let Some(effect) = moment.effect.as_ref().filter(|effect| is_news(effect)) {
            add(if call.is_some() { "With its arguments" } else { "Effect" }.to_owned(), effect);
        }
        for (jump, effect) in moment.jumps.iter().filter(|(_, effect)| is_news(effect)) {
            match jump {
                Jump::Throw => {}
                Jump::Stop => add("Effect if it never returns".to_owned(), effect),
                _ => add(format!("Effect on `{}`", jump.keyword()), effect),
            }
        }
        for (exception, effect) in &moment.throws {
            if is_news(effect) || call.is_some_and(|call| !call.throws.contains(exception)) {
                add(format!("Effect if it throws {}", code(exception)), effect);
            }
        }
        self.describe_progress(here, expr);
    }

    fn describe_call(&self, here: &mut Markup, call: &CallSite) {
        let arguments =
            self.generic_arguments(call).map(|(generic, argument)| code(format!("{} = {argument}", generic.name())));
        let arguments = prose_list(arguments, "and");
        if !arguments.is_empty() {
            here.entry("Generics", arguments, Vec::new());
        }
        here.latent("Effect of this call", &call.latent, &call.throws);
    }

    fn describe_progress(&self, here: &mut Markup, expr: ExprId) {
        let Some(moment) = self.moment(expr) else { return };
        let (Some(before), Some(body)) = (&moment.before, self.body(moment.frame)) else { return };
        let (progress, after) = (Progress::through(self, body), moment.after.as_ref().unwrap_or(before));
        let mut add =
            |label, prefix: &Effect| here.entry(label, progress.describe(prefix, [before, after]), Vec::new());
        add("So far", before);
        if after != before {
            add("Afterwards", after);
        }
    }
}
