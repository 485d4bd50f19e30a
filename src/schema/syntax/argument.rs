//! The forms of statements' arguments. Those with a grammar of their own (ranges, paths) are read by the compiler.

use super::Keyword;
use crate::schema::types::first_illegal_char;

/// Says what the argument should have been, if it is not that.
pub fn expected_instead(keyword: Keyword, text: &str) -> Option<&'static str> {
    use Keyword::*;
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()) && (text == "0" || !text.starts_with('0'));
    let count = || text.parse::<u32>().ok().filter(|_| digits(text));
    let (fits, expected) = match keyword {
        Module | Submodule | Import | Include | BelongsTo | Prefix | Extension | Argument | Feature | Identity
        | Typedef | Grouping | Bit | Container | Leaf | LeafList | List | Choice | Case | Anydata | Anyxml | Rpc
        | Action | Notification => {
            (is_identifier(text), "an identifier (a letter or \"_\", then letters, digits, \"_\", \"-\" and \".\")")
        }
        Type | Uses | Base => (is_reference(text), "a name, with or without a prefix"),
        Config | Mandatory | RequireInstance | YinElement => (matches!(text, "true" | "false"), "true or false"),
        Revision | RevisionDate => (is_date(text), "a date, YYYY-MM-DD"),
        YangVersion => (matches!(text, "1" | "1.0" | "1.1"), "1 or 1.1"),
        Status => (matches!(text, "current" | "deprecated" | "obsolete"), "current, deprecated or obsolete"),
        OrderedBy => (matches!(text, "user" | "system"), "user or system"),
        Modifier => (text == "invert-match", "invert-match"),
        Deviate => {
            (matches!(text, "not-supported" | "add" | "replace" | "delete"), "not-supported, add, replace or delete")
        }
        MinElements | Position => (count().is_some(), "a number from 0 to 4294967295"),
        MaxElements => (text == "unbounded" || count() > Some(0), "unbounded, or a number from 1 to 4294967295"),
        FractionDigits => (matches!(count(), Some(1..=18)), "a number from 1 to 18"),
        Value => (
            text.parse::<i32>().is_ok() && digits(text.trim_start_matches('-')),
            "a number from -2147483648 to 2147483647",
        ),
        Enum => (!text.is_empty() && text.trim() == text, "a name with no white space at either end"),
        Namespace => (is_namespace(text), "a URI that XML allows as a namespace"),
        _ => return None,
    };
    (!fits).then_some(expected)
}

/// Every XML document of the module's data has to declare it.
fn is_namespace(text: &str) -> bool {
    let is_reserved = matches!(text, "" | "http://www.w3.org/XML/1998/namespace" | "http://www.w3.org/2000/xmlns/");
    !is_reserved && !text.contains(char::is_whitespace) && first_illegal_char(text).is_none()
}

pub fn is_identifier(text: &str) -> bool {
    // With no early exit, this takes no branch for each byte.
    let fits = |byte: u8| byte.is_ascii_alphanumeric() | (byte == b'_') | (byte == b'-') | (byte == b'.');
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text.bytes().fold(true, |all, byte| all & fits(byte))
}

pub fn is_reference(text: &str) -> bool {
    let (prefix, name) = split_prefix(text);
    prefix.is_none_or(is_identifier) && is_identifier(name)
}

pub fn split_prefix(text: &str) -> (Option<&str>, &str) {
    memchr::memchr(b':', text.as_bytes()).map_or((None, text), |colon| (Some(&text[..colon]), &text[colon + 1..]))
}

pub fn is_date(text: &str) -> bool {
    let fits = |(at, byte): (usize, u8)| {
        if at == 4 || at == 7 { byte == b'-' } else { byte.is_ascii_digit() }
    };
    text.len() == 10 && text.bytes().enumerate().all(fits)
}

pub fn is_in_calendar(date: &str) -> bool {
    date.parse::<jiff::civil::Date>().is_ok()
}
