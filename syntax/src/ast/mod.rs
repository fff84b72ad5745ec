//! Typed views of the tree. They are `Copy`, borrow a green node, and never allocate.
//!
//! An accessor gives `None`, and an iterator leaves something out, where the text has a syntax error.

/// Declares views that each wrap a node of the given kinds, and their accessors.
macro_rules! views {
    ($(
        $(#[$doc:meta])*
        $name:ident($($kind:ident)|+) { $($(#[$method_doc:meta])* $method:ident -> $result:ty = |$node:ident| $body:expr;)* }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<'a>(Node<'a>);

        impl<'a> View<'a> for $name<'a> {
            #[inline]
            fn cast(node: Node<'a>) -> Option<Self> {
                matches!(node.kind(), $(K::$kind)|+).then_some(Self(node))
            }

            #[inline]
            fn node(self) -> Node<'a> {
                self.0
            }
        }

        impl<'a> $name<'a> {$(
            $(#[$method_doc])*
            #[inline]
            pub fn $method(self) -> $result {
                let $node = self.0;
                $body
            }
        )*}
    )*};
}

/// Declares an enum of views.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($variant:ident($view:ident),)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub enum $name<'a> {
            $(#[doc = concat!("See [`", stringify!($view), "`].")] $variant($view<'a>),)*
        }

        impl<'a> View<'a> for $name<'a> {
            #[inline]
            fn cast(node: Node<'a>) -> Option<Self> {
                None$(.or_else(|| $view::cast(node).map(Self::$variant)))*
            }

            #[inline]
            fn node(self) -> Node<'a> {
                match self {
                    $(Self::$variant(view) => view.node(),)*
                }
            }
        }
    };
}

mod expressions;
mod items;
mod node;
mod types;

pub use expressions::*;
pub use items::*;
pub use node::{Element, Node, Token, View};
pub use types::*;
