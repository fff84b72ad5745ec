//! Named constants.

use super::{Expr, K, Node, Token, Type, View, views};

views! {
    /// `const N = 1;` or `const N: Int = 1;`
    Constant(Constant) {
        /** The `:`. */ colon -> Option<Token<'a>> = |n| n.token(K::Colon);
        /** Its type. */ ty -> Option<Type<'a>> = |n| n.after(K::Colon);
        /** After `=`. */ value -> Option<Expr<'a>> = |n| n.after(K::Eq);
    }
}
