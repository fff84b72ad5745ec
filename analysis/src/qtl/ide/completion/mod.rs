//! The words that could be written at the cursor.

mod binders;
mod candidates;
mod site;
#[cfg(test)]
mod tests;
mod unimported;

use quantale_syntax::TextSize;
use quantale_syntax::qtl::ast;

use self::candidates::{Candidate, Meaning, Search};
use self::site::{Site, Wanted};
use self::unimported::{MAX_UNIMPORTED, unimported};
use crate::qtl::ide::support::declaration_heading::{Heading, family_of, function_type, known_effect};
use crate::qtl::ide::support::fuzzy_match::closeness;
use crate::qtl::ide::support::import_edit::{add_imports, imports_for};
use crate::qtl::ide::support::name_kind::NameKind;
use crate::qtl::ide::support::occurrences::Referent;
use crate::qtl::inputs::{Definition, File, ItemKind};
use crate::qtl::scope::is_type_or_effect;
use crate::qtl::temporal::sees_temporal;
use crate::qtl::types::{Function, Ty};
use crate::qtl::typing::value_type;
use crate::shared::algebra::Repetition;
use crate::shared::database::Db;
use crate::shared::editing::TextEdit;
use crate::shared::markup::{Markup, shortened};
use crate::{Analysis, FileId};

/// What could be written at the cursor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestions {
    /// The likeliest first: locals, then other names, modules, keywords, and names that are not imported yet.
    pub items: Vec<Suggestion>,
    /// Typing more may bring others, so the editor should ask again.
    pub is_incomplete: bool,
}

/// A word, and what else choosing it should write.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// The word.
    pub completion: Completion,
    /// The module that it needs, and the edit that adds its `use`.
    pub import: Option<(String, TextEdit)>,
    /// What the parentheses after it take, if it should get any.
    pub call: Option<Arguments>,
}

/// Whether anything goes between the parentheses of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arguments {
    /// They stay empty.
    None,
    /// The cursor belongs inside them.
    Some,
}

/// One word that could be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    /// The word.
    pub label: String,
    /// What it names.
    pub kind: NameKind,
    /// Its type, or its heading with its effect.
    pub detail: Option<String>,
    /// The effect of calling it, if it is a function.
    pub effect: Option<String>,
    /// Its `///` comment.
    pub docs: Option<Markup>,
}

/// Printing and sending more would cost time on every keystroke, and nobody reads that far.
const MAX_ITEMS: usize = 300;
const MAX_DETAIL: usize = 300;

impl Analysis {
    /// The words that make sense at `offset`, and those that would once their modules are imported.
    pub fn suggestions(&self, file: FileId, offset: TextSize) -> Suggestions {
        self.suggest(file, offset, true)
    }

    pub(crate) fn suggest(&self, file: FileId, offset: TextSize, may_import: bool) -> Suggestions {
        let db = self.prepared(file);
        let parse = File::of(file).parse(db);
        let next = parse.items().partition_point(|item| item.offset < offset);
        let start = next.checked_sub(1).map_or(TextSize::new(0), |index| parse.items()[index].offset);
        let end = parse.items().get(next).map_or(parse.text().len(), |item| item.offset.into());
        let text = &parse.text()[start.into()..end];
        let Some(mut site) = Site::find(text, offset - start) else { return Suggestions::default() };
        allow_repetitions(db, File::of(file), &mut site);
        let item = next.checked_sub(1).map(|index| File::of(file).entries(db)[index].item);
        let (search, typed) = (Search::new(self, db, file, item, &site), site.typed_text.as_str());
        let mut found = search.candidates();
        let mut is_incomplete = found.len() > MAX_ITEMS;
        if is_incomplete {
            let mut fitting: Vec<_> =
                found.into_iter().filter_map(|it| Some((closeness(typed, &it.name)?, it))).collect();
            fitting.sort_by_key(|(closeness, _)| *closeness);
            found = fitting.into_iter().take(MAX_ITEMS).map(|(_, candidate)| candidate).collect();
        }
        let may_call = !site.is_applied
            && matches!(
                site.wanted,
                Wanted::Expression | Wanted::Pattern { .. } | Wanted::Effect | Wanted::Exception { is_listed: false }
            )
            && !search.wants_function();
        let suggest = |candidate, import| {
            let (completion, call) = describe(db, candidate);
            Suggestion { completion, import, call: call.filter(|_| may_call) }
        };
        let mut items: Vec<_> = found.into_iter().map(|candidate| suggest(candidate, None)).collect();
        if may_import && site.takes_bare_global() {
            let others = if typed.is_empty() { Vec::new() } else { unimported(self, File::of(file), &search, typed) };
            is_incomplete |= typed.is_empty() || others.len() > MAX_UNIMPORTED;
            items.extend(others.into_iter().take(MAX_UNIMPORTED).filter_map(|(candidate, name)| {
                let mut paths = imports_for(db, File::of(file), &[name])?;
                let edit = add_imports(db, File::of(file), &paths)?;
                Some(suggest(candidate, Some((paths.pop()?, edit))))
            }));
        }
        Suggestions { items, is_incomplete }
    }
}

