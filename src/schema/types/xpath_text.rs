//! The prefixes in a value of `yang:xpath1.0`.
//!
//! The canonical text follows JSON's instance-identifiers: prefixes are module names, and a step has one only where its
//! module differs from that of the step before it, or of the step whose predicate it is in. All else stays as written,
//! including variables and prefixes that stand for no module.

use super::prefixes::{identity_in_xml, split_prefix};
use super::{Reading, identity, is_xml_space, trim};
use crate::schema::{ModuleId, NodeId, Schema};

pub fn with_module_names(text: &str, reading: &Reading) -> String {
    let Reading { schema, prefixes, .. } = *reading;
    let recovered = guess_first_prefix(schema, text).filter(|(prefix, _)| prefixes.is_lost(Some(prefix)));
    let resolve = |prefix: &str| {
        let lost = || recovered.filter(|(lost, _)| *lost == prefix).map(|(_, module)| module);
        prefixes.module(Some(prefix)).or_else(|| schema.module_named(prefix)).or_else(lost)
    };
    rewrite(text, &resolve, &mut |token| match token {
        Token::Step { inherited: true, name, .. } => Some(name.into()),
        Token::Step { module, name, .. } => Some(format!("{}:{name}", schema[module].name)),
        Token::Literal(literal) => {
            let (prefix, name) = literal.split_once(':')?;
            Some(identity::find(schema, resolve(prefix)?, name)?.qualified.to_string())
        }
    })
}

pub fn in_xml(schema: &Schema, canonical: &str, declare: &mut dyn FnMut(ModuleId)) -> String {
    rewrite(canonical, &|name| schema.module_named(name), &mut |token| match token {
        Token::Step { module, name, .. } => {
            declare(module);
            Some(format!("{}:{name}", schema[module].xml_prefix))
        }
        Token::Literal(literal) => identity_in_xml(schema, literal, declare),
    })
}

/// A prefix that stands for no module, but that a reader of the XML would take for a lost one unless it is declared.
pub fn mistakable_prefix<'t>(schema: &Schema, canonical: &'t str) -> Option<&'t str> {
    let (prefix, _) = guess_first_prefix(schema, canonical)?;
    schema.modules.iter().all(|module| module.name != prefix && module.xml_prefix != prefix).then_some(prefix)
}

/// The prefix that starts an absolute path, if only one module has that top-level node. An access rule for `/n:nacm`
/// loses its declaration in lxml, and would then match nothing.
fn guess_first_prefix<'t>(schema: &Schema, text: &'t str) -> Option<(&'t str, ModuleId)> {
    let path = trim(text).strip_prefix('/')?;
    let (prefix, name) = path[..token_length(path, path.chars().next()?)].split_once(':')?;
    let is_declarable = prefix.is_ascii() && !prefix.starts_with('$') && !matches!(prefix, "" | "xml" | "xmlns");
    let mut nodes = schema.children_named(NodeId::ROOT, name);
    let node = nodes.next().filter(|_| is_declarable && nodes.next().is_none())?;
    Some((prefix, schema[node].module))
}

enum Token<'t> {
    /// A name test whose module is known. It is `inherited` if it would have that module without a prefix.
    Step { module: ModuleId, inherited: bool, name: &'t str },
    /// What stands between quotes, which may name an identity.
    Literal(&'t str),
}

fn rewrite(
    text: &str,
    resolve: &dyn Fn(&str) -> Option<ModuleId>,
    replace: &mut dyn FnMut(Token) -> Option<String>,
) -> String {
    let mut out = String::with_capacity(text.len());
    // The module of the last step, and that of each step whose predicate is open.
    let mut current: Option<ModuleId> = None;
    let mut owners: Vec<Option<ModuleId>> = Vec::new();
    // After an operand, `*` and names are operators, and `/` continues a path instead of starting one.
    let mut after_operand = false;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let (token, after) = rest.split_at(token_length(rest, first));
        rest = after;
        let is_name = first.is_alphabetic() || matches!(first, '_' | '*');
        let is_call_or_axis =
            || ["(", "::"].iter().any(|next| after.trim_start_matches(is_xml_space).starts_with(next));
        let mut replacement = None;
        match first {
            _ if is_xml_space(first) => {}
            '\'' | '"' => {
                let literal = token.strip_prefix(first).and_then(|inner| inner.strip_suffix(first));
                replacement =
                    literal.and_then(|inner| replace(Token::Literal(inner))).map(|new| format!("{first}{new}{first}"));
                after_operand = true;
            }
            _ if is_name && !after_operand && is_call_or_axis() => {}
            _ if is_name && !after_operand => {
                let (prefix, name) = split_prefix(token);
                // A bare `*` matches every module, so it neither inherits one nor passes one on.
                let module = prefix.map_or(current.filter(|_| name != "*"), resolve);
                let inherited = module == current && name != "*";
                replacement = module.and_then(|module| replace(Token::Step { module, inherited, name }));
                (current, after_operand) = (module, true);
            }
            '/' => (current, after_operand) = (current.filter(|_| after_operand), false),
            '[' => {
                owners.push(current);
                after_operand = false;
            }
            ']' => (current, after_operand) = (owners.pop().flatten(), true),
            ')' => (current, after_operand) = (owners.last().copied().flatten(), true),
            '$' | '.' | '0'..='9' => after_operand = true,
            ':' | '@' => after_operand = false,
            _ => (current, after_operand) = (owners.last().copied().flatten(), false),
        }
        out.push_str(replacement.as_deref().unwrap_or(token));
    }
    out
}

fn token_length(text: &str, first: char) -> usize {
    let name_end = |from: usize| {
        let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '.');
        text[from..].find(|c| !in_name(c)).map_or(text.len(), |length| from + length)
    };
    match first {
        '\'' | '"' => text[1..].find(first).map_or(text.len(), |length| length + 2),
        '/' if text.starts_with("//") => 2,
        _ if first.is_alphabetic() || matches!(first, '_' | '$') => {
            let end = name_end(first.len_utf8());
            match text[end..].strip_prefix(':').and_then(|local| local.chars().next()) {
                Some('*') => end + 2,
                Some(c) if c.is_alphabetic() || c == '_' => name_end(end + 1),
                _ => end,
            }
        }
        _ => first.len_utf8(),
    }
}
