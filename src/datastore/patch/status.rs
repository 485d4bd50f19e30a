//! The `yang-patch-status` document, in XML and in JSON.

use crate::codec::Protocol;
use crate::codec::json::{error_object, quote};
use crate::codec::xml::{error_fields, escape};
use crate::data::Error;
use crate::schema::Schema;

pub struct Status<'a> {
    pub(super) patch_id: Option<&'a str>,
    pub(super) error: Option<&'a Error>,
    /// The ids of the edits that were applied, and of the one that the error is from. Otherwise the error is global.
    pub(super) failed_edit: Option<(&'a [String], &'a str)>,
}

impl Status<'_> {
    pub fn is_about_an_edit(&self) -> bool {
        self.failed_edit.is_some()
    }

    pub fn to_xml(&self, schema: &Schema, namespace: &str) -> String {
        let id = self.patch_id.map(|id| format!("<patch-id>{}</patch-id>", escape(id)));
        let verdict = self.error.map_or_else(
            || "<ok/>".to_owned(),
            |error| format!("<errors><error>{}</error></errors>", error_fields(schema, error, Protocol::Restconf)),
        );
        let edit = |id: &str, verdict: &str| format!("<edit><edit-id>{}</edit-id>{verdict}</edit>", escape(id));
        let report = match self.failed_edit {
            Some((applied, failed)) => {
                let applied: String = applied.iter().map(|id| edit(id, "<ok/>")).collect();
                format!("<edit-status>{applied}{}</edit-status>", edit(failed, &verdict))
            }
            None => verdict,
        };
        let id = id.unwrap_or_default();
        format!("<yang-patch-status xmlns=\"{namespace}\">{id}{report}</yang-patch-status>")
    }

    pub fn to_json(&self, schema: &Schema) -> String {
        const OK: &str = r#""ok":[null]"#;
        let id = self.patch_id.map(|id| format!(r#""patch-id":{},"#, quote(id))).unwrap_or_default();
        let verdict = self.error.map_or_else(
            || OK.to_owned(),
            |error| format!(r#""errors":{{"error":[{}]}}"#, error_object(schema, error)),
        );
        let edit = |id: &str, verdict: &str| format!(r#"{{"edit-id":{},{verdict}}}"#, quote(id));
        let report = match self.failed_edit {
            Some((applied, failed)) => {
                let applied: String = applied.iter().map(|id| edit(id, OK) + ",").collect();
                format!(r#""edit-status":{{"edit":[{applied}{}]}}"#, edit(failed, &verdict))
            }
            None => verdict,
        };
        format!(r#"{{"ietf-yang-patch:yang-patch-status":{{{id}{report}}}}}"#)
    }
}
