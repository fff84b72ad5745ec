//! Changing a program by its syntax tree: a part is replaced by another of its sort, removed, or put inside a form of the
//! grammar. Nothing here knows what the checker's rules are.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::ast::{self, View};
use quantale_syntax::qtl::{Parse, SyntaxKind as K, SyntaxNode};

/// What the forms below mention. Every program starts with it.
pub(super) const PRELUDE: &str = "use std::data;\nuse std::sync;\nexception Raised;\nextern fn made[T]() -> T;\n";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Expression,
    Statement,
    Type,
    Effect,
    Pattern,
    Arm,
    Parameter,
    Name,
    Signature,
}

/// The forms of each sort. `#` is the part that is replaced. Each of the others is taken from the program: `$` a value's
/// name, `§` a function's, `€` an expression, `£` a type, `¥` an effect and `¶` a pattern.
fn forms(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Expression => &[
            "$",
            "$",
            "made()",
            "made[£]()",
            "new_lock()",
            "true",
            "1",
            "()",
            "None",
            "[]",
            "Some(#)",
            "Ok(#)",
            "[#]",
            "(#)?",
            "(#)()",
            "(#).$",
            "§",
            "§(#)",
            "fn() { # }",
            "(fn() { # })()",
            "{ let t = #; t }",
            "{ let t: £ = #; t }",
            "{ €; # }",
            "(loop {})",
            "panic(\"\")",
            "(throw Raised)",
            "(return #)",
            "(if made() { # } else { € })",
            "(match € { ¶ => #, _ => € })",
            "(try { # } catch _ { € })",
            "with_lock($, fn() { # })",
        ],
        Sort::Statement => &[
            "",
            "",
            "€; #",
            "# €;",
            "# #",
            "§(ARGUMENTS); #",
            "# §(ARGUMENTS);",
            "let _ = §; #",
            "defer { # }",
            "if made() { # }",
            "if $ { # }",
            "while made() { # }",
            "loop { # }",
            "for $ in € { # }",
            "try { # } catch _ {}",
            "ensure ¥ { # }",
            "let $ = €; #",
            "# return;",
            "# break;",
            "if made() { throw Raised; } #",
            "if made() { panic(\"\"); } #",
            "match $ { ¶ => { # } _ => {} }",
            "acquire($); #",
            "# release($);",
            "write(alloc($, 0), 1); #",
        ],
        Sort::Type => &[
            "Never",
            "Unit",
            "Bool",
            "Int",
            "Lock",
            "@$",
            "Option[#]",
            "List[#]",
            "Result[#, £]",
            "Cell[#]",
            "(fn() -> #)",
            "(fn() ! ¥)",
            "fn() throws _",
            "(fn() throws Raised ! ¥)",
            "GENERIC",
            "GENERIC",
            "Option[GENERIC]",
        ],
        Sort::Effect => &[
            "pure",
            "compound",
            "holds($)",
            "acquires($)",
            "releases($)",
            "acquires(return)",
            "(# >> ¥)",
            "(¥ >> #)",
            "(# | ¥)",
            "(#)*",
            "GENERIC",
            "(# >> GENERIC)",
            "match return { ¶ => #, _ => ¥ }",
            "match $ { ¶ => #, _ => ¥ }",
            "match return { throw _ => #, _ => ¥ }",
        ],
        Sort::Pattern => &["_", "true", "false", "0", "None", "Some(_)", "Some(#)", "throw Raised", "throw _", "# | ¶"],
        Sort::Arm => &["", "¶ => €, #"],
        Sort::Parameter => &["#, more: £", "more: £, #", "#, more: GENERIC", "more: GENERIC, #"],
        Sort::Name => &["$", "§"],
        Sort::Signature => &[
            "",
            "-> £",
            "! ¥",
            "-> £ ! ¥",
            "-> £ throws Raised ! ¥",
            "throws Raised",
            "throws _ ! ¥",
            "-> Never #",
            "throws Raised #",
            "throws _ #",
        ],
    }
}

struct Part {
    sort: Sort,
    range: TextRange,
    /// The function that it is in.
    function: Option<SyntaxNode>,
}

struct Program {
    text: String,
    tree: SyntaxNode,
    parts: Vec<Part>,
}

