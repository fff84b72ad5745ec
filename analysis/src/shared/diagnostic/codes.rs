//! The kinds of error and warning, and their explanations.

macro_rules! codes {
    ($($variant:ident $name:literal $title:literal,)*) => {
        /// A kind of error or warning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = $title] $variant,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Code] = &[$(Self::$variant),*];

            /// Its name, such as `effect-mismatch`.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// What it means, in a few words.
            pub fn title(self) -> &'static str {
                match self {
                    $(Self::$variant => $title,)*
                }
            }

            /// A short explanation in Markdown, with a program that has the problem and one that does not.
            pub fn explanation(self) -> &'static str {
                match self {
                    $(Self::$variant => include_str!(concat!("../../../explanations/", $name, ".md")),)*
                }
            }
        }
    };
}

codes! {
    EffectMismatch "effect-mismatch" "Code does not keep a promise about its effect",
    UndefinedSequence "undefined-sequence" "A call cannot follow what came before it",
    UndefinedJoin "undefined-join" "Paths that meet have effects that disagree",
    UndefinedIteration "undefined-iteration" "A loop repeats something that cannot be repeated",
    EscapingValue "escaping-value" "A name is still needed after it goes out of scope",
    NotAValue "not-a-value" "A type or effect needs something that has no fixed name",
    RecursiveEffect "recursive-effect" "The effect of a recursive function cannot be inferred",
    InvalidEffect "invalid-effect" "A written effect makes no sense",
    Syntax "syntax" "The text does not follow the grammar",
    UnresolvedName "unresolved-name" "A name is not declared or imported",
    DuplicateName "duplicate-name" "A name has two meanings",
    CyclicDefinition "cyclic-definition" "A definition needs itself",
    KindMismatch "kind-mismatch" "A type, effect or constructor stands where another is needed",
    TypeMismatch "type-mismatch" "A value has the wrong type, or a call the wrong number of arguments",
    CannotInfer "cannot-infer" "A type has to be written out",
    MisplacedControl "misplaced-control" "A jump has nowhere to go",
    NotAssignable "not-assignable" "Only a `var` can be assigned to",
    CapturedVar "captured-var" "A lambda uses a `var` from outside",
    QuantaleLaw "quantale-law" "A declared quantale breaks a law",
    Limit "limit" "The program is past one of the checker's limits",
    UnreachableCode "unreachable-code" "Code can never run",
    UnusedImport "unused-import" "Nothing from an import is used",
    UnusedBinding "unused-binding" "A `let` or `var` is never used",
    NonExhaustive "non-exhaustive" "A `match` misses a case",
    Leak "leak" "A way out of a C function keeps a lock or resource that the others give up",
    WrongState "wrong-state" "A call in C cannot follow what came before it",
    LockOrder "lock-order" "Kinds of lock are taken in a cycle",
    Internal "internal" "A bug in the checker left something unchecked",
    WaitWhileHolding "wait-while-holding" "A thread waits for a condition while it holds another lock",
    AssumedStart "assumed-start" "An extern assumes that nobody has a claim on a value",
    Unbalanced "unbalanced" "A C function keeps a lock, or gives up one that it never took, and nothing shows that this is meant",
    Race "race" "Guarded data in C is used without its lock",
    Unchecked "unchecked" "Some C could not be checked",
    UnusedAllow "unused-allow" "An `allow` comment silences nothing",
    UnusedModel "unused-model" "A model describes a function that the project does not have, but nearly does",
}

impl Code {
    /// The code with this name.
    pub fn parse(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.as_str() == name)
    }

    /// False for a warning.
    pub fn is_error(self) -> bool {
        !self.is_unnecessary()
            && !matches!(
                self,
                Self::WaitWhileHolding
                    | Self::AssumedStart
                    | Self::LockOrder
                    | Self::Unbalanced
                    | Self::Unchecked
                    | Self::UnusedAllow
                    | Self::UnusedModel
            )
    }

    /// Whether it is reported without being asked for.
    pub fn is_on_by_default(self) -> bool {
        self != Self::UnusedAllow
    }

    /// Whether it is an error in effects alone, so that the program still has a meaning when run.
    pub fn is_about_effects(self) -> bool {
        self <= Self::InvalidEffect
    }

    /// Whether a function with this error has no effect that its callers could rely on.
    pub(crate) fn spoils_effect(self) -> bool {
        self.is_about_effects() || self == Self::Limit
    }

    /// Whether it marks text that could be deleted.
    pub fn is_unnecessary(self) -> bool {
        matches!(self, Self::UnreachableCode | Self::UnusedImport | Self::UnusedBinding)
    }
}
