//! Lowering blocks, statements and expressions.

use quantale_syntax::TextRange;
use quantale_syntax::qtl::SyntaxKind;
use quantale_syntax::qtl::ast::{self, View};

use super::damage::{garbled, is_cut_off};
use super::lower::{Lowering, ident};
use super::{Arm, Block, Expr, ExprId, ExprKind, If, LocalKind, Namespace, Operator, Statement, Target, literal};
use crate::shared::algebra::Value;

impl<'a> Lowering<'a> {
    pub(super) fn add_expr(&mut self, kind: ExprKind, range: TextRange) -> ExprId {
        self.exprs.push(Expr { kind, range });
        ExprId(self.exprs.len() as u32 - 1)
    }

    pub(super) fn block(&mut self, block: ast::Block<'a>) -> ExprId {
        let lowered = self.scoped(|this| {
            let (mut statements, mut tail, mut is_complete) = (Vec::new(), None, block.r_brace().is_some());
            let mut ends_in_junk = false;
            for child in block.node().children() {
                statements.extend(tail.take().map(|expr| Statement { expr, must_be_unit: false }));
                if let Some(statement) = child.cast() {
                    statements.push(this.statement(statement));
                    ends_in_junk = this.has_junk(child);
                } else if let Some(expr) = child.cast() {
                    tail = Some(this.expr(expr));
                } else {
                    is_complete = false;
                    statements
                        .push(Statement { expr: this.add_expr(garbled(child), child.range()), must_be_unit: false });
                }
            }
            is_complete &= tail.is_some() || !ends_in_junk;
            Block { statements: statements.into(), tail, is_complete }
        });
        self.add_expr(ExprKind::Block(Box::new(lowered)), block.range())
    }

    fn statement(&mut self, statement: ast::Stmt<'a>) -> Statement {
        let range = statement.range();
        let kind = match statement {
            ast::Stmt::Expr(plain) => {
                let must_be_unit = !statement.has_semicolon() && plain.expr().is_some_and(ast::Expr::is_braced);
                let expr = self.expr_or_missing(plain.expr(), range);
                if !is_cut_off(statement, plain.expr()) {
                    return Statement { expr, must_be_unit };
                }
                ExprKind::Call { callee: expr, args: Box::default(), is_complete: false }
            }
            ast::Stmt::Let(binding) => {
                let ty = binding.ty().map(|ty| self.ty(ty));
                let value = self.expr_or_missing(binding.value(), range);
                let kind = if binding.is_var() { LocalKind::Var } else { LocalKind::Let };
                let is_cut_off = is_cut_off(statement, binding.value());
                ExprKind::Let { local: self.bind(binding.name(), range, kind), ty, value, is_cut_off }
            }
            ast::Stmt::Assign(assignment) => {
                let name = assignment.name();
                let target =
                    name.map_or(Target::Missing, |name| self.resolve_name(name.text(), Namespace::Value, false));
                let target = self.add_expr(ExprKind::Name(target), name.map_or(range, ast::Token::range));
                ExprKind::Assign { target, value: self.expr_or_missing(assignment.value(), range) }
            }
            ast::Stmt::Defer(defer) => defer.block().map_or(ExprKind::Junk, |block| ExprKind::Defer(self.block(block))),
        };
        Statement { expr: self.add_expr(kind, range), must_be_unit: false }
    }

    pub(super) fn block_or_missing(&mut self, block: Option<ast::Block<'a>>, near: TextRange) -> ExprId {
        self.expr_or_missing(block.map(ast::Expr::Block), near)
    }

    pub(super) fn expr_or_missing(&mut self, expr: Option<ast::Expr<'a>>, near: TextRange) -> ExprId {
        match expr {
            Some(expr) => self.expr(expr),
            None => self.add_expr(ExprKind::Missing, TextRange::empty(near.end())),
        }
    }

