//! A function both as it is written and as it expands: its names' scopes, its `#if` lines and its types.

use quantale_syntax::c::{Element, Kind, Node};
use quantale_syntax::{TextRange, TextSize};

use crate::c::inference::Reading;
use crate::c::inputs::Definition;
use crate::c::project::Placed;
use crate::c::semantics::declarators;
use crate::shared::text_layout::Layout;

pub(super) struct Source<'a> {
    pub(super) layout: Layout<'a>,
    pub(super) function: Definition,
    /// Where the function starts. All other places count from there.
    pub(super) start: TextSize,
    pub(super) reading: &'a Reading<'a>,
    /// What the user wrote, less directives, comments and white space.
    pub(super) tokens: Vec<Element<'a>>,
    pub(super) directives: Vec<TextRange>,
    pub(super) block: Element<'a>,
}

/// One branch of an `#if`.
#[derive(Clone, PartialEq)]
pub(super) struct Condition<'a> {
    pub(super) start: TextSize,
    /// The line that opens it, if it is the first branch.
    pub(super) line: Option<&'a str>,
}

impl<'a> Source<'a> {
    /// `None` if the function changes macros, so that one text may mean two things in it.
    pub(super) fn new(
        layout: Layout<'a>,
        placed: &Placed,
        written: Node<'a>,
        reading: &'a Reading<'a>,
    ) -> Option<Self> {
        let block = reading.tree.root().children().filter(|child| child.kind == Kind::Block).last()?;
        let (function, start) = (placed.definition, placed.range.start());
        let mut source = Self { layout, function, start, reading, tokens: Vec::new(), directives: Vec::new(), block };
        written.children().for_each(|child| source.gather(child));
        let changes_macros = |range: &TextRange| matches!(source.directive_name(*range), "define" | "undef");
        (!source.directives.iter().any(changes_macros)).then_some(source)
    }

    fn gather(&mut self, element: Element<'a>) {
        match element.node() {
            Some(_) if element.kind == Kind::Directive => self.directives.push(element.range()),
            Some(node) => node.children().for_each(|child| self.gather(child)),
            None => self.tokens.extend(Some(element).filter(|token| !token.kind.is_trivia())),
        }
    }