/// `text` with one change. `donor` is another program, from which parts may be taken.
pub(super) fn mutated(text: &str, donor: &str, random: &mut fastrand::Rng) -> Option<String> {
    let program = Program::new(text);
    let sort = program.parts[random.usize(..program.parts.len().max(1))..].first()?.sort;
    // Half of the time each sort is as likely as any other, however rare its parts are.
    let sort = if random.bool() { sort } else { random.choice(SORTS)? };
    let part = program.any(sort, random)?;
    let (mut edits, mut items) = (Vec::new(), String::new());
    let new = match random.u8(..8) {
        0 => program.text_of(sort, random)?,
        1 => {
            let donor = Program::new(donor);
            items = donor.declarations_missing_from(&program);
            donor.text_of(sort, random)?
        }
        2 if let Some(function) = &part.function => return Some(program.with_copy_of(function, random)),
        _ => program.filled(random.choice(forms(sort))?, part, &mut edits, random)?,
    };
    edits.push((part.range, new));
    edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start()));
    let mut text = program.text.clone();
    edits.into_iter().for_each(|(range, new)| text.replace_range(std::ops::Range::<usize>::from(range), &new));
    text.insert_str(PRELUDE.len(), &items);
    Some(text)
}

const SORTS: [Sort; 9] = [
    Sort::Expression,
    Sort::Statement,
    Sort::Type,
    Sort::Effect,
    Sort::Pattern,
    Sort::Arm,
    Sort::Parameter,
    Sort::Name,
    Sort::Signature,
];

impl Program {
    fn new(text: &str) -> Self {
        let (tree, mut parts) = (Parse::new(text).tree(), Vec::new());
        for item in tree
            .children()
            .filter(|item| usize::from(item.text_range().start()) >= PRELUDE.len() && item.kind() != K::Use)
        {
            let function = Some(item.clone()).filter(|item| item.kind() == K::Function);
            for node in item.descendants() {
                let found = sort_of(&node).map(|sort| (sort, node.text_range())).into_iter();
                let names = (node.kind() == K::Path).then(|| (Sort::Name, node.text_range()));
                let outcome = outcome_of(&node).map(|range| (Sort::Signature, range));
                parts.extend(found.chain(names).chain(outcome).map(|(sort, range)| Part {
                    sort,
                    range,
                    function: function.clone(),
                }));
            }
        }
        Self { text: text.to_owned(), tree, parts }
    }

    fn any(&self, sort: Sort, random: &mut fastrand::Rng) -> Option<&Part> {
        random.choice(self.parts.iter().filter(|part| part.sort == sort).collect::<Vec<_>>())
    }

    fn text_of(&self, sort: Sort, random: &mut fastrand::Rng) -> Option<String> {
        Some(self.text[self.any(sort, random)?.range].to_owned())
    }

    /// `form` in place of `part`. A new generic is declared through `edits`.
    fn filled(
        &self,
        form: &str,
        part: &Part,
        edits: &mut Vec<(TextRange, String)>,
        random: &mut fastrand::Rng,
    ) -> Option<String> {
        let scope = part.function.as_ref().unwrap_or(&self.tree);
        let binders = scope.descendants().filter(|node| matches!(node.kind(), K::Param | K::LetStmt | K::Field));
        let values: Vec<String> = binders.filter_map(|node| name_of(&node)).collect();
        let functions: Vec<SyntaxNode> =
            self.tree.children().filter(|item| matches!(item.kind(), K::Function | K::Struct)).collect();
        let callee =
            part.function.clone().filter(|_| random.u8(..3) == 0).or_else(|| random.choice(&functions).cloned())?;
        let generic = format!("G{}", random.u8(..));
        if form.contains("GENERIC") {
            let declared = if part.sort == Sort::Effect { format!("{generic}: Effect") } else { generic.clone() };
            let function = part.function.as_ref()?;
            let list = function.children().find(|child| matches!(child.kind(), K::Generics | K::Params))?;
            let start = list.text_range().start();
            edits.push(match list.kind() {
                K::Generics => (TextRange::at(start, 1.into()), format!("[{declared}, ")),
                _ => (TextRange::empty(start), format!("[{declared}]")),
            });
        }
        // A call passes on names that are like those of the callee's parameters, or anything else.
        let params = callee.children().filter(|child| child.kind() == K::Params).flat_map(|list| list.children());
        let arguments =
            params.map(|param| match name_of(&param).filter(|name| values.contains(name) && random.u8(..4) > 0) {
                Some(name) => name,
                None => (*random.choice(&forms(Sort::Expression)[..10]).unwrap_or(&"$")).to_owned(),
            });
        let form = form.replace("GENERIC", &generic).replace("ARGUMENTS", &arguments.collect::<Vec<_>>().join(", "));
        let pieces = form.chars().map(|symbol| {
            let mut part_or_form = |sort| {
                let plain: Vec<_> =
                    forms(sort).iter().filter(|form| form.is_ascii() && !form.contains(['#', '$', 'G'])).collect();
                self.text_of(sort, random)
                    .filter(|_| random.u8(..3) > 0)
                    .or_else(|| Some((**random.choice(plain)?).to_owned()))
            };
            match symbol {
                '#' => Some(self.text[part.range].to_owned()),
                '$' => random.choice(&values).cloned(),
                '§' => name_of(&callee),
                '€' => part_or_form(Sort::Expression),
                '£' => part_or_form(Sort::Type),
                '¥' => part_or_form(Sort::Effect),
                '¶' => part_or_form(Sort::Pattern),
                _ => Some(symbol.to_string()),
            }
        });
        pieces.collect()
    }

