//! One line that says how a name is applied, and where each argument stands in that line.

use std::ops::Range;

use quantale_syntax::qtl::ast::{self, View};

use crate::qtl::hir::hir;
use crate::qtl::inputs::{Definition, Item, ItemKind};
use crate::qtl::temporal::shown_type;
use crate::qtl::types::{Function, Generic, Param, Ty};
use crate::qtl::typing::{Declared, declared};
use crate::shared::database::Db;

const AND_MORE: &str = ", …";
/// The position of the member of a ranked quantale that takes two levels.
const PRECEDES: u32 = 3;

pub(crate) struct Heading {
    pub(crate) text: String,
    pub(crate) generics: Vec<Range<usize>>,
    pub(crate) params: Vec<Range<usize>>,
    /// Its one parameter stands for any number of values.
    pub(crate) is_variadic: bool,
}

impl Heading {
    pub(crate) fn of_function(name: &str, function: &Function) -> Self {
        let generics: Vec<_> = function.generics.iter().map(Generic::to_string).collect();
        Self::locating(function.heading(name), "fn ".len() + name.len(), &generics, &written(function.params()))
    }

    /// Of a variant or an exception, as it is declared.
    pub(crate) fn of_constructor(db: &Db, definition: Definition) -> Option<Self> {
        let (start, payloads) = match (definition, definition.item().ast(db)?) {
            (Definition::Variant(_, index), item @ ast::Item::Enum(declared)) => {
                let variant = declared.variants().filter(|it| it.name().is_some()).nth(index as usize)?;
                (format!("{}::{}", item.name()?.text(), variant.name()?.text()), variant.payloads())
            }
            (_, item @ ast::Item::Exception(declared)) => {
                (format!("exception {}", item.name()?.text()), declared.payloads())
            }
            _ => return None,
        };
        let types: Vec<_> =
            payloads.into_iter().flat_map(ast::Payloads::iter).map(|ty| ty.node().to_string()).collect();
        Some(Self::locating(format!("{start}{}", listed('(', &types, ')')), start.len(), &[], &types))
    }

    /// Of a name in the namespace of types. `db` must be prepared for a file that sees it.
    pub(crate) fn of_declared(db: &Db, name: &str, definition: Definition) -> Option<Self> {
        let item = definition.item();
        let (keyword, generics, params, ending) = match (declared(db, item).as_ref()?, definition) {
            (Declared::Constructor { generics }, Definition::Item(_, ItemKind::Struct)) => {
                ("struct ", &generics[..], Vec::new(), String::new())
            }
            (Declared::Constructor { generics }, Definition::Item(_, ItemKind::Enum)) => {
                ("enum ", &generics[..], Vec::new(), String::new())
            }
            (Declared::Constructor { generics }, _) => ("type ", &generics[..], Vec::new(), String::new()),
            (Declared::TypeAlias { generics, ty, .. }, _) => ("type ", &generics[..], Vec::new(), format!(" = {ty}")),
            (Declared::EffectAlias { generics, params, body }, _) => {
                ("effect ", &generics[..], written(params), format!(" = {}", body.effect))
            }
            (Declared::Members { params, counted }, Definition::Member(_, index)) => {
                let params = match (family_of(db, item), counted) {
                    (Some(ast::Family::Ranked), _) if index == PRECEDES => {
                        vec!["lower: Int".into(), "higher: Int".into()]
                    }
                    (Some(ast::Family::Ranked), _) => vec![format!("Int{AND_MORE}")],
                    (Some(ast::Family::Protocol), Some(ty)) => vec![ty.to_string()],
                    (_, Some(ty)) => vec![format!("{ty}{AND_MORE}")],
                    (_, None) => written(params.get(index as usize)?),
                };
                ("", &[][..], params, format!(" in {}", hir(db, item).name))
            }
            (Declared::Members { .. }, _) => {
                let ast::Item::Quantale(quantale) = item.ast(db)? else { return None };
                ("quantale ", &[][..], Vec::new(), format!(": {}", quantale.family_token()?.text()))
            }
        };
        // Those of an `extern type` have only kinds.
        let generic = |it: &Generic| if it.symbol.name() == "_" { it.sort.kind().to_string() } else { it.to_string() };
        let generics: Vec<_> = generics.iter().map(generic).collect();
        let text = format!("{keyword}{name}{}{}{ending}", listed('[', &generics, ']'), listed('(', &params, ')'));
        let is_variadic = params.iter().any(|param| param.ends_with(AND_MORE));
        Some(Self { is_variadic, ..Self::locating(text, keyword.len() + name.len(), &generics, &params) })
    }

    /// The generics and then the parameters are in `text`, in order, somewhere after `position`.
    fn locating(text: String, mut position: usize, generics: &[String], params: &[String]) -> Self {
        let mut locate = |part: &String| {
            let start = position + text.get(position..)?.find(part)?;
            position = start + part.len();
            Some(start..position)
        };
        let generics = generics.iter().filter_map(&mut locate).collect();
        let params = params.iter().filter_map(&mut locate).collect();
        Self { text, generics, params, is_variadic: false }
    }
}

/// An item's type, if it is a function. `db` must be prepared for a file that sees it.
pub(crate) fn function_type(db: &Db, item: Item) -> Option<&Function> {
    shown_type(db, item).and_then(Ty::as_function)
}

pub(crate) fn family_of(db: &Db, item: Item) -> Option<ast::Family> {
    item.ast(db)?.node().cast::<ast::QuantaleDecl>()?.family()
}

/// The latent effect, unless an error leaves it unknown.
pub(crate) fn known_effect(function: &Function) -> Option<String> {
    function.effect.spoiled().is_empty().then(|| function.latent.to_string())
}

fn written(params: &[Param]) -> Vec<String> {
    params.iter().map(|param| format!("{}: {}", param.symbol.name(), param.ty)).collect()
}

fn listed(open: char, parts: &[String], close: char) -> String {
    if parts.is_empty() { String::new() } else { format!("{open}{}{close}", parts.join(", ")) }
}
