//! What devices save that no standard allows, and that has one meaning.

use std::cell::RefCell;

use super::warnings::{Cause, Warnings};
use crate::codec::Tolerance;
use crate::codec::file::Document;
use crate::data::Value;
use crate::schema::types::{Form, LeafType, ModuleNames, Prefixes, Reading, quoted};
use crate::schema::{Kind, ModuleId, NodeId, Schema};

pub struct Habits<'a> {
    pub schema: &'a Schema,
    pub document: &'a Document,
    pub warnings: RefCell<&'a mut Warnings>,
}

impl Habits<'_> {
    fn note(&self, cause: Cause, subject: &str, offset: usize, describe: impl FnOnce() -> String) {
        let place = || format!("{}:{}: {}", self.document.file().display(), self.document.line(offset), describe());
        self.warnings.borrow_mut().note(cause, subject, place);
    }
}

impl Tolerance for Habits<'_> {
    fn node(
        &self,
        parent: NodeId,
        module: Option<ModuleId>,
        written: &str,
        name: &str,
        offset: usize,
    ) -> Option<NodeId> {
        let schema = self.schema;
        // What a known module lacks here, for its own reasons, is not another module's node.
        if module
            .is_some_and(|module| !schema[module].implemented || schema.removal(parent, Some(module), name).is_some())
        {
            return None;
        }
        let is_data = |&id: &NodeId| !matches!(schema[id].kind, Kind::Operation | Kind::Notification);
        let mut namesakes = schema.children_named(parent, name).filter(is_data);
        let node = namesakes.next().filter(|_| namesakes.next().is_none())?;
        self.note(Cause::Namespace, written, offset, || {
            format!("{} of {} is read as that of {}", quoted(name), quoted(written), schema[schema[node].module].name)
        });
        Some(node)
    }

    /// Junos's, in XML and in JSON.
    fn is_inactive_mark(&self, name: &str, text: &str, offset: usize) -> bool {
        let is_mark = name == "inactive" && matches!(text, "inactive" | "true");
        if is_mark {
            self.note(Cause::InactiveMark, "", offset, || "it is read as yann:inactive=\"true\"".into());
        }
        is_mark
    }

    fn json_value(&self, leaf: NodeId, ty: &LeafType, text: &str, offset: usize) -> Option<Value> {
        let (schema, node) = (self.schema, &self.schema[leaf]);
        let prefixes = &AnyModule(ModuleNames { schema, local: Some(node.module) });
        let value = ty.read(text, &Reading { schema, prefixes, form: Form::Text }).ok()?;
        self.note(Cause::JsonForm, "", offset, || format!("the value of \"{}\"", node.name));
        Some(value)
    }

    fn json_shape(&self, node: NodeId, offset: usize) {
        self.note(Cause::JsonForm, "", offset, || format!("the value of \"{}\"", self.schema[node].name));
    }
}

/// An identity may come without its module, or with a prefix, if its name alone tells which it is.
struct AnyModule<'a>(ModuleNames<'a>);

impl Prefixes for AnyModule<'_> {
    fn module(&self, prefix: Option<&str>) -> Option<ModuleId> {
        self.0.module(prefix)
    }

    fn is_lost(&self, prefix: Option<&str>) -> bool {
        prefix.is_none() || self.0.module(prefix).is_none()
    }
}