    pub(super) fn text(&self, range: TextRange) -> &'a str {
        &self.layout.0[range + self.start]
    }

    fn directive_name(&self, range: TextRange) -> &'a str {
        self.text(range)[1..].trim_start().split(|it: char| !it.is_ascii_alphabetic()).next().unwrap_or_default()
    }

    pub(super) fn has_directive_in(&self, range: TextRange) -> bool {
        self.directives.iter().any(|directive| range.contains(directive.start()))
    }

    /// The branches that `offset` is in, outermost first.
    pub(super) fn conditions(&self, offset: TextSize) -> Vec<Condition<'a>> {
        let mut open = Vec::new();
        for &range in self.directives.iter().take_while(|range| range.start() < offset) {
            let name = self.directive_name(range);
            if name.starts_with("el") || name == "endif" {
                open.pop();
            }
            if name.starts_with("el") || name.starts_with("if") {
                let line = name.starts_with("if").then(|| self.text(range).trim_end());
                open.push(Condition { start: range.start(), line });
            }
        }
        open
    }

    /// The tokens of a range on one line, with a space wherever something stood between two.
    pub(super) fn on_one_line(&self, range: TextRange) -> String {
        let (mut text, mut end) = (String::new(), range.start());
        for token in self.tokens.iter().filter(|token| range.contains_range(token.range())) {
            text.extend((token.range().start() > end && !text.ends_with('(')).then_some(' '));
            (text, end) = (text + token.text(), token.range().end());
        }
        text
    }

    /// The largest parts of the expanded tree that come from this text.
    pub(super) fn expansion(&self, range: TextRange) -> Vec<Element<'a>> {
        let (mut found, mut pending) = (Vec::new(), vec![self.block]);
        while let Some(element) = pending.pop() {
            let written = self.reading.tree.written(element);
            if range.contains_range(written) && !element.range().is_empty() {
                found.push(element);
            } else if written.intersect(range).is_some() {
                pending.extend(element.children());
            }
        }
        found.sort_by_key(|element| element.range().start());
        found
    }

    /// The declaration that a name means at a token of the expanded tree, and its declarator. `None` for a global.
    pub(super) fn declaration(&self, name: &str, at: TextSize) -> Option<(Element<'a>, Element<'a>)> {
        let declaring = |declaration: Element<'a>| {
            let named = declarators(declaration).filter(|(it, node, _)| it.name == name && node.range().end() <= at);
            Some((declaration, named.last()?.1))
        };
        let (mut found, mut scope) = (self.reading.tree.root().child(Kind::Parameters).and_then(declaring), self.block);
        loop {
            for child in scope.children().take_while(|child| child.range().start() <= at) {
                let declaration = if child.kind == Kind::Statement { child.parts::<1>()[0] } else { child };
                found = (declaration.kind == Kind::Declaration).then(|| declaring(declaration)).flatten().or(found);
            }
            match scope.children().find(|child| child.range().contains(at)) {
                Some(inner) => scope = inner,
                None => return found,
            }
        }
    }

    pub(super) fn means_the_same(&self, name: &str, [one, other]: [TextSize; 2]) -> bool {
        let [one, other] = [one, other].map(|at| self.declaration(name, at).map(|(_, node)| node.range()));
        one == other
    }

    /// The words and stars of the function's result type, if a variable can be declared with them.
    pub(super) fn result_type(&self) -> Option<Vec<&'a str>> {
        self.plain_type(self.reading.tree.root().child(Kind::TypeName)?.tokens())
    }

    /// The same for a variable that can be assigned, and that lives only as long as the call.
    pub(super) fn variable_type(&self, name: &str, at: TextSize) -> Option<Vec<&'a str>> {
        let (declaration, node) = self.declaration(name, at)?;
        let first =
            declaration.children().find(|it| it.kind == Kind::Declarator && declaration.kind == Kind::Declaration);
        let shared = first.filter(|first| first.range() != node.range()).into_iter().flat_map(Element::children);
        let shared = shared.take_while(|part| !matches!(part.kind, Kind::Name | Kind::Star));
        let tokens: Vec<_> =
            shared.chain(node.children().filter(|part| part.kind != Kind::Name)).flat_map(Element::tokens).collect();
        let is_special = |token: &Element<'_>| matches!(token.kind, Kind::Static | Kind::Extern | Kind::Attribute);
        let after_stars = tokens.rsplit(|token| token.kind == Kind::Star).next()?;
        let is_fixed = tokens.iter().any(is_special) || after_stars.iter().any(|token| token.text() == "const");
        self.plain_type(tokens).filter(|_| !is_fixed)
    }

    fn plain_type(&self, mut tokens: Vec<Element<'a>>) -> Option<Vec<&'a str>> {
        let is_of_function = |token: &Element<'_>| {
            matches!(token.kind, Kind::Static | Kind::Extern)
                || (token.kind == Kind::Qualifier && !matches!(token.text(), "const" | "volatile"))
        };
        tokens.retain(|token| !is_of_function(token));
        let count = |kind: Kind| tokens.iter().filter(|token| token.kind == kind).count();
        // A macro may make it another type in another build, and a second name may be an attribute or part of the type.
        let is_plain = |token: &Element<'a>| {
            matches!(token.kind, Kind::Qualifier | Kind::TypeWord | Kind::Tag | Kind::Enum | Kind::Ident | Kind::Star)
                && self.reading.tree.origin(*token).spelled.is_none()
        };
        let is_one_type = count(Kind::Ident) == usize::from(count(Kind::TypeWord) == 0);
        (is_one_type && tokens.iter().all(is_plain)).then(|| tokens.iter().map(|token| token.text()).collect())
    }

    /// A name that neither the function nor a macro has.
    pub(super) fn fresh_name(&self) -> String {
        let expanded = self.reading.tree.root().tokens();
        let is_taken = |name: &String| {
            self.tokens.iter().chain(&expanded).any(|token| token.text() == name)
                || self.reading.scope.macro_shape(name).is_some()
        };
        let numbered = (2..).map(|number| format!("result{number}"));
        std::iter::once("result".to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
    }
}

/// The tokens that name a variable, a function or a constant, and no field.
pub(super) fn names<'a>(tokens: &[Element<'a>]) -> impl Iterator<Item = Element<'a>> {
    let is_field = |index: usize| index > 0 && matches!(tokens[index - 1].kind, Kind::Dot | Kind::Arrow);
    (0..tokens.len()).filter(move |index| tokens[*index].kind == Kind::Ident && !is_field(*index)).map(|it| tokens[it])
}
