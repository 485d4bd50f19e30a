//! List pagination (draft-ietf-netconf-list-pagination): the parameters that both protocols share, and what they cut.

mod page;
mod target;
mod token;

pub use page::{Notes, Page};

use crate::data::{Direction, Error, Tag};
use crate::limits::Limits;
use crate::schema::NodeId;
use crate::schema::types::quoted;
use crate::xpath::{Ast, Axis, Expr, Function, Start};

pub const OFFSET_OUT_OF_RANGE: &str = "ietf-list-pagination:offset-out-of-range";
pub const CURSOR_NOT_FOUND: &str = "ietf-list-pagination:cursor-not-found";

/// What a read asks for. The default is everything.
#[derive(Default)]
pub struct Paging {
    /// `where`.
    test: Option<Expr>,
    direction: Direction,
    offset: Option<usize>,
    cursor: Option<String>,
    limit: Option<usize>,
    sublist_limit: Option<usize>,
}

/// What a presentation leaves out of lists.
#[derive(Clone, Debug, Default)]
pub struct Cuts {
    pub(super) sublist_limit: Option<usize>,
    /// The list that the read is about. It and those above it are no sublists.
    pub(super) target: Option<NodeId>,
    pub(super) page: Option<Page>,
}

impl Cuts {
    pub fn of_sublists(sublist_limit: Option<usize>) -> Self {
        Self { sublist_limit, ..Self::default() }
    }

    pub fn has_sublist_limit(&self) -> bool {
        self.sublist_limit.is_some()
    }
}

impl Paging {
    /// All but the last are for a list or leaf-list alone.
    pub const PARAMETERS: [&str; 6] = ["where", "direction", "offset", "cursor", "limit", "sublist-limit"];
    /// Those of the feature `sort-by`, which is off.
    pub const SORTING: [&str; 2] = ["sort-by", "locale"];

    /// Takes one of [`Paging::PARAMETERS`]. `module` gives the module of a prefix in `where`.
    pub fn set(
        &mut self,
        name: &str,
        text: &str,
        module: impl FnMut(&str) -> Option<u32>,
        limits: &Limits,
    ) -> Result<(), Error> {
        let unfit = |expected: &str| invalid(format!("{name} must be {expected}, not {}", quoted(text)));
        let number = || text.parse::<u32>().ok().map(|number| number as usize);
        let bound = || match (text, number()) {
            ("unbounded", _) => Ok(None),
            (_, bound @ Some(1..)) => Ok(bound),
            _ => Err(unfit("1 to 4294967295 or unbounded")),
        };
        match (name, text) {
            ("where", "unfiltered") | ("direction", "forwards") => {}
            ("where", _) => {
                let unusable = |error| invalid(format!("\"where\" is not valid XPath: {error}"));
                self.test = Some(Expr::parse(text, module, limits.nesting).map_err(unusable)?);
            }
            ("direction", "backwards") => self.direction = Direction::Backwards,
            ("direction", _) => return Err(unfit("forwards or backwards")),
            ("offset", _) => self.offset = Some(number().ok_or_else(|| unfit("0 to 4294967295"))?),
            ("cursor", _) => self.cursor = Some(text.to_owned()),
            ("limit", _) => self.limit = bound()?,
            _ => self.sublist_limit = bound()?,
        }
        match self.offset.is_some() && self.cursor.is_some() {
            true => Err(invalid("give offset or cursor, not both".into())),
            false => Ok(()),
        }
    }

    /// Why one of [`Paging::SORTING`] is refused.
    pub fn explain_sorting(name: &str) -> String {
        format!(
            "this server does not sort, so it has no parameter \"{name}\"; entries come in the order of their list, \
             or with direction \"backwards\" in its reverse"
        )
    }

    /// For a read whose target is shown by itself, so that every list in it is a sublist.
    pub fn sublists(&self) -> Cuts {
        Cuts::of_sublists(self.sublist_limit)
    }

    pub fn has_test(&self) -> bool {
        self.test.is_some()
    }

    /// Whether `where` may look at anything outside the entry that it tests.
    pub fn looks_outside(&self) -> bool {
        let is_inward = |axis| {
            matches!(axis, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself | Axis::Attribute)
        };
        let leaves = |ast: &Ast| match ast {
            Ast::Path(path) => path.start == Start::Root || !path.steps.iter().all(|step| is_inward(step.axis)),
            _ => matches!(ast, Ast::Call(Function::Deref, _)),
        };
        self.test.as_ref().is_some_and(|test| test.ast().any(&leaves))
    }

    /// Whether it leaves out or reorders entries of the target.
    fn needs_list(&self) -> bool {
        self.test.is_some()
            || self.direction == Direction::Backwards
            || self.offset.is_some_and(|offset| offset > 0)
            || self.cursor.as_ref().is_some_and(|cursor| !cursor.is_empty())
            || self.limit.is_some()
    }
}

fn invalid(message: String) -> Error {
    Error::new(Tag::InvalidValue, message)
}