    /// The arguments each in its place, so that a gap does not move the later ones up.
    pub(super) fn arguments(
        &mut self,
        call: ast::Node<'a>,
        written: impl Iterator<Item = ast::Expr<'a>>,
    ) -> Box<[ExprId]> {
        let mut commas = call.tokens().filter(|token| token.kind() == SyntaxKind::Comma).enumerate().peekable();
        let mut args = Vec::new();
        for arg in written {
            while let Some((position, comma)) = commas.next_if(|(_, comma)| comma.range().end() <= arg.range().start())
            {
                if args.len() <= position {
                    args.push(self.add_expr(ExprKind::Missing, TextRange::empty(comma.range().start())));
                }
            }
            args.push(self.expr(arg));
        }
        args.into()
    }

    /// Unless a block follows it directly, a condition may be only part of what was meant, so its type is not judged.
    pub(super) fn condition(&mut self, condition: Option<ast::Expr<'a>>, is_whole: bool, near: TextRange) -> ExprId {
        let lowered = self.expr_or_missing(condition, near);
        let Some(condition) = condition.filter(|_| !is_whole) else { return lowered };
        let block = Block { statements: Box::default(), tail: Some(lowered), is_complete: false };
        self.add_expr(ExprKind::Block(Box::new(block)), condition.range())
    }

