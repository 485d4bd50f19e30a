//! Choosing the constraints that are not enforced.

use std::sync::Arc;

use super::state_reads::reads_state;
use super::warnings::{Cause, Warnings};
use crate::data::{Error, Node, Path, PathPattern, Scope, Step, Tag};
use crate::datastore::validate::{Fault, Validator};
use crate::datastore::view::View;
use crate::datastore::view::xpath::broken_when;
use crate::schema::{Condition, Constraint, ModuleId, NodeId, Role, Rule, Schema, Waiver};

/// Each of `names` is the path of a schema subtree, or a module.
pub fn by_name(schema: &Schema, names: &[String]) -> Result<(), Error> {
    for name in names {
        let refuse = |cause: &str| Error::new(Tag::InvalidValue, format!("--waive {name}: {cause}"));
        let waiver = if name.contains('[') {
            return Err(refuse("a waiver is for every entry of a list, so leave the keys out"));
        } else if name.starts_with('/') {
            Waiver::Subtree(PathPattern::parse(schema, name, None).map_err(|error| refuse(&error.message))?.schema())
        } else {
            let module = schema.module_named(name).filter(|&module| schema[module].implemented);
            Waiver::Module(module.ok_or_else(|| refuse("no such module is implemented, and a path begins with \"/\""))?)
        };
        schema.waive(waiver);
    }
    Ok(())
}

/// A device evaluates these with its state, while a constraint on configuration sees none (RFC 7950 section 6.4.1).
pub fn those_reading_state(schema: &Schema, warnings: &mut Warnings) {
    for (id, node) in (0..).map(NodeId).zip(&schema.nodes).filter(|(_, node)| node.role == Role::Config) {
        let mut waive = |waiver, condition: &Condition, context| {
            if reads_state(schema, condition, context) && schema.waive(waiver) {
                warnings.note(Cause::ReadsState, "", || format!("{}: {}", place(schema, id), condition.expr.text()));
            }
        };
        for when in &node.whens {
            waive(
                Waiver::of_when(schema, id, when),
                &when.condition,
                if when.on_parent { node.data_parent } else { id },
            );
        }
        for (index, must) in node.musts.iter().enumerate() {
            waive(Waiver::One(Constraint { node: id, rule: Rule::Must(index) }), &must.condition, id);
        }
    }
}

/// Waives each constraint that `root` breaks. The modules in `also` are judged even without data.
pub fn those_broken(schema: &Arc<Schema>, root: &Node, with_state: bool, also: &[ModuleId], warnings: &mut Warnings) {
    let (validator, view) = (Validator::new(schema), View::accessible(schema, root, Scope::Active));
    // A node that a waived `when` lets stand can make another `when` false.
    let mut has_waived_when = true;
    while std::mem::take(&mut has_waived_when) {
        // What remains is for the validation that follows to refuse.
        let _ = validator.judge_data(root, with_state, also, &mut |Fault { constraint, error }| {
            let Constraint { node, rule } = constraint;
            let is_new = match rule {
                Rule::AccessPath => false,
                Rule::When => error.path.as_ref().is_some_and(|path| false_whens(&view, path)),
                _ => schema.waive(Waiver::One(constraint)),
            };
            if is_new {
                has_waived_when |= rule == Rule::When;
                note_broken(schema, node, error.path.as_deref().unwrap_or_default(), &error.message, warnings);
            }
            Ok(())
        });
    }
}

/// Waives the choices that have several cases at or below `node`, which the editor would refuse.
pub fn crowded_choices(schema: &Schema, node: &Node, path: &mut Path, warnings: &mut Warnings) {
    let is_in_case =
        |child: &&Node| schema.cases(child.schema).next().is_some() && child.is_present(schema, Scope::Active);
    let members: Vec<NodeId> = node.children().iter().filter(is_in_case).map(|child| child.schema).collect();
    for pair in members.windows(2) {
        if let Some(choice) = schema.choice_between(pair[0], pair[1])
            && schema.waive(Waiver::One(Constraint { node: choice, rule: Rule::OneCase }))
        {
            let message = format!("the choice \"{}\" has data of several cases", schema[choice].name);
            note_broken(schema, choice, path, &message, warnings);
        }
    }
    let branches = node.children().iter().filter(|child| !schema[child.schema].children().is_empty());
    for (step, child) in branches.flat_map(Node::instances).filter(|(_, child)| !child.is_inactive()) {
        path.0.push(step);
        crowded_choices(schema, child, path, warnings);
        path.0.pop();
    }
}

/// Waives the conditions of the node at `path` that are still false, and returns whether there were any.
fn false_whens(view: &View, path: &Path) -> bool {
    let top = view.cursor();
    let Some(parent) = path.split_last().and_then(|(_, above)| top.find(above)) else { return false };
    let broken = std::iter::from_fn(|| broken_when(&parent, path.schema()).ok()?);
    broken.take_while(|when| view.schema.waive(Waiver::of_when(view.schema, path.schema(), when))).count() > 0
}

fn note_broken(schema: &Schema, node: NodeId, path: &[Step], message: &str, warnings: &mut Warnings) {
    let subject = format!("{}/{}", schema[schema[node].data_parent].name, schema[node].name);
    warnings.note(Cause::Broken, &subject, || format!("{}: {message}", Path::from(path).display(schema)));
}

fn place(schema: &Schema, node: NodeId) -> String {
    Path(PathPattern::of_node(schema, node).0.iter().map(|step| Step::to(step.schema)).collect()).display(schema)
}
