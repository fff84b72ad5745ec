//! Patterns, and the arms that hold them.

use super::types::signed;
use super::{Expr, K, LiteralValue, Node, Path, Token, Type, View, Wildcard, choice, views};

choice! {
    /// What an arm or handler matches.
    Pattern {
        Named(NamedPattern),
        Wildcard(Wildcard),
        Literal(LiteralPattern),
        Range(RangePattern),
        Or(OrPattern),
        Throw(ThrowPattern),
        List(ListPattern),
    }
}

views! {
    /// `pattern => e`
    MatchArm(MatchArm) {
        /** Before `=>`. */ pattern -> Option<Pattern<'a>> = |n| n.first();
        /** After `=>`, in an expression. */ expr -> Option<Expr<'a>> = |n| n.after(K::FatArrow);
        /** After `=>`, in an effect. */ effect -> Option<Type<'a>> = |n| n.after(K::FatArrow);
    }
    /// `x`, `None` or `Some(p)`. Only name resolution can tell a variant from a name to bind.
    NamedPattern(NamedPattern) {
        /** The name. */ path -> Option<Path<'a>> = |n| n.first();
        /** The `(`. */ l_paren -> Option<Token<'a>> = |n| n.token(K::LParen);
        /** Those in parentheses. */ payloads -> impl Iterator<Item = Pattern<'a>> + Clone = |n| n.all();
    }
    /// `true`, `"a"` or `-1`
    LiteralPattern(LiteralPattern) {
        /** Its value, with its sign; none if it is malformed. */ value -> Option<LiteralValue> = |n| signed(n);
    }
    /// `1..5`, `..0` or `1..`
    RangePattern(RangePattern) {
        /** The least number in it. */ start -> Option<LiteralPattern<'a>> = |n| n.first();
        /** The first number after it. */ end -> Option<LiteralPattern<'a>> = |n| n.after(K::DotDot);
    }
    /// `p | q`
    OrPattern(OrPattern) {
        /** Left to right. */ alternatives -> impl Iterator<Item = Pattern<'a>> + Clone = |n| n.all();
    }
    /// `[]`, `[a, b]` or `[first, ..rest]`
    ListPattern(ListPattern) {
        /** Those before any `..`. */ elements -> impl Iterator<Item = Pattern<'a>> + Clone = |n| n.all();
        /** `..` or `..rest` */ rest -> Option<RestPattern<'a>> = |n| n.child();
    }
    /// `..` or `..rest`
    RestPattern(RestPattern) {
        /** After the dots. */ name -> Option<Pattern<'a>> = |n| n.child();
    }
    /// `throw p`
    ThrowPattern(ThrowPattern) {
        /** What is thrown. */ exception -> Option<Pattern<'a>> = |n| n.child();
    }
}