    fn expr(&mut self, expr: ast::Expr<'a>) -> ExprId {
        let range = expr.range();
        let keyword = |token: Option<ast::Token<'_>>| token.map_or(range, ast::Token::range);
        let kind = match expr {
            ast::Expr::Block(block) => return self.block(block),
            ast::Expr::Paren(paren) if self.has_junk(paren.node()) => ExprKind::Junk,
            ast::Expr::Paren(paren) => return self.expr_or_missing(paren.inner(), range),
            ast::Expr::Unit(_) => ExprKind::Unit,
            ast::Expr::Literal(written) => literal(written.value()).map_or(ExprKind::Missing, ExprKind::Literal),
            ast::Expr::Path(path) => ExprKind::Name(self.resolve(Some(path), Namespace::Value)),
            ast::Expr::Field(field) => ExprKind::Field {
                receiver: self.expr_or_missing(field.receiver(), range),
                name: field.name().map(|name| Box::new(ident(name))),
            },
            ast::Expr::Call(call) => ExprKind::Call {
                callee: self.expr_or_missing(call.callee(), range),
                args: self.arguments(call.node(), call.args()),
                is_complete: call.r_paren().is_some() && !call.has_missing_argument(),
            },
            ast::Expr::Instantiate(instantiate) => {
                let callee = self.expr_or_missing(instantiate.callee(), range);
                let mut args: Vec<_> = instantiate.args().map(|arg| self.ty(arg)).collect();
                if args.is_empty() || instantiate.r_bracket().is_none() {
                    args.push(self.ty_or_missing(None, range));
                }
                ExprKind::Instantiate { callee, args: args.into() }
            }
            ast::Expr::Prefix(prefix) => {
                let operand = self.expr_or_missing(prefix.operand(), range);
                let negates = prefix.operator().is_some_and(|operator| operator.kind() == SyntaxKind::Minus);
                if negates { ExprKind::Negate(operand) } else { ExprKind::Not(operand) }
            }
            ast::Expr::Binary(binary) => {
                let (left, right) =
                    (self.expr_or_missing(binary.left(), range), self.expr_or_missing(binary.right(), range));
                match binary.operator().and_then(|token| Some((operator(token.kind())?, token.range()))) {
                    _ if is_comparison(expr) && binary.left().is_some_and(is_comparison) => garbled(binary.node()),
                    Some((operator, operator_range)) => ExprKind::Binary { operator, operator_range, left, right },
                    None => ExprKind::Junk,
                }
            }
            ast::Expr::If(chain) => {
                let is_clean = !self.has_junk(chain.node());
                let arms = chain.arms().map(|arm| Arm {
                    keyword: arm.if_token.range(),
                    condition: self.condition(arm.condition, is_clean && arm.block.is_some(), arm.if_token.range()),
                    body: self.block_or_missing(arm.block, range),
                });
                let arms = arms.collect();
                let ends_in_else = chain.node().tokens().last().is_some_and(|token| token.kind() == SyntaxKind::ElseKw);
                let otherwise = match chain.else_block() {
                    Some(block) => Some(self.block(block)),
                    None if ends_in_else => Some(self.add_expr(ExprKind::Junk, TextRange::empty(range.end()))),
                    None => chain.arms().any(|arm| arm.block.is_none()).then(|| self.expr_or_missing(None, range)),
                };
                ExprKind::If(Box::new(If { arms, otherwise }))
            }
            ast::Expr::While(repeat) => {
                let inside =
                    |expr: &ast::Expr<'a>| if let ast::Expr::Paren(paren) = expr { paren.inner() } else { None };
                let is_literal = matches!(std::iter::successors(repeat.condition(), inside).last(), Some(ast::Expr::Literal(written))
                    if literal(written.value()) == Some(Value::Bool(true)));
                let is_whole = repeat.body().is_some() && !self.has_junk(repeat.node());
                ExprKind::Loop {
                    keyword: keyword(repeat.keyword()),
                    condition: (!is_literal).then(|| self.condition(repeat.condition(), is_whole, range)),
                    body: self.block_or_missing(repeat.body(), range),
                }
            }
            ast::Expr::Loop(repeat) => ExprKind::Loop {
                keyword: keyword(repeat.keyword()),
                condition: None,
                body: self.block_or_missing(repeat.body(), range),
            },
            ast::Expr::Ensure(ensure) => ExprKind::Ensure {
                effect: self.ty_or_missing(ensure.effect(), keyword(ensure.keyword())),
                body: self.block_or_missing(ensure.body(), range),
            },
            ast::Expr::Return(jump) => ExprKind::Return(jump.value().map(|value| self.expr(value))),
            ast::Expr::List(list) => {
                let gap = self.has_gap(list.node()).then_some(None);
                ExprKind::List(list.iter().map(Some).chain(gap).map(|it| self.expr_or_missing(it, range)).collect())
            }
            ast::Expr::Question(question) => ExprKind::Question {
                operand: self.expr_or_missing(question.operand(), range),
                mark: keyword(question.mark()),
            },
            ast::Expr::For(written) => self.for_loop(written),
            ast::Expr::Match(written) => self.match_expr(written),
            ast::Expr::Throw(written) => self.throw(written),
            ast::Expr::Try(written) => self.try_block(written),
            ast::Expr::Break(_) => ExprKind::Break,
            ast::Expr::Continue(_) => ExprKind::Continue,
            ast::Expr::Lambda(lambda) => self.scoped(|this| ExprKind::Lambda {
                signature: Box::new(this.signature(lambda.signature())),
                body: this.block_or_missing(lambda.body(), range),
            }),
        };
        self.add_expr(kind, range)
    }
}

fn is_comparison(expr: ast::Expr<'_>) -> bool {
    use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let ast::Expr::Binary(binary) = expr else { return false };
    let operator = binary.operator().and_then(|token| operator(token.kind()));
    matches!(operator, Some(Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual))
}

fn operator(kind: SyntaxKind) -> Option<Operator> {
    Some(match kind {
        SyntaxKind::Plus => Operator::Add,
        SyntaxKind::Minus => Operator::Subtract,
        SyntaxKind::Star => Operator::Multiply,
        SyntaxKind::Slash => Operator::Divide,
        SyntaxKind::Percent => Operator::Remainder,
        SyntaxKind::EqEq => Operator::Equal,
        SyntaxKind::NotEq => Operator::NotEqual,
        SyntaxKind::Lt => Operator::Less,
        SyntaxKind::LtEq => Operator::LessOrEqual,
        SyntaxKind::Gt => Operator::Greater,
        SyntaxKind::GtEq => Operator::GreaterOrEqual,
        SyntaxKind::AmpAmp => Operator::And,
        SyntaxKind::PipePipe => Operator::Or,
        _ => return None,
    })
}
