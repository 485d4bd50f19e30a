//! The prefixes in a value of `yang:xpath1.0`.
//!
//! The canonical text follows JSON's instance-identifiers: prefixes are module names, and a step has one only where its
//! module differs from that of the step before it, or of the step whose predicate it is in. All else stays as written,
//! including prefixes that were never declared. One that is declared for a namespace without a module is [foreign].

use super::prefixes::{identity_in_xml, split_prefix};
use super::{Base, Form, LeafType, Reading, Value, foreign, identity, is_xml_space, trim, xml_text};
use crate::schema::{ModuleId, NodeId, Schema};

/// None if a prefix would lose its meaning.
pub fn with_module_names(text: &str, reading: &Reading) -> Option<String> {
    let Reading { schema, prefixes, form } = *reading;
    let recovered = guess_first_prefix(schema, text);
    let usual = |prefix: &str| {
        let module = schema.modules.iter().find(|module| module.xml_prefix == prefix)?;
        schema.module_named(&module.name)
    };
    let mut is_kept = true;
    let resolve = |prefix: &str| {
        if prefixes.foreign(prefix).is_some() {
            return None;
        }
        if let Some((_, namespace)) = foreign::carried(prefix) {
            return schema.module_with_namespace(&namespace);
        }
        let guessed =
            || recovered.filter(|(lost, _)| *lost == prefix).map(|(_, module)| module).or_else(|| usual(prefix));
        let lost = || prefixes.is_lost(Some(prefix)).then(guessed).flatten();
        prefixes.module(Some(prefix)).or_else(|| schema.module_named(prefix)).or_else(lost)
    };
    let carry = |prefix: &str, name: &str| {
        let namespace = prefixes.foreign(prefix)?;
        let is_carrier = foreign::carried(prefix).is_some_and(|(_, carried)| carried == namespace);
        let carrier = if is_carrier { prefix.to_owned() } else { foreign::carrying(prefix, namespace) };
        foreign::carried(&carrier).is_some().then(|| format!("{carrier}:{name}"))
    };
    let canonical = rewrite(schema, text, &resolve, &mut |token| match token {
        Token::Name { inherited: true, name, .. } => Some(name.into()),
        Token::Name { module, name, .. } => Some(format!("{}:{name}", schema[module].name)),
        Token::Unresolved { prefix, name } => {
            let carried = carry(prefix, name);
            // In XML this prefix would come to stand for the module that has it there.
            let is_mistakable = matches!(form, Form::Json(_)) && usual(prefix).is_some();
            is_kept &= carried.is_some() || !(is_mistakable || prefixes.foreign(prefix).is_some());
            carried
        }
        Token::Literal(literal, leaf) => match meaning(leaf, literal, &Reading { form: Form::Text, ..*reading }) {
            Meaning::Text => None,
            Meaning::Prefixed(_, value) => Some(value.text.as_str().into()),
            Meaning::Unknown => {
                let (prefix, name) = literal.split_once(':')?;
                let Some(module) = resolve(prefix) else { return carry(prefix, name) };
                Some(identity::find(schema, module, name)?.qualified.to_string())
            }
        },
    });
    is_kept.then_some(canonical)
}

pub fn in_xml(
    schema: &Schema,
    canonical: &str,
    declare: &mut dyn FnMut(ModuleId),
    declare_other: &mut dyn FnMut(&str, &str) -> bool,
) -> String {
    // The prefix that was sent comes back, unless it could be taken for another.
    let mut as_sent = |carrier: &str, name: &str| {
        let (prefix, namespace) = foreign::carried(carrier)?;
        let is_free = schema.modules.iter().all(|module| module.xml_prefix != prefix)
            && !canonical.contains(&format!("{prefix}:"));
        let chosen = if is_free && declare_other(prefix, &namespace) {
            prefix
        } else {
            declare_other(carrier, &namespace).then_some(carrier)?
        };
        Some(format!("{chosen}:{name}"))
    };
    let reading = Reading { schema, prefixes: &super::ModuleNames { schema, local: None }, form: Form::Text };
    rewrite(schema, canonical, &|name| schema.module_named(name), &mut |token| match token {
        Token::Name { module, name, .. } => {
            declare(module);
            Some(format!("{}:{name}", schema[module].xml_prefix))
        }
        Token::Unresolved { prefix, name } => as_sent(prefix, name),
        Token::Literal(literal, leaf) => match meaning(leaf, literal, &reading) {
            Meaning::Text => None,
            Meaning::Prefixed(ty, value) => Some(xml_text(schema, ty, &value, declare).into_owned()),
            Meaning::Unknown => identity_in_xml(schema, literal, declare)
                .or_else(|| literal.split_once(':').and_then(|(prefix, name)| as_sent(prefix, name))),
        },
    })
}

/// What a literal stands for.
enum Meaning<'s> {
    Text,
    /// An identity or an instance-identifier.
    Prefixed(&'s LeafType, Value),
    /// It is taken for an identity if it names one.
    Unknown,
}

