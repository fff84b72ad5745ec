//! Statements and expressions.

use super::{Element, Expr, K, Node, Path, Signature, Token, Type, View, choice, views};

choice! {
    /// A statement.
    Stmt {
        Let(LetStmt),
        Assign(AssignStmt),
        Defer(DeferStmt),
        Expr(ExprStmt),
    }
}

impl Stmt<'_> {
    /// Whether it ends with `;`. A braced statement may do without; any other has then had a syntax error.
    pub fn has_semicolon(self) -> bool {
        self.node().last_token(K::Semicolon).is_some()
    }
}

/// The `if c { ... }` that starts an [`IfExpr`], or one that follows an `else`.
#[derive(Clone, Copy, Debug)]
pub struct IfArm<'a> {
    /// The word `if`.
    pub if_token: Token<'a>,
    /// The condition.
    pub condition: Option<Expr<'a>>,
    /// What runs when it holds.
    pub block: Option<Block<'a>>,
}

views! {
    /// `{ statements tail }`
    Block(Block) {
        /** Its statements, without the tail. */ statements -> impl Iterator<Item = Stmt<'a>> + Clone = |n| n.all();
        /** Its value: a last expression, braced or not, that has no `;`. */ tail -> Option<Expr<'a>> = |n| n.last();
        /** The `}`. */ r_brace -> Option<Token<'a>> = |n| n.last_token(K::RBrace);
        /** Whether text that could not be parsed stands among its statements. */ has_junk -> bool = |n| n.has_junk();
    }
    /// `let x: T = e;` or `var x: T = e;`
    LetStmt(LetStmt) {
        /** The word `let` or `var`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** Whether it is a `var`. */ is_var -> bool = |n| n.tokens().next().is_some_and(|word| word.kind() == K::VarKw);
        /** A name or `_`. */ name -> Option<Token<'a>> = |n| n.binder();
        /** The type after `:`. */ ty -> Option<Type<'a>> = |n| n.after(K::Colon);
        /** The expression after `=`. */ value -> Option<Expr<'a>> = |n| n.after(K::Eq);
    }
    /// `x = e;`
    AssignStmt(AssignStmt) {
        /** The name assigned to. */ name -> Option<Token<'a>> = |n| n.first::<Path>()?.name();
        /** The expression after `=`. */ value -> Option<Expr<'a>> = |n| n.after(K::Eq);
    }
    /// `defer { ... }`
    DeferStmt(DeferStmt) {
        /** The word `defer`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** What is deferred. */ block -> Option<Block<'a>> = |n| n.child();
    }
    /// `e;`, or a braced expression that is not last.
    ExprStmt(ExprStmt) {
        /** The expression. */ expr -> Option<Expr<'a>> = |n| n.first();
    }
    /// `()`
    UnitExpr(UnitExpr) {}
    /// `(e)`
    ParenExpr(ParenExpr) {
        /** What is inside. */ inner -> Option<Expr<'a>> = |n| n.child();
    }
    /// `f(a, b)`
    CallExpr(CallExpr) {
        /** What is called. */ callee -> Option<Expr<'a>> = |n| n.first();
        /** The arguments that are there. */
        args -> impl Iterator<Item = Expr<'a>> + Clone = |n| n.children().skip(1).filter_map(Expr::cast);
        /** The `(`. */ l_paren -> Option<Token<'a>> = |n| n.token(K::LParen);
        /** The `)`; none in a half-typed call. */ r_paren -> Option<Token<'a>> = |n| n.last_token(K::RParen);
        /** Whether an argument is absent before a comma, or could not be parsed. */
        has_missing_argument -> bool = |n| has_missing_argument(n);
    }
    /// `f[T, U]`
    InstantiateExpr(InstantiateExpr) {
        /** What is instantiated. */ callee -> Option<Expr<'a>> = |n| n.first();
        /** The arguments that are there. */
        args -> impl Iterator<Item = Type<'a>> + Clone = |n| n.children().skip(1).filter_map(Type::cast);
        /** The `]`. */ r_bracket -> Option<Token<'a>> = |n| n.last_token(K::RBracket);
    }
    /// `e.name`
    FieldExpr(FieldExpr) {
        /** Before the dot. */ receiver -> Option<Expr<'a>> = |n| n.first();
        /** After the dot. */ name -> Option<Token<'a>> = |n| n.last_token(K::Ident);
    }
    /// `!e` or `-e`
    PrefixExpr(PrefixExpr) {
        /** `Bang` or `Minus`. */ operator -> Option<Token<'a>> = |n| n.tokens().next();
        /** The operand. */ operand -> Option<Expr<'a>> = |n| n.child();
    }
    /// `a + b`
    BinaryExpr(BinaryExpr) {
        /** The left operand. */ left -> Option<Expr<'a>> = |n| n.first();
        /** The operator; go by its kind, since some have two spellings. */
        operator -> Option<Token<'a>> = |n| n.tokens().next();
        /** The right operand. */
        right -> Option<Expr<'a>> = |n| n.elements().skip_while(|it| it.as_node().is_some()).nth(1)?.into_node()?.cast();
    }
    /// `if a { ... } else if b { ... } else { ... }`, flat however long it is.
    IfExpr(IfExpr) {
        /** Each `if`, in order. */ arms -> impl Iterator<Item = IfArm<'a>> + Clone = |n| arms(n);
        /** The block after the last `else`. */ else_block -> Option<Block<'a>> = |n| else_block(n);
    }
    /// `while c { ... }`
    WhileExpr(WhileExpr) {
        /** The word `while`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** The condition. */ condition -> Option<Expr<'a>> = |n| n.after(K::WhileKw);
        /** The body. */ body -> Option<Block<'a>> = |n| n.children().skip(1).find_map(Block::cast);
    }
    /// `loop { ... }`
    LoopExpr(LoopExpr) {
        /** The word `loop`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** The body. */ body -> Option<Block<'a>> = |n| n.child();
    }
    /// `ensure E { ... }`
    EnsureExpr(EnsureExpr) {
        /** The word `ensure`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** The bound. */ effect -> Option<Type<'a>> = |n| n.after(K::EnsureKw);
        /** The body. */ body -> Option<Block<'a>> = |n| n.child();
    }
    /// `return` or `return e`
    ReturnExpr(ReturnExpr) {
        /** The word `return`. */ keyword -> Option<Token<'a>> = |n| n.tokens().next();
        /** What is returned. */ value -> Option<Expr<'a>> = |n| n.child();
    }
    /// `break`
    BreakExpr(BreakExpr) {}
    /// `continue`
    ContinueExpr(ContinueExpr) {}
    /// `fn[T](x: T) -> T ! e { ... }`
    LambdaExpr(LambdaExpr) {
        /** Generics, parameters, result and effect. */ signature -> Signature<'a> = |n| Signature::of(n);
        /** The body. */ body -> Option<Block<'a>> = |n| n.child();
    }
}

fn has_missing_argument(call: Node<'_>) -> bool {
    let mut follows_node = false;
    call.following(K::LParen).any(|element| {
        let is_missing = match element {
            Element::Node(node) => node.kind() == K::Error,
            Element::Token(token) => token.kind() == K::Comma && !follows_node,
        };
        follows_node = element.as_node().is_some();
        is_missing
    })
}

fn arms(node: Node<'_>) -> impl Iterator<Item = IfArm<'_>> + Clone {
    let mut elements = node.elements();
    std::iter::from_fn(move || {
        let if_token = elements.find_map(|element| element.into_token().filter(|token| token.kind() == K::IfKw))?;
        let mut parts = elements.clone().map_while(Element::into_node);
        Some(IfArm { if_token, condition: parts.next().and_then(Expr::cast), block: parts.find_map(Block::cast) })
    })
}

fn else_block(node: Node<'_>) -> Option<Block<'_>> {
    let last_keyword = node.tokens().last().filter(|token| token.kind() == K::ElseKw)?;
    node.last::<Block>().filter(|block| block.range().start() >= last_keyword.range().end())
}
