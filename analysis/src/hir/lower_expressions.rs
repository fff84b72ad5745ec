//! Lowering blocks, statements and expressions.

use quantale_syntax::ast::{self, View};
use quantale_syntax::{SyntaxKind, TextRange};

use super::lower::{Lowering, ident};
use super::{Arm, Block, Expr, ExprId, ExprKind, If, LocalKind, Namespace, Operator, Statement, Target, literal};
use crate::algebra::Value;

impl<'a> Lowering<'a> {
    pub(super) fn add_expr(&mut self, kind: ExprKind, range: TextRange) -> ExprId {
        self.exprs.push(Expr { kind, range });
        ExprId(self.exprs.len() as u32 - 1)
    }

    pub(super) fn block(&mut self, block: ast::Block<'a>) -> ExprId {
        let lowered = self.scoped(|this| {
            let (mut statements, mut tail, mut is_complete) = (Vec::new(), None, block.r_brace().is_some());
            for child in block.node().children() {
                statements.extend(tail.take().map(|expr| Statement { expr, must_be_unit: false }));
                if let Some(statement) = child.cast() {
                    statements.push(this.statement(statement));
                } else if let Some(expr) = child.cast() {
                    tail = Some(this.expr(expr));
                } else {
                    is_complete = false;
                    let kind = if may_call(child) { ExprKind::Junk } else { ExprKind::Missing };
                    statements.push(Statement { expr: this.add_expr(kind, child.range()), must_be_unit: false });
                }
            }
            Block { statements: statements.into(), tail, is_complete }
        });
        self.add_expr(ExprKind::Block(Box::new(lowered)), block.range())
    }

    fn statement(&mut self, statement: ast::Stmt<'a>) -> Statement {
        let range = statement.range();
        let kind = match statement {
            ast::Stmt::Expr(plain) => {
                let must_be_unit = !statement.has_semicolon() && plain.expr().is_some_and(ast::Expr::is_braced);
                return Statement { expr: self.expr_or_missing(plain.expr(), range), must_be_unit };
            }
            ast::Stmt::Let(binding) => {
                let ty = binding.ty().map(|ty| self.ty(ty));
                let value = self.expr_or_missing(binding.value(), range);
                let kind = if binding.is_var() { LocalKind::Var } else { LocalKind::Let };
                ExprKind::Let { local: self.bind(binding.name(), range, kind), ty, value }
            }
            ast::Stmt::Assign(assignment) => {
                let name = assignment.name();
                let target =
                    name.map_or(Target::Missing, |name| self.resolve_name(name.text(), Namespace::Value, false));
                let target = self.add_expr(ExprKind::Name(target), name.map_or(range, ast::Token::range));
                ExprKind::Assign { target, value: self.expr_or_missing(assignment.value(), range) }
            }
            ast::Stmt::Defer(defer) => ExprKind::Defer(self.block_or_missing(defer.block(), range)),
        };
        Statement { expr: self.add_expr(kind, range), must_be_unit: false }
    }

    fn block_or_missing(&mut self, block: Option<ast::Block<'a>>, near: TextRange) -> ExprId {
        self.expr_or_missing(block.map(ast::Expr::Block), near)
    }

    fn expr_or_missing(&mut self, expr: Option<ast::Expr<'a>>, near: TextRange) -> ExprId {
        match expr {
            Some(expr) => self.expr(expr),
            None => self.add_expr(ExprKind::Missing, TextRange::empty(near.end())),
        }
    }

    fn expr(&mut self, expr: ast::Expr<'a>) -> ExprId {
        let range = expr.range();
        let keyword = |token: Option<ast::Token<'_>>| token.map_or(range, ast::Token::range);
        let kind = match expr {
            ast::Expr::Block(block) => return self.block(block),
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
                args: call.args().map(|arg| self.expr(arg)).collect(),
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
                    Some((operator, operator_range)) => ExprKind::Binary { operator, operator_range, left, right },
                    None => ExprKind::Junk,
                }
            }
            ast::Expr::If(chain) => {
                let arms = chain.arms().map(|arm| Arm {
                    keyword: arm.if_token.range(),
                    condition: self.expr_or_missing(arm.condition, arm.if_token.range()),
                    body: self.block_or_missing(arm.block, range),
                });
                let arms = arms.collect();
                ExprKind::If(Box::new(If { arms, otherwise: chain.else_block().map(|block| self.block(block)) }))
            }
            ast::Expr::While(repeat) => {
                let is_literal = matches!(repeat.condition(), Some(ast::Expr::Literal(written))
                    if literal(written.value()) == Some(Value::Bool(true)));
                ExprKind::Loop {
                    keyword: keyword(repeat.keyword()),
                    condition: (!is_literal).then(|| self.expr_or_missing(repeat.condition(), range)),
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

fn may_call(junk: ast::Node<'_>) -> bool {
    junk.token(SyntaxKind::LParen).is_some() || junk.children().any(may_call)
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
