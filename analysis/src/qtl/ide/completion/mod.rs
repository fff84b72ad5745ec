//! The words that could be written at the cursor.

mod candidates;
mod site;
#[cfg(test)]
mod tests;

use quantale_syntax::TextSize;

use self::candidates::{Candidate, Meaning, Search};
use self::site::Site;
use crate::qtl::ide::support::declaration_heading::{Heading, function_type, known_effect};
use crate::qtl::ide::support::fuzzy_match::closeness;
use crate::qtl::ide::support::name_kind::NameKind;
use crate::qtl::ide::support::occurrences::Referent;
use crate::qtl::inputs::File;
use crate::qtl::inputs::{Definition, ItemKind};
use crate::qtl::types::{Function, Ty};
use crate::qtl::typing::value_type;
use crate::shared::database::Db;
use crate::shared::markup::{Markup, shortened};
use crate::{Analysis, FileId};

/// What could be written at the cursor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completions {
    /// The likeliest first: locals, then other names, modules and keywords.
    pub items: Vec<Completion>,
    /// There were too many, and these are those that best fit what is typed so far.
    pub is_incomplete: bool,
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
    /// The words that make sense at `offset`.
    pub fn completions(&self, file: FileId, offset: TextSize) -> Completions {
        let db = self.prepared(file);
        let parse = File::of(file).parse(db);
        let next = parse.items().partition_point(|item| item.offset < offset);
        let start = next.checked_sub(1).map_or(TextSize::new(0), |index| parse.items()[index].offset);
        let end = parse.items().get(next).map_or(parse.text().len(), |item| item.offset.into());
        let text = &parse.text()[start.into()..end];
        let Some(site) = Site::find(text, offset - start) else { return Completions::default() };
        let item = next.checked_sub(1).map(|index| File::of(file).entries(db)[index].item);
        let mut found = Search::new(self, db, file, item, &site).candidates();
        let is_incomplete = found.len() > MAX_ITEMS;
        if is_incomplete {
            let fitting = found.into_iter().filter_map(|it| Some((closeness(&text[site.typed], &it.name)?, it)));
            let mut fitting: Vec<_> = fitting.collect();
            fitting.sort_by_key(|(closeness, _)| *closeness);
            found = fitting.into_iter().take(MAX_ITEMS).map(|(_, candidate)| candidate).collect();
        }
        Completions { items: found.into_iter().map(|candidate| describe(db, candidate)).collect(), is_incomplete }
    }
}

fn describe(db: &Db, Candidate { name, kind, meaning }: Candidate) -> Completion {
    let of_function = |it: &Function| (Some(it.heading(&name)), known_effect(it));
    let of_type =
        |ty: &Ty| (Some(ty.to_string()).filter(|_| *ty != Ty::Error), ty.as_function().and_then(known_effect));
    let ((detail, effect), referent) = match meaning {
        Meaning::Word => ((None, None), None),
        Meaning::Typed(ty, referent) => (of_type(&ty), referent),
        Meaning::Value(definition) => {
            let described = match definition {
                Definition::Item(item, ItemKind::ExternLet) => value_type(db, item).as_ref().map(of_type),
                _ => function_type(db, definition.item()).map(of_function),
            };
            (described.unwrap_or_default(), Some(Referent::Defined(definition)))
        }
        Meaning::Declared(definition) => {
            let heading = Heading::of_declared(db, &name, definition);
            ((heading.map(|heading| heading.text), None), Some(Referent::Defined(definition)))
        }
    };
    let [detail, effect] = [detail, effect].map(|text| text.map(|text| shortened(text, MAX_DETAIL)));
    let docs = referent.and_then(|referent| referent.docs(db)).map(Markup::prose);
    Completion { label: name.into(), kind, detail, effect, docs }
}
