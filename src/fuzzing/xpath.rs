//! XPath, parsed and evaluated as a client's filter.

use super::documents::can_be_reported;
use super::{limits, model};
use crate::data::{Error, Path, PathPattern, Scope, Tag};
use crate::datastore::view::xpath::{is_true, select};
use crate::datastore::view::{Cursor, View};
use crate::xpath::Expr;

/// Takes an expression whose prefixes are module names.
pub fn xpath(input: &[u8]) {
    let Ok(text) = std::str::from_utf8(input) else { return };
    let schema = &**model::SCHEMA;
    if let Err(error) = PathPattern::parse(schema, text, Some("tester")) {
        can_be_reported(schema, &error);
    }
    if parse(text, limits().nesting).is_none() {
        return;
    }
    let view = View::accessible(schema, &model::CONFIGURATION, Scope::Stored);
    let root = view.cursor();
    let scanning = without_look_ups(text);

    match truth(&root, text) {
        Ok(expected) => {
            agree(truth(&root, &format!("not({text})")), &!expected);
            agree(truth(&root, &scanning), &expected);
        }
        Err(error) => can_be_reported(schema, &error),
    }
    if let Ok(expected) = nodes(&root, text) {
        agree(nodes(&root, &format!("({text}) | ({text})")), &expected);
        agree(nodes(&root, &scanning), &expected);
        agree(truth(&root, &format!("count({text}) = count(({text})[true()])")), &true);
    }
}

fn parse(text: &str, nesting: usize) -> Option<Expr> {
    Expr::parse(text, |prefix| model::SCHEMA.module_named(prefix).map(|module| module.0), nesting).ok()
}

/// For an expression that was parsed before, perhaps with a few more brackets around it.
fn parse_again(text: &str) -> Expr {
    parse(text, limits().nesting + 8).unwrap_or_else(|| panic!("{text} does not parse"))
}

fn truth(root: &Cursor, text: &str) -> Result<bool, Error> {
    is_true(root, &parse_again(text), limits().xpath_work)
}

fn nodes(root: &Cursor, text: &str) -> Result<Vec<Path>, Error> {
    let nodes = select(root, &parse_again(text), limits().xpath_work)?;
    assert!(nodes.is_sorted_by(|left, right| left.order(right).is_lt()), "out of document order");
    Ok(nodes.iter().map(Cursor::path).collect())
}

/// A scan may take more work than a look-up, and meet an error at a node that the look-up never visits.
#[track_caller]
fn agree<T: PartialEq + std::fmt::Debug>(result: Result<T, Error>, expected: &T) {
    match result {
        Ok(found) => assert_eq!(found, *expected),
        Err(error) => assert!(matches!(error.tag, Tag::ResourceDenied | Tag::InvalidValue)),
    }
}

/// Puts before each predicate one that keeps every node but asks for its position, which rules out a look-up by key.
fn without_look_ups(text: &str) -> String {
    let mut rewritten = String::new();
    let mut quote = None;
    for character in text.chars() {
        match (quote, character) {
            (None, '[') => rewritten.push_str("[position() > 0]"),
            (None, '\'' | '"') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
        rewritten.push(character);
    }
    rewritten
}
