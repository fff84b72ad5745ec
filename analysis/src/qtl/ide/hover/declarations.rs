//! A name's declaration and doc comment, as hover shows them.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};

use crate::qtl::describe::Description;
use crate::qtl::hir::{Declaration, LocalId, LocalKind, hir};
use crate::qtl::ide::support::checked_item::CheckedItem;
use crate::qtl::ide::support::declaration_heading::Heading;
use crate::qtl::ide::support::occurrences::Referent;
use crate::qtl::inputs::{Definition, Item};
use crate::qtl::names::{BUILT_IN_TYPES, import_path};
use crate::qtl::temporal::{self, Ending};
use crate::qtl::types::{Function, Ty};
use crate::qtl::typing::{Binding, constant, value_type};
use crate::shared::algebra::{Value, code};
use crate::shared::markup::{Block, Markup, shortened};

/// The most characters of a declaration that are shown.
const SHOWN_LENGTH: usize = 1_000;

impl<'db> CheckedItem<'db> {
    pub(super) fn declaration(&self, referent: &Referent) -> Markup {
        let mut contents = self.heading_alone(referent);
        let words = match referent {
            Referent::Local(_, local) => self.alias(*local),
            Referent::State(item, _) => item.entry(self.db).map(|entry| format!("A state of {}.", code(&entry.name))),
            _ => None,
        };
        let docs = || referent.docs(self.db).filter(|docs| !docs.trim().is_empty()).map(Block::Docs);
        if let Some(block) = words.map(Block::Prose).or_else(docs) {
            contents.push(block);
        }
        contents
    }

    /// Whether a function always ends, in a program in which that can matter.
    pub(super) fn describe_ending(&self, here: &mut Markup, item: Item) {
        let has_body = matches!(hir(self.db, item).declaration, Declaration::Function { body: Some(_), .. });
        if has_body && temporal::sees_temporal(self.db, self.item.file(self.db)) {
            let words = match temporal::ending(self.db, item) {
                Ending::Always => "yes".to_owned(),
                Ending::WithCallbacks => "yes, if the functions passed to it do".to_owned(),
                Ending::NotTotal(why) => format!("not known, because it {why}"),
                Ending::Never => "no, it never does".to_owned(),
            };
            here.entry("Always ends", words, Vec::new());
        }
    }

    pub(super) fn heading_alone(&self, referent: &Referent) -> Markup {
        let heading = self.heading(referent).map(|text| text.replace("\r\n", "\n").replace('\r', "\n"));
        heading.map(|heading| Markup::code(shortened(heading, SHOWN_LENGTH))).unwrap_or_default()
    }