    /// The program with a second function like this one, which later changes can make it differ from or call.
    fn with_copy_of(&self, function: &SyntaxNode, random: &mut fastrand::Rng) -> String {
        let name = name_of(function).unwrap_or_default();
        format!(
            "{}{}\n",
            self.text,
            function.to_string().replacen(&format!("fn {name}"), &format!("fn f{}", random.u8(..)), 1)
        )
    }

    /// Its imports, and its items whose names `other` does not declare.
    fn declarations_missing_from(&self, other: &Self) -> String {
        let is_missing = |item: &SyntaxNode| match name_of(item) {
            Some(name) => name != "main" && other.tree.children().all(|own| name_of(&own).as_ref() != Some(&name)),
            None => !other.text.contains(&item.to_string()),
        };
        self.tree.children().filter(is_missing).map(|item| format!("{item}\n")).collect()
    }
}

fn name_of(node: &SyntaxNode) -> Option<String> {
    Some(ast::Node::from_syntax(node).token(K::Ident)?.text().to_owned())
}

/// What a signature says after its parameters: its result, exceptions and effect.
fn outcome_of(node: &SyntaxNode) -> Option<TextRange> {
    let signature = ast::Node::from_syntax(node).cast::<ast::Signature>()?;
    let start = signature.params()?.range().end();
    let ends =
        [signature.result().map(View::range), signature.throws().map(View::range), signature.effect().map(View::range)];
    Some(TextRange::new(start, ends.into_iter().flatten().map(TextRange::end).max().unwrap_or(start)))
}

fn sort_of(node: &SyntaxNode) -> Option<Sort> {
    let (parent, view) = (node.parent()?, ast::Node::from_syntax(node));
    let siblings = std::iter::successors(node.prev_sibling_or_token(), |it| it.prev_sibling_or_token());
    let before = siblings.map(|it| it.kind()).find(|kind| !kind.is_trivia());
    let is_effect_arm = parent.kind() == K::MatchArm && parent.parent()?.kind() == K::MatchType;
    Some(match (node.kind(), parent.kind(), before) {
        (K::MatchArm, ..) => Sort::Arm,
        (K::Param, ..) if parent.parent()?.kind() == K::Function => Sort::Parameter,
        (K::LetStmt | K::AssignStmt | K::DeferStmt | K::ExprStmt, ..) => Sort::Statement,
        (_, K::MatchArm | K::NamedPattern | K::OrPattern | K::TryExpr, _) if view.cast::<ast::Pattern>().is_some() => {
            Sort::Pattern
        }
        (_, K::SeqType | K::JoinType | K::ProductType | K::StarType | K::EffectAlias, _)
        | (_, _, Some(K::EnsureKw))
        | (_, K::Function | K::FnType | K::LambdaExpr, Some(K::Bang))
        | (_, K::Generic, Some(K::LtEq))
            if view.cast::<ast::Type>().is_some() =>
        {
            Sort::Effect
        }
        _ if is_effect_arm => Sort::Effect,
        (K::SeqType | K::JoinType | K::ProductType | K::StarType | K::PureType, ..) => Sort::Effect,
        (_, K::Param | K::Field | K::Payloads | K::TypeArgs | K::ParenType, _) | (_, _, Some(K::Arrow | K::Colon))
            if view.cast::<ast::Type>().is_some() =>
        {
            Sort::Type
        }
        (K::Block, ..) => return None,
        (
            _,
            K::Block
            | K::ExprStmt
            | K::LetStmt
            | K::CallExpr
            | K::MatchArm
            | K::MatchExpr
            | K::IfExpr
            | K::WhileExpr
            | K::ForExpr
            | K::ReturnExpr
            | K::ListExpr
            | K::ParenExpr
            | K::QuestionExpr
            | K::BinaryExpr
            | K::FieldExpr,
            _,
        ) if view.cast::<ast::Expr>().is_some() => Sort::Expression,
        _ => return None,
    })
}
