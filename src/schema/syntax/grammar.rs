//! Which statements may stand in which, and how often (RFC 7950 section 14).

use std::sync::LazyLock;

use super::Keyword;

/// A set of keywords.
#[derive(Clone, Copy, Default)]
pub struct Keywords(u128);

#[derive(Default)]
pub struct Rule {
    pub allowed: Keywords,
    pub required: Keywords,
    pub repeatable: Keywords,
    /// Allowed only since YANG 1.1.
    pub newer: Keywords,
    /// Repeatable only since YANG 1.1.
    pub newly_repeatable: Keywords,
}

pub fn allows(parent: Keyword, child: Keyword) -> bool {
    rule(parent).allowed.contains(child)
}

pub fn rule(parent: Keyword) -> &'static Rule {
    static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
        Keyword::ALL.iter().chain(&[Keyword::Custom]).map(|&keyword| build(substatements(keyword))).collect()
    });
    &RULES[parent as usize]
}

/// RFC 7952 section 3. It requires `type` too, which the compiler has more to say about.
pub fn annotation_rule() -> &'static Rule {
    static RULE: LazyLock<Rule> = LazyLock::new(|| build(&["type units description reference status if-feature*"]));
    &RULE
}

/// A bare name is optional, `!` required, `*` repeatable, `%` repeatable since 1.1, and `^` new in 1.1.
fn substatements(parent: Keyword) -> &'static [&'static str] {
    use Keyword::*;
    const DOCS: &str = "description reference";
    const COMMON: &str = "description reference status if-feature*";
    const DATA: &str = "container* leaf* leaf-list* list* choice* ^anydata* anyxml* uses*";
    const SCOPE: &str = "typedef* grouping*";
    const NESTED: &str = "^action* ^notification*";
    const ERRORS: &str = "error-message error-app-tag";
    const COUNTS: &str = "min-elements max-elements";
    const BODY: &str = "yang-version import* include* organization contact revision* extension* feature* identity* \
                        augment* rpc* notification* deviation*";
    match parent {
        Module => &["namespace! prefix!", BODY, DOCS, DATA, SCOPE],
        Submodule => &["belongs-to!", BODY, DOCS, DATA, SCOPE],
        Import => &["prefix! revision-date ^description ^reference"],
        Include => &["revision-date ^description ^reference"],
        BelongsTo => &["prefix!"],
        Revision | When => &[DOCS],
        Extension => &["argument status", DOCS],
        Argument => &["yin-element"],
        Feature => &[COMMON],
        Identity => &["base% status ^if-feature*", DOCS],
        Typedef => &["type! units default status", DOCS],
        Type => &["fraction-digits range length pattern* enum* bit* path require-instance base% type*"],
        Range | Length | Must => &[ERRORS, DOCS],
        Pattern => &["^modifier", ERRORS, DOCS],
        Enum => &["value status ^if-feature*", DOCS],
        Bit => &["position status ^if-feature*", DOCS],
        Grouping => &["status", DOCS, DATA, SCOPE, NESTED],
        Container => &["when must* presence config", COMMON, DATA, SCOPE, NESTED],
        Leaf => &["when type! units must* default config mandatory", COMMON],
        LeafList => &["when type! units must* ^default* config ordered-by", COUNTS, COMMON],
        List => &["when must* key unique* config ordered-by", COUNTS, COMMON, DATA, SCOPE, NESTED],
        Choice => &[
            "when default config mandatory case* container* leaf* leaf-list* list* ^choice* ^anydata* anyxml*",
            COMMON,
        ],
        Case => &["when", COMMON, DATA],
        Anydata | Anyxml => &["when must* config mandatory", COMMON],
        Uses => &["when refine* augment*", COMMON],
        Refine => &["^if-feature* must* presence default% config mandatory", COUNTS, DOCS],
        Augment => &["when case*", COMMON, DATA, NESTED],
        Rpc | Action => &["input output", COMMON, SCOPE],
        Input | Output => &["^must*", DATA, SCOPE],
        Notification => &["^must*", COMMON, DATA, SCOPE],
        // The compiler warns of one without `deviate`.
        Deviation => &["deviate*", DOCS],
        Deviate => &["type units must* unique* default% config mandatory", COUNTS],
        _ => &[],
    }
}

fn build(substatements: &[&str]) -> Rule {
    let mut rule = Rule::default();
    for entry in substatements.iter().flat_map(|group| group.split_whitespace()) {
        let Some(keyword) = Keyword::named(entry.trim_matches(['^', '!', '*', '%'])) else {
            continue;
        };
        for (set, applies) in [
            (&mut rule.allowed, true),
            (&mut rule.required, entry.ends_with('!')),
            (&mut rule.repeatable, entry.ends_with(['*', '%'])),
            (&mut rule.newer, entry.starts_with('^')),
            (&mut rule.newly_repeatable, entry.ends_with('%')),
        ] {
            if applies {
                set.insert(keyword);
            }
        }
    }
    rule
}

impl Keywords {
    pub fn contains(self, keyword: Keyword) -> bool {
        self.0 & (1 << keyword as u32) != 0
    }

    pub fn insert(&mut self, keyword: Keyword) {
        self.0 |= 1 << keyword as u32;
    }

    pub fn first_missing_from(self, present: Self) -> Option<Keyword> {
        Keyword::ALL.get((self.0 & !present.0).trailing_zeros() as usize).copied()
    }
}
