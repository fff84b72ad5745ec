//! The macros that declare views.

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

        $crate::qtl::ast::macros::accessors! {
            $name { $($(#[$method_doc])* $method -> $result = |$node| $body;)* }
        }
    )*};
}

/// Gives views methods that look at their node.
macro_rules! accessors {
    ($($name:ident { $($(#[$doc:meta])* $method:ident -> $result:ty = |$node:ident| $body:expr;)* })*) => {$(
        impl<'a> $name<'a> {$(
            $(#[$doc])*
            #[inline]
            pub fn $method(self) -> $result {
                let $node = self.node();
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

pub(crate) use {accessors, choice, views};
