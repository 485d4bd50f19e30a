//! `--lenient`: taking a device's files as they are, and as the evidence of what the device enforces.

mod habits;
mod state_reads;
pub mod waive;
mod warnings;

use std::cell::RefCell;

use habits::Habits;
use warnings::Cause;
pub use warnings::Warnings;

use crate::codec::Decoder;
use crate::codec::file::{Document, FileError};
use crate::data::{Content, Draft, Error, Node, Path, Step, Tag};
use crate::datastore::access;
use crate::limits::Limits;
use crate::schema::{NodeId, Schema};

/// The tree that a file describes, less what does not fit. Only a file that is not well formed fails.
/// `inspect` sees the drafts that the tree is made of.
pub fn read(
    document: &Document,
    decoder: Decoder,
    limits: &Limits,
    warnings: &mut Warnings,
    inspect: &mut dyn FnMut(&[Draft]),
) -> Result<Node, FileError> {
    if document.is_blank() {
        warnings.note(Cause::Blank, "", || document.file().display());
        return Ok(Node::root());
    }
    let schema = decoder.schema();
    let habits = Habits { schema, document, warnings: RefCell::new(warnings) };
    let mut decoder = decoder.survey(usize::MAX, Some(&habits));
    let mut drafts = document.drafts(&mut decoder, limits)?;
    let errors = decoder.take_placed_errors();
    let warnings = habits.warnings.into_inner();
    for (error, offset) in &errors {
        warnings.left_out(schema, error, || document.fault_at(Some(*offset), schema, error));
    }
    drop_namesakes(schema, &mut drafts, &mut Path::default(), &mut |path| {
        let name = &schema[path.schema()].name;
        let error =
            Error::new(Tag::UnknownNamespace, format!("another \"{name}\" here is from a module that is not loaded"));
        warnings.note(Cause::UnknownNode, name, || document.fault_at(None, schema, &error.at(path.clone())));
    });
    inspect(&drafts);
    let top = Draft::new(NodeId::ROOT, Content::Children(drafts));
    let root = top.into_node_joining(schema, &Path::default(), &mut |error| {
        let node = error.path.as_ref().map_or(NodeId::ROOT, Path::schema);
        warnings.note(Cause::Repeat, &schema[node].name, || document.fault(schema, &error));
        Ok(())
    });
    let mut root = root.map_err(|error| document.fault(schema, &error))?;
    for (error, offset) in &errors {
        if let Some(rule) = widened_rule(schema, &root, error) {
            let (step, above) = (&rule[rule.len() - 1], &rule[..rule.len() - 1]);
            root.modify(schema, above, |list| list.remove(step));
            let error =
                Error::new(Tag::InvalidValue, "it would cover more without what is left out of it").at(rule.into());
            warnings.note(Cause::AccessRule, "", || document.fault_at(Some(*offset), schema, &error));
        }
    }
    Ok(root)
}

/// What fits of a file, and the offsets of what does not, with no warning.
pub fn drafts_and_gaps(document: &Document, decoder: Decoder, limits: &Limits) -> Option<(Vec<Draft>, Vec<usize>)> {
    let mut unheard = Warnings::default();
    let habits = Habits { schema: decoder.schema(), document, warnings: RefCell::new(&mut unheard) };
    let mut decoder = decoder.survey(usize::MAX, Some(&habits));
    let drafts = document.drafts(&mut decoder, limits).ok()?;
    Some((drafts, decoder.take_placed_errors().into_iter().map(|(_, offset)| offset).collect()))
}

/// An element in an unknown namespace is no old spelling of a node that stands beside it in its own.
fn drop_namesakes(schema: &Schema, drafts: &mut Vec<Draft>, path: &mut Path, report: &mut dyn FnMut(&Path)) {
    let is_guessed = |draft: &Draft| draft.directives.as_ref().is_some_and(|given| given.is_guessed);
    let step_of = |draft: &Draft| Step { schema: draft.schema, key: draft.key(schema) };
    if drafts.iter().any(is_guessed) {
        let certain: foldhash::HashSet<Step> = drafts.iter().filter(|draft| !is_guessed(draft)).map(step_of).collect();
        let namesakes = drafts.extract_if(.., |draft| is_guessed(draft) && certain.contains(&step_of(draft)));
        namesakes.for_each(|draft| report(&path.join(step_of(&draft))));
    }
    for draft in drafts {
        path.0.push(step_of(draft));
        if let Content::Children(children) = &mut draft.content {
            drop_namesakes(schema, children, path, report);
        }
        path.0.pop();
    }
}

/// The access rule that would grant more, or be about everything, without the value that `error` is about.
fn widened_rule<'e>(schema: &Schema, root: &Node, error: &'e Error) -> Option<&'e [Step]> {
    let path = error.path.as_ref()?;
    let (rule, is_path) = match error.tag {
        Tag::InvalidValue => (&path[..path.len().checked_sub(1)?], schema[path.schema()].name == "path"),
        // Unlike a vendor's addition, which has a namespace of its own, this may be a misspelt condition.
        Tag::UnknownElement => (&path[..], false),
        _ => return None,
    };
    let entry = root.find(rule).filter(|entry| Some(entry.schema) == access::rule_list(schema))?;
    (is_path || entry.text(schema, "action") != Some("deny")).then_some(rule)
}
