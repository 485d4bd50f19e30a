//! A prefix in a `yang:xpath1.0` value whose namespace no loaded module has. Canonical text has no declarations, so the
//! prefix carries the namespace itself: `acme.ns.75726e3a61` is `acme`, declared as `urn:a`.

use std::fmt::Write;

use super::first_illegal_char;

const MARK: &str = ".ns.";

pub fn carrying(prefix: &str, namespace: &str) -> String {
    let mut carrier = format!("{prefix}{MARK}");
    namespace.bytes().for_each(|byte| _ = write!(carrier, "{byte:02x}"));
    carrier
}

/// The prefix and the namespace that `carrier` stands for, if XML can declare them.
pub fn carried(carrier: &str) -> Option<(&str, String)> {
    let (prefix, digits) = carrier.rsplit_once(MARK)?;
    let byte = |pair: &[u8]| u8::from_str_radix(str::from_utf8(pair).ok().filter(|pair| pair.len() == 2)?, 16).ok();
    let namespace = String::from_utf8(digits.as_bytes().chunks(2).map(byte).collect::<Option<_>>()?).ok()?;
    let is_name = prefix.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && carrier.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte));
    let is_reserved = matches!(prefix, "xml" | "xmlns")
        || matches!(namespace.as_str(), "" | "http://www.w3.org/XML/1998/namespace" | "http://www.w3.org/2000/xmlns/");
    (is_name && !is_reserved && first_illegal_char(&namespace).is_none()).then_some((prefix, namespace))
}
