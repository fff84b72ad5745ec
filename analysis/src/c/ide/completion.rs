//! Completion inside a `quantale:` comment. Elsewhere it is left to the C server.

use quantale_syntax::TextSize;
use quantale_syntax::c::{ItemKind, Kind, Remark, Site, tokens};

use crate::c::project::{FileEntry, Snapshot};
use crate::c::semantics::{Declared, Scope};
use crate::c::system::SystemId;
use crate::shared::algebra::{EffectQuantale, Name};
use crate::shared::database::FileId;
use crate::shared::diagnostic::Code;

/// A word that could be written in an annotation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnnotationWord {
    /// The word.
    pub label: String,
    /// What it names.
    pub kind: AnnotationWordKind,
    /// Its meaning, or its type.
    pub detail: Option<String>,
}

/// What an [`AnnotationWord`] names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnnotationWordKind {
    /// A word of the annotations' own, or an error's code.
    Keyword,
    /// A member of a model's quantale.
    Effect,
    /// A parameter or a global.
    Variable,
    /// A struct's field.
    Field,
}

const STATEMENTS: [(&str, &str); 6] = [
    ("!", "the locks that a function needs, keeps and gives up"),
    ("ensure", "a bound on what a function does, such as `atomic`"),
    ("guarded_by", "the lock that a field or a global needs"),
    ("unshared", "no other thread can see this parameter's object"),
    ("strict", "check this file without excuses"),
    ("allow", "silence a report"),
];

fn word(label: &str, kind: AnnotationWordKind, detail: Option<String>) -> AnnotationWord {
    AnnotationWord { label: label.to_owned(), kind, detail }
}

fn declared(all: &[Declared], kind: AnnotationWordKind) -> Vec<AnnotationWord> {
    let named = all.iter().filter(|it| !it.name.is_empty());
    named.map(|it| word(&it.name, kind, it.type_name.as_ref().map(Name::to_string))).collect()
}

impl Snapshot {
    /// The words that make sense at `offset`, if that is in an annotation.
    pub fn completions(&self, file: FileId, offset: TextSize) -> Vec<AnnotationWord> {
        self.files.entry(file).and_then(|entry| self.words_at(entry, offset)).unwrap_or_default()
    }

    fn words_at(&self, entry: &FileEntry, offset: TextSize) -> Option<Vec<AnnotationWord>> {
        let remark = entry.remarks.iter().rfind(|remark| remark.start <= offset)?;
        let beyond = entry.text().get(remark.range().end().min(offset).into()..offset.into())?;
        beyond.chars().all(|it| it == ' ' || it == '\t').then_some(())?;
        let typed = remark.text.get(..usize::from(offset - remark.start).min(remark.text.len()))?;
        let is_word = |it: char| it.is_ascii_alphanumeric() || it == '_' || (it == '-' && typed.contains("allow("));
        let typed = if beyond.is_empty() { typed.trim_end_matches(is_word) } else { typed };
        let before: Vec<(Kind, &str)> = tokens(typed).map(|(kind, _, text)| (kind, text)).collect();
        let keyword = |label: &str| word(label, AnnotationWordKind::Keyword, None);
        Some(match before[..] {
            [] => {
                STATEMENTS.map(|(label, says)| word(label, AnnotationWordKind::Keyword, Some(says.to_owned()))).into()
            }
            [(_, "allow"), (Kind::LParen, _), ..] if !typed.contains(')') => {
                Code::ALL.iter().map(|it| keyword(it.as_str())).collect()
            }
            [(_, "allow" | "strict"), ..] => return None,
            [.., (Kind::Arrow | Kind::Dot, _)] | [.., (_, "match")] | [.., (Kind::Ident, _), (Kind::LParen, _)] => {
                self.values(entry, remark, &before)?
            }
            [(_, "!" | "ensure"), ..] => {
                let systems =
                    (0..self.models().system_count()).map(|id| &self.models().system(SystemId(id as u16)).quantale);
                let members = systems.flat_map(|quantale| &quantale.vocabulary().members);
                let effects =
                    members.map(|it| word(&it.name, AnnotationWordKind::Effect, it.doc.as_ref().map(|_| it.summary())));
                effects.chain(["pure", "match"].map(keyword)).collect()
            }
            _ => return None,
        })
    }

    /// The names that a path can start with, or the fields with which the one that ends `before` can go on.
    fn values(&self, entry: &FileEntry, remark: &Remark, before: &[(Kind, &str)]) -> Option<Vec<AnnotationWord>> {
        let subject =
            entry.placed.iter().find(|it| it.kind != ItemKind::Macro && it.range.contains_inclusive(remark.anchor))?;
        let scope = Scope::of(self.db(), subject.definition);
        let heading = matches!(subject.kind, ItemKind::Function | ItemKind::Prototype)
            .then(|| scope.heading(subject.definition))
            .flatten();
        let listed = remark
            .parameters
            .iter()
            .flatten()
            .map(|name| Declared { name: name.as_str().into(), ..Declared::default() });
        let (own, kind) = match heading {
            _ if remark.parameters.is_some() => (listed.collect(), AnnotationWordKind::Variable),
            _ if remark.site == Site::Field => (scope.fields(subject.definition).to_vec(), AnnotationWordKind::Field),
            heading => (heading.map(|it| it.parameters.clone()).unwrap_or_default(), AnnotationWordKind::Variable),
        };
        let mut path = Vec::new();
        let mut rest = before;
        while let [earlier @ .., (Kind::Ident | Kind::Return, name), (Kind::Arrow | Kind::Dot, _)] = rest {
            path.insert(0, *name);
            rest = earlier;
        }
        let Some((root, fields)) = path.split_first() else {
            let globals = entry.placed.iter().filter(|it| it.kind == ItemKind::Variable);
            let globals = globals.map(|it| word(&entry.text()[it.name], AnnotationWordKind::Variable, None));
            let is_effect = matches!(before[0].1, "!" | "ensure");
            let result = is_effect.then(|| word("return", AnnotationWordKind::Keyword, None));
            let others = globals.chain(result).filter(|_| before[0].1 != "unshared");
            return Some(declared(&own, kind).into_iter().chain(others).collect());
        };
        let start = match own.iter().find(|it| it.name == *root) {
            Some(declared) => declared.type_name.clone(),
            None if *root == "return" => heading?.result.clone(),
            None => Some(scope.type_of_global(root).cloned().unwrap_or_else(|| (*root).into())),
        };
        let type_name = fields.iter().try_fold(start?, |owner, field| scope.type_of_field(&owner, field).cloned())?;
        Some(declared(scope.fields(scope.structure(&type_name)?.0), AnnotationWordKind::Field))
    }
}
