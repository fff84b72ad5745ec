//! Writing an effect at a place in the text, so that it means there what the checker found.

use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::{Parse, TextSize};

use super::checked_item::CheckedItem;
use super::effect_in_words::printed;
use crate::qtl::hir::{Declaration, Global, Namespace, hir};
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::types::{Exception, Throws, returned};
use crate::qtl::typing::Binding;
use crate::shared::algebra::{Effect, EffectQuantale, Name, Quantale, Repetition, Symbol, Value};

/// Text whose local names are right. Its global names are checked only when it is used, by
/// [`super::import_edit::imports_for`], so that making it does not depend on all the names in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SourceText {
    pub(crate) text: String,
    /// Each global name in the text, with what it has to mean.
    pub(crate) globals: Vec<(Global, Definition)>,
}

impl CheckedItem<'_> {
    /// `None` if an error leaves the effect unknown, or something in it has no name at `offset`.
    pub(crate) fn spell_effect(&self, effect: &Effect, offset: TextSize) -> Option<SourceText> {
        let text = printed(effect).filter(|_| effect.spoiled().is_empty() && !effect.is_never())?;
        let mut spelling = SourceText { text, globals: Vec::new() };
        let mut values = Vec::new();
        effect.each_value(&mut |_, value| values.push(value.clone()));
        for value in &values {
            spelling.globals.extend(self.spell_value(value, offset)?.globals);
        }
        let (variables, mut quantales) = (effect.variables(), effect.quantales());
        quantales.extend(effect.exact_quantales().iter().filter(|named| !effect.quantales().contains(named)).cloned());
        for variable in &variables {
            let local = self.local_named(variable.name(), Namespace::Type, offset)?;
            matches!(&self.facts.bindings[local.0 as usize], Some(Binding::Generic { symbol, .. }) if symbol == variable)
                .then_some(())?;
        }
        let is_repetition = |name: &str| {
            Repetition::from_word(name).is_some() && quantales.iter().all(|it| constructor(it, name).is_none())
        };
        for name in constructor_names(&spelling.text, &is_repetition)? {
            let mut meanings = quantales.iter().filter_map(|quantale| constructor(quantale, &name));
            match (meanings.next(), meanings.next(), self.local_named(&name, Namespace::Type, offset)) {
                (Some(meant), None, None) => {
                    spelling.globals.push((Global { namespace: Namespace::Type, path: name }, meant));
                }
                (None, _, Some(_)) => {}
                _ => return None,
            }
        }
        Some(spelling)
    }

    /// What follows `throws`; `None` if one of them has no name at `offset`.
    pub(crate) fn spell_throws(&self, throws: &Throws, offset: TextSize) -> Option<SourceText> {
        let mut globals = Vec::new();
        for exception in throws.list() {
            match exception {
                Exception::Declared(item, name) if self.local_named(name, Namespace::Value, offset).is_none() => {
                    let global = Global { namespace: Namespace::Value, path: name.clone() };
                    globals.push((global, Definition::Item(*item, ItemKind::Exception)));
                }
                Exception::Passed => {}
                _ => return None,
            }
        }
        Some(SourceText { text: throws.to_string(), globals })
    }

    pub(crate) fn spell_value(&self, value: &Value, offset: TextSize) -> Option<SourceText> {
        let mut spelling = SourceText { text: value.to_string(), globals: Vec::new() };
        let Some(root) = value.root() else { return (*value != Value::Unknown).then_some(spelling) };
        match self.local_named(root.name(), Namespace::Value, offset) {
            _ if root == returned() => {}
            Some(local) => match &self.facts.bindings[local.0 as usize] {
                Some(Binding::Value { value: Value::Name(bound), .. }) if bound == root => {}
                _ => return None,
            },
            None if root.index() == Symbol::GLOBAL => {
                let item = Item::from_number(root.owner());
                let kind = match &hir(self.db, item).declaration {
                    Declaration::ExternLet(_) => ItemKind::ExternLet,
                    Declaration::Struct { .. } => ItemKind::Struct,
                    Declaration::Function { body: None, .. } => ItemKind::ExternFunction,
                    Declaration::Function { signature, .. } if signature.effect.is_some() => {
                        ItemKind::AnnotatedFunction
                    }
                    // A signature may not mention a function whose effect is inferred.
                    _ => return None,
                };
                let global = Global { namespace: Namespace::Value, path: root.name().clone() };
                spelling.globals.push((global, Definition::Item(item, kind)));
            }
            None => return None,
        }
        Some(spelling)
    }
}

/// What `name` is among a quantale's own names.
fn constructor(quantale: &Quantale, name: &str) -> Option<Definition> {
    let item = Item::from_number(quantale.id());
    let member = quantale.vocabulary().members.iter().position(|member| member.name == name);
    let itself = (quantale.name() == name).then_some(Definition::Item(item, ItemKind::Quantale));
    member.map(|member| Definition::Member(item, member as u32)).or(itself)
}

/// The names in an effect's text other than its values and states; `None` if it does not parse.
fn constructor_names(effect: &str, is_repetition: &dyn Fn(&str) -> bool) -> Option<Vec<Name>> {
    let parse = Parse::new(&format!("effect e = {effect};"));
    let alias = parse.items().first().filter(|_| parse.errors().is_empty())?.view()?;
    let (mut names, mut pending) = (Vec::new(), vec![alias.node()]);
    while let Some(node) = pending.pop() {
        match node.cast::<ast::NamedType>() {
            Some(named) if is_repetition(named.path()?.name()?.text()) => {
                let [ast::Value::Path(body)] = named.value_args()?.iter().collect::<Vec<_>>()[..] else { return None };
                names.push(body.path()?.name()?.text().into());
            }
            Some(named) => names.push(named.path()?.name()?.text().into()),
            None => pending.extend(node.children()),
        }
    }
    names.sort();
    names.dedup();
    Some(names)
}