/// The word, and what its parentheses take if it is applied with any.
fn describe(db: &Db, Candidate { name, kind, meaning }: Candidate) -> (Completion, Option<Arguments>) {
    let takes = |count: usize| if count == 0 { Arguments::None } else { Arguments::Some };
    let call = |function: &Function| function.params.as_ref().map(|params| takes(params.len()));
    let of_function = |it: &Function| (Some(it.heading(&name)), known_effect(it), call(it));
    let of_type = |ty: &Ty| {
        let function = ty.as_function();
        (Some(ty.to_string()).filter(|_| *ty != Ty::Error), function.and_then(known_effect), function.and_then(call))
    };
    let of_heading = |it: Heading| (Some(it.text), None, (!it.params.is_empty()).then_some(Arguments::Some));
    let (described, referent) = match meaning {
        Meaning::Word => (None, None),
        Meaning::Typed(ty, referent) => (Some(of_type(&ty)), referent),
        Meaning::Value(definition) => {
            let described = match definition {
                Definition::Item(item, ItemKind::ExternLet | ItemKind::Constant) => {
                    value_type(db, item).as_ref().map(of_type)
                }
                Definition::Item(_, ItemKind::Exception) | Definition::Variant(..) => {
                    Heading::of_constructor(db, definition).map(of_heading)
                }
                _ => function_type(db, definition.item()).map(of_function),
            };
            (described, Some(Referent::Defined(definition)))
        }
        Meaning::Declared(definition) => {
            let described = Heading::of_declared(db, &name, definition).map(of_heading).map(|(text, effect, call)| {
                let is_protocol = family_of(db, definition.item()) == Some(ast::Family::Protocol);
                (text, effect, if kind == NameKind::Quantale { Some(takes(is_protocol.into())) } else { call })
            });
            (described, Some(Referent::Defined(definition)))
        }
    };
    let (detail, effect, call) = described.unwrap_or_default();
    let [detail, effect] = [detail, effect].map(|text| text.map(|text| shortened(text, MAX_DETAIL)));
    let docs = referent.and_then(|referent| referent.docs(db)).map(Markup::docs);
    (Completion { label: name.into(), kind, detail, effect, docs }, call)
}

/// Effects go inside `finitely(…)` and `forever(…)`, and those words are offered where they mean more than `*`.
fn allow_repetitions(db: &Db, file: File, site: &mut Site) {
    let is_word = |word: &str| Repetition::from_word(word).is_some() && !is_type_or_effect(db, file, word.into());
    if matches!(&site.wanted, Wanted::Mention { argument_of: Some(name) } if is_word(name)) {
        (site.wanted, site.keywords) = (Wanted::Effect, Vec::from_iter(site.module.is_none().then_some("pure")));
    }
    if matches!(site.wanted, Wanted::Effect) && site.module.is_none() && sees_temporal(db, file) {
        site.keywords.extend(["finitely", "forever"].into_iter().filter(|word| is_word(word)));
    }
}
