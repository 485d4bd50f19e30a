//! A diff of the active view as a YANG Patch (RFC 8072) in JSON.

use std::io::{self, Write};

use foldhash::HashSet;

use crate::codec::{Style, TypeAnnotations, json};
use crate::data::{Body, Change, ChangeKind, Node, Path, Place, Scope, Step};
use crate::schema::Schema;

pub struct Patch<'a> {
    pub schema: &'a Schema,
    /// The tree that the changes lead to.
    pub result: &'a Node,
    pub types: TypeAnnotations,
    /// The receiver may have the new nodes already, as after a restart, so they are replaced rather than created.
    pub may_exist: bool,
}

struct Edit<'a> {
    operation: &'static str,
    target: &'a [Step],
    place: Option<&'a Place>,
    value: Option<(Node, TypeAnnotations)>,
}

impl Patch<'_> {
    /// One line.
    pub fn encode(&self, id: &str, changes: &[Change]) -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        write!(out, r#"{{"ietf-yang-patch:yang-patch":{{"patch-id":{},"edit":["#, json::quote(id))?;
        for (number, edit) in (1..).zip(self.edits(changes)) {
            out.extend((number > 1).then_some(b','));
            self.write_edit(&mut out, number, edit)?;
        }
        out.extend(b"]}}\n");
        Ok(out)
    }

    fn edits<'c>(&self, changes: &'c [Change]) -> Vec<Edit<'c>> {
        let replaced: HashSet<&[Step]> = changes.iter().filter_map(|change| self.branch_to_replace(change)).collect();
        let is_below_replaced = |path: &[Step]| (1..path.len()).any(|depth| replaced.contains(&path[..depth]));
        let (mut edits, mut done) = (Vec::new(), HashSet::default());
        for change in changes {
            match self.branch_to_replace(change) {
                Some(branch) if !is_below_replaced(branch) && done.insert(branch) => {
                    let value = self.result.find(branch).cloned();
                    let value = value.map(|node| (node, TypeAnnotations::Always));
                    edits.push(Edit { operation: "replace", target: branch, place: None, value });
                }
                None if !is_below_replaced(&change.path) => self.add_edits(change, &mut edits),
                _ => {}
            }
        }
        // Creating a node deletes those of other cases, after which deleting them would fail.
        edits.sort_by_key(|edit| edit.operation != "delete");
        edits
    }

    /// Only a replace takes an annotation off a branch, and a key changes only with its entry.
    fn branch_to_replace<'c>(&self, change: &'c Change) -> Option<&'c [Step]> {
        let ChangeKind::Updated { old, new } = &change.kind else { return None };
        if self.schema[new.schema].is_key() {
            return change.path.split_last().map(|(_, entry)| entry);
        }
        let is_kept = |id| new.annotations().iter().any(|(kept, _)| kept == id);
        let loses_annotation = !old.annotations().iter().all(|(id, _)| is_kept(id));
        (loses_annotation && matches!(new.body, Body::Branch(_))).then_some(&change.path)
    }

    fn add_edits<'c>(&self, change: &'c Change, edits: &mut Vec<Edit<'c>>) {
        let mut add = |operation, place, value| {
            edits.push(Edit { operation, target: &change.path, place, value });
        };
        let whole = |node: &Node| Some((node.clone(), self.types));
        match &change.kind {
            ChangeKind::Created(node, place) if self.may_exist => {
                add("replace", None, whole(node));
                place.iter().for_each(|place| add("move", Some(place), None));
            }
            ChangeKind::Created(node, None) => add("create", None, whole(node)),
            ChangeKind::Created(node, Some(place)) => add("insert", Some(place), whole(node)),
            ChangeKind::Deleted(node) if node.is_present(self.schema, Scope::Active) => add("delete", None, None),
            ChangeKind::Deleted(_) => add("remove", None, None),
            ChangeKind::Moved(place) => add("move", Some(place), None),
            ChangeKind::Updated { new, .. } if matches!(new.body, Body::Branch(_)) => {
                let mut annotated = new.hollow();
                let keys = self.schema[new.schema].keys().iter().filter_map(|&key| new.child(key));
                keys.for_each(|key| annotated.put(self.schema, key.clone()));
                add("merge", None, whole(&annotated));
            }
            // A leaf-list entry keeps its union member unless `type` gives another.
            ChangeKind::Updated { new, .. } if self.schema[new.schema].list().is_some() => {
                add("replace", None, Some((new.clone(), TypeAnnotations::Always)));
            }
            ChangeKind::Updated { new, .. } => add("replace", None, whole(new)),
        }
    }

    fn write_edit(&self, out: &mut Vec<u8>, number: usize, edit: Edit) -> io::Result<()> {
        let quoted = |path: &Path| json::quote(&path.to_resource(self.schema));
        let Edit { operation, target, place, value } = edit;
        write!(out, r#"{{"edit-id":"{number}","operation":"{operation}""#)?;
        write!(out, r#","target":{}"#, quoted(&target.into()))?;
        match (place, target.split_last()) {
            (Some(Place::After(key)), Some((step, parent))) => {
                let point = Path::from(parent).join(Step::entry(step.schema, key.clone()));
                write!(out, r#","point":{},"where":"after""#, quoted(&point))?;
            }
            (Some(_), _) => out.extend(br#","where":"first""#),
            (None, _) => {}
        }
        if let Some((node, types)) = value {
            out.extend(br#","value":"#);
            let mut encoder = json::Encoder::new(self.schema, &mut *out, Style { types, indent: None });
            node.visit(self.schema, Scope::Active, &mut encoder)?;
            encoder.finish()?;
        }
        out.write_all(b"}")
    }
}
