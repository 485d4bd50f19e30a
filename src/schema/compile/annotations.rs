//! `md:annotation` (RFC 7952 section 3).
//!
//! A fault that leaves an annotation's name and type clear is tolerated: `check` fails on it, but a server only warns,
//! since its store may hold that annotation.

use foldhash::HashSet;

use super::audit::status_of;
use super::{Compiler, Outcome};
use crate::schema::syntax::{File, Keyword, Stmt, is_identifier};
use crate::schema::{Annotation, AnnotationText, ModuleId};

const METADATA: &str = "ietf-yang-metadata";

impl<'a> Compiler<'a> {
    pub(super) fn compile_annotations(&mut self) {
        for module in self.module_ids() {
            if !self.schema[module].implemented {
                continue;
            }
            let mut names = HashSet::default();
            for file in &self.unit(module).files {
                if !self.knows_metadata(file) {
                    continue;
                }
                for stmt in file.root().children() {
                    if self.is_annotation(stmt) {
                        let outcome = self.annotation(module, stmt, &mut names);
                        let outcome = self.excuse(outcome, "the annotation is left out");
                        self.blame(module, outcome);
                    }
                    self.report_nested_annotations(stmt);
                }
            }
        }
    }

    fn knows_metadata(&self, file: &File) -> bool {
        file.prefixes.iter().any(|&(_, module)| self.unit(module).name == METADATA)
    }

    fn is_annotation(&self, stmt: Stmt) -> bool {
        self.is_extension(stmt, METADATA, "annotation")
    }

    /// `names` are the module's so far, with those that a feature turns off.
    fn annotation(&mut self, module: ModuleId, stmt: Stmt<'a>, names: &mut HashSet<&'a str>) -> Outcome {
        let name = stmt.custom().1.filter(|name| is_identifier(name));
        let name = name.ok_or_else(|| stmt.problem("an annotation needs a name that is an identifier"))?;
        if !names.insert(name) {
            let twice = stmt.problem(format!("annotation \"{name}\" is defined twice"));
            if self.schema.annotation(module, name).is_some() {
                return Err(twice);
            }
            self.warnings.push(twice.tolerated());
        }
        self.warnings.extend(stmt.annotation_faults().map(|fault| fault.clone().tolerated()));
        self.audit_annotation(stmt);
        if stmt.child(Keyword::Type).is_none() {
            self.warn(stmt, format!("annotation \"{name}\" has no type; it is taken to be a string"));
        }
        let ty = self.annotation_type(stmt.child(Keyword::Type), module)?;
        if self.is_enabled(stmt)? {
            let written = self.annotation_text(stmt);
            self.schema.annotations.push(Annotation { module, name: name.into(), ty, written });
        }
        Ok(())
    }

    /// The audit of modules does not look into the uses of extensions.
    fn audit_annotation(&mut self, annotation: Stmt<'a>) {
        for stmt in annotation.descendants() {
            match stmt.keyword() {
                Keyword::Type => self.check_status(stmt, status_of(annotation), Keyword::Typedef),
                Keyword::Custom => {
                    let outcome = self.check_extension(stmt);
                    self.warnings.extend(outcome.err().map(|fault| fault.tolerated()));
                }
                _ => {}
            }
        }
    }

    fn report_nested_annotations(&mut self, parent: Stmt<'a>) {
        for stmt in parent.children() {
            if self.is_annotation(stmt) {
                let message = "an annotation can only be defined at the top level of a module or submodule, \
                               so this one is ignored";
                self.warnings.push(stmt.problem(message).tolerated());
            }
            self.report_nested_annotations(stmt);
        }
    }

    fn annotation_text(&self, stmt: Stmt<'a>) -> AnnotationText {
        let text = |keyword| stmt.value(keyword).map(String::from);
        AnnotationText {
            description: text(Keyword::Description),
            reference: text(Keyword::Reference),
            units: text(Keyword::Units),
            status: text(Keyword::Status),
            if_features: stmt.all(Keyword::IfFeature).map(|condition| self.with_xml_prefixes(condition)).collect(),
        }
    }

    /// The expression of an `if-feature`, with each feature under the XML prefix of its module.
    fn with_xml_prefixes(&self, condition: Stmt<'a>) -> String {
        let spaced = condition.argument().replace('(', " ( ").replace(')', " ) ");
        let words: Vec<&str> = spaced.split_whitespace().collect();
        let qualified = |&word: &&str| match (word, condition.qualify(word)) {
            ("(" | ")" | "and" | "or" | "not", _) if words.len() > 1 => word.to_owned(),
            (_, Ok((module, name))) => {
                format!("{}:{name}", self.schema[module.unwrap_or(condition.file.module)].xml_prefix)
            }
            (_, Err(_)) => word.to_owned(),
        };
        words.iter().map(qualified).collect::<Vec<_>>().join(" ").replace("( ", "(").replace(" )", ")")
    }
}
