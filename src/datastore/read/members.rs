//! The member that a union's value has now. A value is stored as the first member that its text fits, but while that
//! refers to nothing it belongs to a later one (RFC 7950 section 9.12.4). In the candidate it may still be in doubt.

use crate::data::{Node, Scope};
use crate::datastore::view::xpath::reading_among_several;
use crate::datastore::view::{Columns, Cursor, View};
use crate::schema::NodeId;

/// Where references are followed: in the active view, or for an inactive node in the stored one.
pub struct Members<'a>(Option<[Cursor<'a>; 2]>);

impl Members<'_> {
    /// Leaves every value with the member that it is stored as.
    pub fn as_stored() -> Self {
        Self(None)
    }

    /// Runs `present` with the members of the values in `view`.
    pub fn of<T>(view: &View, present: impl FnOnce(&Members) -> T) -> T {
        if !(view.is_reply && view.schema.has_fallback_in(NodeId::ROOT)) {
            return present(&Members::as_stored());
        }
        let views = [Scope::Active, Scope::Stored]
            .map(|scope| View { allowance: view.allowance, ..View::accessible(view.schema, view.root, scope) });
        let tops = views.each_ref().map(View::cursor);
        // Building a column is not counted against an allowance, as a scan is.
        for top in tops.iter().filter(|_| view.allowance.is_none()) {
            top.shared().columns.replace(Some(Columns::default()));
        }
        present(&Members(Some(tops)))
    }

    /// Whether anything at or below `cursor` may differ from what is stored.
    pub fn may_differ(&self, cursor: &Cursor) -> bool {
        self.0.is_some() && cursor.view().schema.has_fallback_in(cursor.schema_id())
    }

    /// Gives `leaf`, which is the node at `cursor`, its present member.
    pub fn settle(&self, cursor: &Cursor, mut leaf: Node) -> Node {
        let Some(tops) = self.0.as_ref().filter(|_| self.may_differ(cursor)) else { return leaf };
        let path = cursor.path();
        let value = tops.iter().find_map(|top| top.find(&path)).and_then(|found| reading_among_several(&found));
        // The text of a key or a leaf-list entry is its identity, so it is shown only as a member that keeps it.
        let is_identity = cursor.definition().is_key() || cursor.definition().list().is_some();
        if let (Some(value), Some(stored)) = (value, leaf.value())
            && (!is_identity || value.text == stored.text)
        {
            leaf.set_value(value.into_owned());
        }
        leaf
    }
}
