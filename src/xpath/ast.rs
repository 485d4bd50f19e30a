//! The syntax tree. Chains of operators are flat, so its depth is bounded by the nesting of brackets.

use smol_str::SmolStr;

#[derive(Clone, Debug, PartialEq)]
pub enum Ast {
    Or(Box<[Ast]>),
    And(Box<[Ast]>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Ast>, Box<[(Operator, Ast)]>),
    Negate(Box<Ast>),
    Union(Box<[Ast]>),
    Literal(SmolStr),
    Number(f64),
    Variable(SmolStr),
    Call(Function, Box<[Ast]>),
    /// A primary expression with predicates.
    Filter(Box<Ast>, Box<[Ast]>),
    Path(Path),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub start: Start,
    pub steps: Box<[Step]>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    Root,
    Context,
    /// Such as `current()` or `deref(..)`.
    Nodes(Box<Ast>),
}

/// `..` is `parent::node()`, `.` is `self::node()`, and `//` is a step of `descendant-or-self::node()`.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Box<[Ast]>,
    /// How many of the leading predicates do not depend on the position.
    pub unpositioned: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// `module` is `None` where the name has no prefix.
    Name {
        module: Option<u32>,
        name: SmolStr,
    },
    /// `prefix:*`
    Module(u32),
    /// `*`
    Any,
    Node,
    Text,
    /// `comment()` and `processing-instruction()`, which YANG data never has.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

impl Operator {
    pub fn is_comparison(self) -> bool {
        !matches!(self, Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Modulo)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
}

impl Axis {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "ancestor" => Self::Ancestor,
            "ancestor-or-self" => Self::AncestorOrSelf,
            "attribute" => Self::Attribute,
            "child" => Self::Child,
            "descendant" => Self::Descendant,
            "descendant-or-self" => Self::DescendantOrSelf,
            "following" => Self::Following,
            "following-sibling" => Self::FollowingSibling,
            "namespace" => Self::Namespace,
            "parent" => Self::Parent,
            "preceding" => Self::Preceding,
            "preceding-sibling" => Self::PrecedingSibling,
            "self" => Self::Itself,
            _ => return None,
        })
    }

    pub(super) fn is_reverse(self) -> bool {
        matches!(self, Self::Ancestor | Self::AncestorOrSelf | Self::Preceding | Self::PrecedingSibling)
    }
}

macro_rules! functions {
    ($($variant:ident $name:literal $arguments:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $($variant,)*
        }

        impl Function {
            pub(super) fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// How many arguments it takes.
            pub(super) fn arity(self) -> std::ops::RangeInclusive<usize> {
                match self {
                    $(Self::$variant => $arguments,)*
                }
            }
        }
    };
}

functions! {
    Last "last" 0..=0,
    Position "position" 0..=0,
    Count "count" 1..=1,
    Id "id" 1..=1,
    LocalName "local-name" 0..=1,
    NamespaceUri "namespace-uri" 0..=1,
    Name "name" 0..=1,
    String "string" 0..=1,
    Concat "concat" 2..=usize::MAX,
    StartsWith "starts-with" 2..=2,
    Contains "contains" 2..=2,
    SubstringBefore "substring-before" 2..=2,
    SubstringAfter "substring-after" 2..=2,
    Substring "substring" 2..=3,
    StringLength "string-length" 0..=1,
    NormalizeSpace "normalize-space" 0..=1,
    Translate "translate" 3..=3,
    Boolean "boolean" 1..=1,
    Not "not" 1..=1,
    True "true" 0..=0,
    False "false" 0..=0,
    Lang "lang" 1..=1,
    Number "number" 0..=1,
    Sum "sum" 1..=1,
    Floor "floor" 1..=1,
    Ceiling "ceiling" 1..=1,
    Round "round" 1..=1,
    Current "current" 0..=0,
    ReMatch "re-match" 2..=2,
    Deref "deref" 1..=1,
    DerivedFrom "derived-from" 2..=2,
    DerivedFromOrSelf "derived-from-or-self" 2..=2,
    EnumValue "enum-value" 1..=1,
    BitIsSet "bit-is-set" 2..=2,
}

impl Ast {
    /// Whether `test` holds for this expression or for any inside it.
    pub fn any(&self, test: &impl Fn(&Ast) -> bool) -> bool {
        let among = |operands: &[Ast]| operands.iter().any(|operand| operand.any(test));
        test(self)
            || match self {
                Self::Or(operands) | Self::And(operands) | Self::Union(operands) | Self::Call(_, operands) => {
                    among(operands)
                }
                Self::Chain(first, rest) => first.any(test) || rest.iter().any(|(_, operand)| operand.any(test)),
                Self::Negate(operand) => operand.any(test),
                Self::Filter(primary, predicates) => primary.any(test) || among(predicates),
                Self::Path(Path { start, steps }) => {
                    matches!(start, Start::Nodes(nodes) if nodes.any(test))
                        || steps.iter().any(|step| among(&step.predicates))
                }
                Self::Literal(_) | Self::Number(_) | Self::Variable(_) => false,
            }
    }

    /// Whether evaluating it may give an error other than too much work.
    pub fn can_fail(&self) -> bool {
        use Function::*;
        self.any(&|ast| match ast {
            Self::Variable(_) | Self::Call(ReMatch | Deref, _) => true,
            Self::Call(
                Count | Sum | LocalName | NamespaceUri | Name | DerivedFrom | DerivedFromOrSelf | EnumValue | BitIsSet,
                arguments,
            ) => arguments.first().is_some_and(|first| !first.is_node_set()),
            Self::Union(members) => !members.iter().all(Self::is_node_set),
            Self::Filter(nodes, _) | Self::Path(Path { start: Start::Nodes(nodes), .. }) => !nodes.is_node_set(),
            _ => false,
        })
    }

    fn is_node_set(&self) -> bool {
        use Function::*;
        matches!(self, Self::Path(_) | Self::Union(_) | Self::Filter(..) | Self::Call(Current | Deref | Id, _))
    }

    /// Whether the result is a number, which as a predicate means a position.
    pub(super) fn is_number(&self) -> bool {
        use Function::*;
        match self {
            Self::Number(_) | Self::Negate(_) => true,
            Self::Chain(_, rest) => rest.first().is_some_and(|(operator, _)| !operator.is_comparison()),
            Self::Call(function, _) => matches!(
                function,
                Last | Position | Count | StringLength | Number | Sum | Floor | Ceiling | Round | EnumValue
            ),
            _ => false,
        }
    }
}
