//! Keeping the identity of a file's items from one version of its text to the next.

use quantale_syntax::qtl::ast;
use quantale_syntax::{Parse, ParsedItem};
use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};

use crate::qtl::inputs::{Entry, File, Item, ItemKind, ItemSyntax};
use crate::shared::algebra::Name;
use crate::shared::database::Database;

/// Enters `parse` as the file's text. `spare` holds its deleted items, which are reused since salsa never frees an input.
/// Returns whether a `use` may have changed.
pub(crate) fn update(
    db: &mut Database,
    file: File,
    parse: Parse,
    durability: Durability,
    spare: &mut Vec<Item>,
) -> bool {
    let (old, new) = (file.parse(db).items(), parse.items());
    let unchanged = |(old, new): &(&ParsedItem, &ParsedItem)| std::ptr::eq(&*old.green, &*new.green);
    let start = old.iter().zip(new).take_while(unchanged).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(unchanged).count();
    let replaced = start..old.len() - end;
    let before = file.entries(db)[replaced.clone()].to_vec();
    let edited = &new[start..new.len() - end];

    let mut by_name: FxHashMap<Name, Vec<Item>> = FxHashMap::default();
    for entry in before.iter().rev() {
        by_name.entry(entry.name.clone()).or_default().push(entry.item);
    }
    let headings: Vec<_> = edited.iter().map(heading).collect();
    let kept: Vec<_> = headings.iter().map(|(name, ..)| by_name.get_mut(name)?.pop()).collect();
    spare.extend(by_name.into_values().flatten());

    let cut_short: Vec<_> =
        parse.errors().iter().filter(|error| error.is_limit).map(|error| error.range.start()).collect();
    let mut after = Vec::with_capacity(edited.len());
    for ((parsed, (name, kind, is_pub)), kept) in edited.iter().zip(headings).zip(kept) {
        let range = parsed.offset..=parsed.offset + parsed.green.text_len();
        let is_cut_short = parsed.has_errors() && cut_short.iter().any(|offset| range.contains(offset));
        let syntax = ItemSyntax { green: parsed.green.clone(), has_errors: parsed.has_errors(), is_cut_short };
        let item = match kept.or_else(|| spare.pop()) {
            Some(item) if *item.syntax(db) == syntax => item,
            Some(item) => {
                item.set_syntax(db).with_durability(durability).to(syntax);
                item
            }
            None => Item::builder(file, syntax).file_durability(Durability::HIGH).syntax_durability(durability).new(db),
        };
        after.push(Entry { item, name, kind, is_pub });
    }

    let touches_imports = before.iter().chain(&after).any(|entry| entry.kind == ItemKind::Use);
    if before != after {
        let mut entries = file.entries(db).to_vec();
        entries.splice(replaced, after);
        file.set_entries(db).with_durability(durability).to(entries);
    }
    file.set_parse(db).with_durability(durability).to(parse);
    touches_imports
}

/// Enters the file again as one that is about to be edited, so that no edit has to disturb the files that are not.
pub(crate) fn make_volatile(db: &mut Database, file: File) {
    let (entries, imports) = (file.entries(db).to_vec(), file.imports(db).to_vec());
    for entry in &entries {
        let syntax = entry.item.syntax(db).clone();
        entry.item.set_syntax(db).with_durability(Durability::LOW).to(syntax);
    }
    file.set_entries(db).with_durability(Durability::LOW).to(entries);
    file.set_imports(db).with_durability(Durability::LOW).to(imports);
}

fn heading(parsed: &ParsedItem) -> (Name, ItemKind, bool) {
    let Some(item) = parsed.view() else { return (Name::default(), ItemKind::Junk, false) };
    let kind = match item {
        ast::Item::Use(_) => ItemKind::Use,
        ast::Item::Function(function) if function.is_extern() => ItemKind::ExternFunction,
        ast::Item::Function(function) if function.signature().bang_token().is_some() => ItemKind::AnnotatedFunction,
        ast::Item::Function(_) => ItemKind::InferredFunction,
        ast::Item::ExternLet(_) => ItemKind::ExternLet,
        ast::Item::Constant(_) => ItemKind::Constant,
        ast::Item::ExternType(_) => ItemKind::ExternType,
        ast::Item::Struct(_) => ItemKind::Struct,
        ast::Item::Enum(_) => ItemKind::Enum,
        ast::Item::Exception(_) => ItemKind::Exception,
        ast::Item::TypeAlias(_) => ItemKind::TypeAlias,
        ast::Item::EffectAlias(_) => ItemKind::EffectAlias,
        ast::Item::Quantale(_) => ItemKind::Quantale,
    };
    (item.name().map(|name| name.text().into()).unwrap_or_default(), kind, item.is_pub())
}
