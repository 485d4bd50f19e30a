mod agreement;
mod cost;
mod refusals;

use super::*;
use crate::codec::{Decoder, Mode, file};
use crate::data::{Meta, PathPattern};
use crate::limits::Limits;

/// A model named `m` with a running configuration, edited in JSON.
struct Bench {
    schema: Arc<Schema>,
    validator: Validator,
    running: Checked,
}

impl Bench {
    fn new(body: &str) -> Self {
        Self::of(&[&format!("module m {{ yang-version 1.1; namespace urn:m; prefix p; {body} }}")])
    }

    fn of(modules: &[&str]) -> Self {
        let schema = Arc::new(Schema::for_tests(modules));
        Self { validator: Validator::new(&schema), schema, running: Checked::default() }
    }

    /// Reads JSON in which single quotes stand for double ones.
    fn tree(&self, json: &str) -> Node {
        let (json, decoder) = (json.replace('\'', "\"").replace('`', "'"), Decoder::new(&self.schema, Mode::Data));
        file::parse("test".as_ref(), json.as_bytes(), decoder, &Limits::default()).unwrap()
    }

    fn path(&self, text: &str) -> Path {
        PathPattern::parse(&self.schema, text, None).unwrap().to_path(&self.schema, self.running.root()).unwrap()
    }

    /// Edits are separated by `;`. Each is JSON to merge, or `delete`, `off` or `on` and a path.
    fn edited(&self, root: &Node, edits: &str) -> Node {
        let mut root = root.clone();
        for edit in edits.split(';').map(str::trim) {
            match edit.split_once(" /").map(|(verb, path)| (verb, format!("/{path}"))) {
                Some(("delete", path)) => remove(&self.schema, &mut root, &self.path(&path)),
                Some((verb @ ("off" | "on"), path)) => mark(&self.schema, &mut root, &self.path(&path), verb == "off"),
                _ => root.merge(&self.schema, &self.tree(edit)),
            }
        }
        root
    }

    #[track_caller]
    fn accepts(&mut self, edits: &str) {
        self.running = self.validator.check(&self.running, self.edited(self.running.root(), edits)).unwrap();
        self.validator.check_data(self.running.root(), false, &[]).unwrap();
    }

    /// `wanted` is the app-tag, or else the tag, and the path.
    #[track_caller]
    fn refuses(&self, edits: &str, wanted: &str) -> Error {
        let error =
            self.validator.check(&self.running, self.edited(self.running.root(), edits)).err().expect("accepted");
        assert_eq!(self.summary(&error), wanted, "{error}");
        error
    }

    fn summary(&self, error: &Error) -> String {
        format!("{} {}", kind(error), error.path.as_ref().unwrap().display(&self.schema))
    }

    fn has(&self, path: &str) -> bool {
        self.running.root().find(&self.path(path)).is_some()
    }
}

fn kind(error: &Error) -> &str {
    error.app_tag.as_deref().unwrap_or(error.tag.as_str())
}

fn remove(schema: &Schema, root: &mut Node, path: &Path) {
    let (last, above) = path.split_last().unwrap();
    root.modify(schema, above, |parent| parent.remove(last));
}

fn mark(schema: &Schema, root: &mut Node, path: &Path, inactive: bool) {
    root.modify(schema, path, |node| node.set_meta(Meta { inactive, ..Meta::default() }));
}