/// `leaf` is the node that the literal is compared with, if that is known.
fn meaning<'s>(leaf: Option<NodeId>, literal: &str, reading: &Reading<'s>) -> Meaning<'s> {
    let has_prefixes = |base: &Base| matches!(base, Base::IdentityRef { .. } | Base::InstanceIdentifier { .. });
    let Some(ty) = leaf.and_then(|id| reading.schema[id].leaf()).map(|leaf| &leaf.ty) else { return Meaning::Unknown };
    if !literal.contains(':') || !ty.members.iter().any(|member| has_prefixes(&member.base)) {
        return Meaning::Text;
    }
    match ty.read(literal, reading) {
        Ok(value) if has_prefixes(&ty.member(&value).base) => Meaning::Prefixed(ty, value),
        Ok(_) => Meaning::Text,
        Err(_) => Meaning::Unknown,
    }
}

/// A prefix that stands for no module, but that a reader of the XML would take for a lost one unless it is declared.
pub fn mistakable_prefix<'t>(schema: &Schema, canonical: &'t str) -> Option<&'t str> {
    let (prefix, _) = guess_first_prefix(schema, canonical).filter(|(prefix, _)| foreign::carried(prefix).is_none())?;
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
    /// A name whose module is known. It is `inherited` if it would have that module without a prefix.
    Name { module: ModuleId, inherited: bool, name: &'t str },
    /// A name whose prefix stands for no module.
    Unresolved { prefix: &'t str, name: &'t str },
    /// What stands between quotes, and the node that it is compared with.
    Literal(&'t str, Option<NodeId>),
}

/// Where a path has got to, as far as that is known.
#[derive(Clone, Copy, Default)]
struct Position {
    module: Option<ModuleId>,
    node: Option<NodeId>,
}

fn rewrite(
    schema: &Schema,
    text: &str,
    resolve: &dyn Fn(&str) -> Option<ModuleId>,
    replace: &mut dyn FnMut(Token) -> Option<String>,
) -> String {
    let mut out = String::with_capacity(text.len());
    // The last step, and each step whose predicate is open.
    let (mut current, mut owners) = (Position::default(), Vec::<Position>::new());
    // The node to the left of `=` or `!=`.
    let mut compared = None;
    // After an operand, `*` and names are operators, and `/` continues a path instead of starting one.
    let mut after_operand = false;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let (token, after) = rest.split_at(token_length(rest, first));
        rest = after;
        let is_name = first.is_alphabetic() || matches!(first, '_' | '*');
        let is_call_or_axis =
            || ["(", "::"].iter().any(|next| after.trim_start_matches(is_xml_space).starts_with(next));
        let mut qualified = |token: &str| {
            let (prefix, name) = token.split_once(':')?;
            replace(resolve(prefix).map_or(Token::Unresolved { prefix, name }, |module| Token::Name {
                module,
                inherited: false,
                name,
            }))
        };
        let mut replacement = None;
        compared = match first {
            '=' | '!' if after_operand => current.node,
            '=' | '\'' | '"' => compared,
            _ => compared.filter(|_| is_xml_space(first)),
        };
        match first {
            _ if is_xml_space(first) => {}
            '\'' | '"' => {
                let literal = token.strip_prefix(first).and_then(|inner| inner.strip_suffix(first));
                let new = literal.and_then(|inner| replace(Token::Literal(inner, compared)));
                let quote = |new: &String| [first, '\'', '"'].into_iter().find(|&quote| !new.contains(quote));
                replacement = new.and_then(|new| Some(format!("{0}{new}{0}", quote(&new)?)));
                after_operand = true;
            }
            _ if is_name && !after_operand && is_call_or_axis() => replacement = qualified(token),
            _ if is_name && !after_operand => {
                let (prefix, name) = split_prefix(token);
                // A bare `*` matches every module, so it neither inherits one nor passes one on.
                let module = prefix.map_or(current.module.filter(|_| name != "*"), resolve);
                let inherited = module == current.module && name != "*";
                let known = module.map(|module| Token::Name { module, inherited, name });
                replacement = known.or(prefix.map(|prefix| Token::Unresolved { prefix, name })).and_then(&mut *replace);
                let child = |parent| {
                    schema
                        .children_named(parent, name)
                        .find(|&id| module.is_none_or(|module| schema[id].module == module))
                };
                (current, after_operand) = (Position { module, node: current.node.and_then(child) }, true);
            }
            '/' => {
                current = if after_operand { current } else { Position { module: None, node: Some(NodeId::ROOT) } };
                (current.node, after_operand) = (current.node.filter(|_| token == "/"), false);
            }
            '[' => {
                owners.push(current);
                after_operand = false;
            }
            ']' => (current, after_operand) = (owners.pop().unwrap_or_default(), true),
            ')' => {
                (current, after_operand) = (Position { node: None, ..owners.last().copied().unwrap_or_default() }, true)
            }
            '$' => {
                (replacement, current.node, after_operand) =
                    (qualified(&token[1..]).map(|new| format!("${new}")), None, true)
            }
            '.' if token == ".." => {
                (current.node, after_operand) = (current.node.map(|id| schema[id].data_parent), true)
            }
            '.' | '0'..='9' => after_operand = true,
            ':' | '@' => (current.node, after_operand) = (None, false),
            _ => (current, after_operand) = (owners.last().copied().unwrap_or_default(), false),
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
        '/' | '.' if text[1..].starts_with(first) => 2,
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
