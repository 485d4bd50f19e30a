//! Stricter checks never lock anyone out of their data: what was accepted once opens, with a warning.

use std::collections::BTreeSet;

use foldhash::HashSet;
use smol_str::SmolStr;

use super::known::KnownConstraints;
use crate::data::{Error, Node};
use crate::datastore::access;
use crate::datastore::validate::{Checked, Fault, Rule, Validator};
use crate::schema::Schema;

/// Stored among the seeded modules once the configuration has passed today's checks. From then on, a broken constraint
/// can only mean that the modules have changed.
const PASSED: &str = "+checks-2";
const MOST_WARNINGS: usize = 100;

/// Notes what a new store is served under.
pub fn begin(schema: &Schema, seeded: &mut BTreeSet<String>) {
    seeded.insert(PASSED.to_owned());
    KnownConstraints::read(schema, seeded).write(seeded);
}

/// Validates the configuration of a store that exists.
pub fn adopt(
    schema: &Schema,
    validator: &Validator,
    root: Node,
    seeded: &mut BTreeSet<String>,
) -> Result<Checked, Error> {
    let (has_passed, mut passes, mut faults) = (seeded.contains(PASSED), true, Vec::new());
    let known = KnownConstraints::read(schema, seeded);
    let checked = validator.adopt(root, &mut |Fault { constraint, error }| {
        // The node that a rule names may be gone with a feature or a module.
        let is_access_rule = constraint.rule == Rule::AccessPath;
        if has_passed && !is_access_rule && !known.excuses(constraint) {
            return Err(error);
        }
        passes &= is_access_rule;
        faults.push((error, is_access_rule));
        Ok(())
    })?;
    for (error, is_access_rule) in faults.iter().take(MOST_WARNINGS) {
        let path = error.path.as_ref().map(|path| path.display(schema)).unwrap_or_default();
        let effect = match is_access_rule {
            true => "until it is mended, the rule denies the module that it names, or else all data",
            false => "it is kept, and other edits are possible until it is mended",
        };
        tracing::warn!(path, cause = error.message, "the store holds what is now refused; {effect}");
    }
    if faults.len() > MOST_WARNINGS {
        tracing::warn!("the store has {} more such faults", faults.len() - MOST_WARNINGS);
    }
    for path in if has_passed { Vec::new() } else { access::widened_rules(schema, checked.root()) } {
        let path = path.display(schema);
        tracing::warn!(path, "a key in this rule may have been stored with another prefix, so it is denied with any");
    }
    if passes {
        seeded.insert(PASSED.to_owned());
    }
    known.write(seeded);
    Ok(checked)
}

/// The modules that were implemented at an earlier start, and are not now.
pub fn absent_modules(schema: &Schema, seeded: &BTreeSet<String>) -> HashSet<SmolStr> {
    let names = seeded.iter().filter_map(|entry| Some(entry.split_once('@')?.0));
    names.filter(|name| schema.module_named(name).is_none_or(|id| !schema[id].implemented)).map(SmolStr::from).collect()
}

/// The notes less those on absent modules, if there are any, so that one which returns gets its default tags.
pub fn without_absent_modules(schema: &Schema, seeded: &BTreeSet<String>) -> Option<BTreeSet<String>> {
    let absent = absent_modules(schema, seeded);
    let is_kept = |note: &&String| note.split(['@', '+']).next().is_none_or(|module| !absent.contains(module));
    (!absent.is_empty()).then(|| seeded.iter().filter(is_kept).cloned().collect())
}
