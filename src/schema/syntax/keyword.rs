//! The statement keywords of RFC 7950.

macro_rules! keywords {
    ($($variant:ident $text:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Keyword {
            $($variant,)*
            /// The use of an extension, `prefix:name`.
            Custom,
        }

        impl Keyword {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn named(text: &str) -> Option<Self> {
                match text {
                    $($text => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                    Self::Custom => "extension",
                }
            }
        }
    };
}

keywords! {
    Action "action", Anydata "anydata", Anyxml "anyxml", Argument "argument", Augment "augment", Base "base",
    BelongsTo "belongs-to", Bit "bit", Case "case", Choice "choice", Config "config", Contact "contact",
    Container "container", Default "default", Description "description", Deviate "deviate", Deviation "deviation",
    Enum "enum", ErrorAppTag "error-app-tag", ErrorMessage "error-message", Extension "extension", Feature "feature",
    FractionDigits "fraction-digits", Grouping "grouping", Identity "identity", IfFeature "if-feature",
    Import "import", Include "include", Input "input", Key "key", Leaf "leaf", LeafList "leaf-list", Length "length",
    List "list", Mandatory "mandatory", MaxElements "max-elements", MinElements "min-elements", Modifier "modifier",
    Module "module", Must "must", Namespace "namespace", Notification "notification", OrderedBy "ordered-by",
    Organization "organization", Output "output", Path "path", Pattern "pattern", Position "position",
    Prefix "prefix", Presence "presence", Range "range", Reference "reference", Refine "refine",
    RequireInstance "require-instance", Revision "revision", RevisionDate "revision-date", Rpc "rpc", Status "status",
    Submodule "submodule", Type "type", Typedef "typedef", Unique "unique", Units "units", Uses "uses", Value "value",
    When "when", YangVersion "yang-version", YinElement "yin-element",
}

impl Keyword {
    /// Whether the statement makes a node of the schema tree.
    pub fn is_node(self) -> bool {
        use Keyword::*;
        self.is_data() || matches!(self, Choice | Case | Rpc | Action | Input | Output | Notification)
    }

    pub fn is_data(self) -> bool {
        use Keyword::*;
        matches!(self, Container | List | Leaf | LeafList | Anydata | Anyxml)
    }

    /// Choices and cases, which have no instances.
    pub fn is_transparent(self) -> bool {
        matches!(self, Self::Choice | Self::Case)
    }

    /// Text for people, which the compiler has no use for.
    pub fn is_prose(self) -> bool {
        matches!(self, Self::Description | Self::Reference | Self::Contact | Self::Organization)
    }
}

/// Which of the substatements that are most often looked for in vain a statement may have.
#[derive(Clone, Copy)]
pub struct Hints(u16);

impl Hints {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u16::MAX);

    pub fn note(&mut self, keyword: Keyword) {
        self.0 |= Self::bit(keyword);
    }

    #[inline]
    pub fn may_have(self, keyword: Keyword) -> bool {
        self.0 & Self::bit(keyword) != 0
    }

    #[inline]
    fn bit(keyword: Keyword) -> u16 {
        use Keyword::*;
        1 << match keyword {
            When => 1,
            Must => 2,
            Config => 3,
            Default => 4,
            Mandatory => 5,
            MinElements | MaxElements => 6,
            IfFeature => 7,
            Custom => 8,
            Status => 9,
            Units => 10,
            Presence => 11,
            Unique => 12,
            OrderedBy => 13,
            Type => 14,
            _ => 0,
        }
    }
}

impl std::fmt::Display for Keyword {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.text())
    }
}
