//! Reading: a [`Filter`] makes a [`Selection`] of a view, and a [`Presentation`] streams that to an encoder.

mod given;
mod members;
mod paging;
mod present;
mod reach;
mod selection;
mod stepwise;
mod subtree;
#[cfg(test)]
mod tests;
mod without;
mod xpath_steps;

pub use paging::{CURSOR_NOT_FOUND, Cuts, OFFSET_OUT_OF_RANGE, Page, Paging};
pub use present::{OriginFilter, Presentation};
pub use selection::Selection;
pub use stepwise::{Rest, Spot, Stepwise};
pub use subtree::SubtreeFilter;
pub use without::Without;

use super::view::{Cursor, xpath};
use crate::data::{Error, Node, Path};
use crate::limits::Limits;
use crate::schema::{NodeId, Schema};
use crate::xpath::Expr;

pub enum Filter {
    Everything,
    Subtree(SubtreeFilter),
    XPath(Expr),
    /// The node at this path.
    Target(Path),
}

impl Filter {
    pub fn select(&self, root: &Cursor, limits: &Limits) -> Result<Selection, Error> {
        Ok(match self {
            Self::Everything => Selection::All,
            Self::Subtree(filter) => filter.select(root, limits.xpath_work)?,
            Self::XPath(expr) => {
                let schema = root.view().schema;
                let is_shown = |path: &Path| {
                    path.first().is_none_or(|top| !schema.is_hidden(top.schema) || self.names(schema, top.schema))
                };
                Selection::of_paths(
                    xpath::select(root, expr, limits.xpath_work)?.iter().map(Cursor::path).filter(is_shown),
                )
            }
            Self::Target(path) => Selection::of_paths([path.clone()]),
        })
    }

    /// As [`Filter::select`], for a presentation alone: it may name nodes that are not there, which spares going
    /// through a list of which every entry shows the same.
    pub fn select_to_show(&self, root: &Cursor, limits: &Limits) -> Result<Selection, Error> {
        let schema = root.view().schema;
        let outline =
            self.outline(schema).filter(|outline| keeps_order(schema, outline, [root.stored(), root.state()]));
        outline.map_or_else(|| self.select(root, limits), Ok)
    }

    /// What it selects if that needs no look at the data, so that no list is gone through.
    fn outline(&self, schema: &Schema) -> Option<Selection> {
        match self {
            Self::Subtree(filter) => filter.outline(schema),
            Self::XPath(expr) => reach::reach(schema, expr.ast()).map(|path| Selection::of_paths([path])),
            Self::Everything | Self::Target(_) => None,
        }
    }

    /// Whether a notification passes (RFC 5277 section 3.6).
    pub fn accepts(&self, root: &Cursor, limits: &Limits) -> Result<bool, Error> {
        match self {
            Self::XPath(expr) => xpath::is_true(root, expr, limits.xpath_work),
            Self::Subtree(filter) => filter.accepts(root, limits.xpath_work),
            _ => Ok(!self.select(root, limits)?.is_nothing()),
        }
    }

    /// Paths outside of which the filter looks at nothing, so that no other state needs fetching.
    pub fn interest(&self, schema: &Schema) -> Vec<Path> {
        match self {
            Self::Everything => vec![Path::default()],
            Self::XPath(expr) => vec![reach::reach(schema, expr.ast()).unwrap_or_default()],
            Self::Subtree(filter) => filter.interest(),
            Self::Target(path) => vec![path.clone()],
        }
    }

    /// Whether the filter asks for this top-level node by its name.
    pub fn names(&self, schema: &Schema, top: NodeId) -> bool {
        match self {
            Self::XPath(expr) => {
                let is_in_name = |character: char| character.is_alphanumeric() || "-_.".contains(character);
                expr.text().split(|character| !is_in_name(character)).any(|word| word == schema[top].name)
            }
            _ => self.interest(schema).iter().any(|path| path.first().is_some_and(|step| step.schema == top)),
        }
    }
}

/// Whether the lists that `outline` takes whole come in the order that their entries would if each were named. Named
/// entries are sorted together, whether they are configured, only in state, or defaults.
fn keeps_order(schema: &Schema, outline: &Selection, trees: [Option<&Node>; 2]) -> bool {
    let Selection::Children(children) = outline else { return true };
    children.iter().all(|(step, below)| {
        let (definition, nodes) = (&schema[step.schema], trees.map(|tree| tree?.get(step)));
        let has_defaults = definition.leaf().is_some_and(|leaf| leaf.defaults.len() > 1);
        match nodes {
            _ if step.key.is_some() || definition.list().is_none() => keeps_order(schema, below, nodes),
            [Some(_), Some(_)] => false,
            _ => !has_defaults && keeps_order(schema, below, [None, None]),
        }
    })
}