    pub(super) fn function_type(&self, item: Item) -> Option<&'db Function> {
        item.entry(self.db).filter(|entry| entry.kind.is_function())?;
        temporal::shown_type(self.db, item)?.as_function()
    }

    fn heading(&self, referent: &Referent) -> Option<String> {
        let db = self.db;
        Some(match referent {
            Referent::Local(_, local) => self.local_heading(*local),
            Referent::Defined(Definition::Item(item, _)) => match item.ast(db)? {
                ast::Item::Function(function) => {
                    let name = function.name()?.text();
                    let keyword = match function.is_extern() {
                        true if hir(db, *item).is_c => "extern \"C\" ",
                        true => "extern ",
                        false => "",
                    };
                    let heading = self.function_type(*item).map(|function| function.heading(name));
                    keyword.to_owned() + &heading.unwrap_or_else(|| format!("fn {name}"))
                }
                ast::Item::Constant(_)
                    if let (Some(value), Some(ty)) = (constant(db, *item), value_type(db, *item)) =>
                {
                    format!("const {}: {ty} = {value}", hir(db, *item).name)
                }
                ast::Item::Quantale(quantale) => quantale_heading(quantale)?,
                other => other.node().to_string().trim_start_matches("pub ").trim_end_matches(';').to_owned(),
            },
            Referent::Defined(member @ Definition::Member(item, _)) => {
                let ast::Item::Quantale(quantale) = item.ast(db)? else { return None };
                let member = text_around(quantale.node(), member.name_range(db))?;
                format!("{} {{ {} }}", quantale_heading(quantale)?, member.trim_end_matches(';'))
            }
            Referent::Defined(variant @ Definition::Variant(..)) => Heading::of_constructor(db, *variant)?.text,
            Referent::Field(item, position) => {
                let ast::Item::Struct(declared) = item.ast(db)? else { return None };
                declared.fields().nth(*position as usize)?.node().to_string()
            }
            Referent::State(_, name) => name.to_string(),
            Referent::Module(module) => format!("use {};", import_path(db, self.item.file(db), *module)?),
            Referent::BuiltIn(index) => format!("type {}", BUILT_IN_TYPES.get(usize::from(*index))?.0),
        })
    }

    fn local_heading(&self, id: LocalId) -> String {
        let local = &self.hir[id];
        let keyword = match local.kind {
            LocalKind::Let => "let ",
            LocalKind::Var => "var ",
            _ => "",
        };
        match &self.facts.bindings[id.0 as usize] {
            Some(Binding::Value { ty, .. } | Binding::Var { ty, .. }) if *ty != Ty::Error => {
                format!("{keyword}{}: {ty}", local.name)
            }
            Some(Binding::Generic { kind, .. }) => {
                let bound = self.bound_of(id).map(|bound| format!(" <= {bound}"));
                format!("{}: {kind}{}", local.name, bound.unwrap_or_default())
            }
            _ => format!("{keyword}{}", local.name),
        }
    }

    /// The bound of an effect variable, as written.
    fn bound_of(&self, local: LocalId) -> Option<String> {
        let (name, root) = (self.hir[local].range, self.item.ast(self.db)?.node());
        let mut around =
            std::iter::successors(Some(root), |node| node.children().find(|it| it.range().contains_range(name)));
        Some(around.find_map(ast::Generic::cast)?.bound()?.node().to_string())
    }

    /// Which value a `let` is another name for, since effects go by that one.
    fn alias(&self, local: LocalId) -> Option<String> {
        let Binding::Value { value, .. } = self.facts.bindings[local.0 as usize].as_ref()? else { return None };
        let is_own = matches!(value, Value::Name(symbol) if symbol.index() == local.0);
        let is_in_list = value.to_string().contains(".List.");
        value.root().filter(|_| !is_own && !is_in_list).map(|_| format!("Another name for {}.", code(value)))
    }
}

fn quantale_heading(quantale: ast::QuantaleDecl<'_>) -> Option<String> {
    let name = quantale.node().token(SyntaxKind::Ident)?.text();
    let family = quantale.family_token().map(|family| format!(": {}", family.text())).unwrap_or_default();
    let counted = quantale.counted_type().map(|ty| format!("({})", ty.node())).unwrap_or_default();
    Some(format!("quantale {name}{family}{counted}"))
}

/// The member whose name is at `name`, with its parameters or transitions.
fn text_around(quantale: ast::Node<'_>, name: TextRange) -> Option<String> {
    let clause = quantale.children().find(|clause| clause.range().contains_range(name))?;
    Some(match clause.kind() {
        SyntaxKind::ElementsClause => clause.tokens().find(|token| token.range() == name)?.text().to_owned(),
        _ => clause.to_string(),
    })
}

/// A description's lists, tables and sentences as blocks, so that the doc comments in them stay text.
pub(super) fn described(description: &Description) -> Markup {
    let mut contents = Markup::default();
    for part in description.markdown().split("\n\n") {
        let cells = |line: &str| line.trim_matches('|').split(" | ").map(|cell| cell.trim().replace('`', "")).collect();
        contents.push(match part.get(..2) {
            Some("- ") => {
                Block::List(part.lines().map(|line| line.strip_prefix("- ").unwrap_or(line).to_owned()).collect())
            }
            Some("| ") => Block::Table(part.lines().filter(|line| !line.starts_with("| ---")).map(cells).collect()),
            _ => Block::Prose(part.to_owned()),
        });
    }
    contents
}
