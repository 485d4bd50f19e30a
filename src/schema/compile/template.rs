//! What a draft node is, wherever it stands. The nodes that one statement of a grouping makes share a template until
//! one of them is amended, so what follows from the template alone is worked out once.

use std::cell::OnceCell;
use std::rc::Rc;

use triomphe::Arc;

use super::types::Type;
use crate::schema::syntax::{Hints, Keyword, Stmt};
use crate::schema::{Definition, ModuleId};

#[derive(Clone)]
pub struct Template<'a> {
    /// For a shorthand case, or an input or output that is not written, the statement that implies it.
    pub stmt: Stmt<'a>,
    pub keyword: Keyword,
    pub module: ModuleId,
    /// Of its properties.
    hints: Hints,
    amended: Option<Box<Amended<'a>>>,
    /// Set once a leaf's type has compiled.
    pub ty: OnceCell<Rc<Type<'a>>>,
    /// Set once it has been assembled, if the outcome does not depend on the place.
    pub definition: OnceCell<Arc<Definition>>,
}

#[derive(Clone)]
pub struct Amended<'a> {
    pub properties: Vec<Stmt<'a>>,
    pub deviator: Option<ModuleId>,
    /// The last `refine` that has a description.
    pub describer: Option<Stmt<'a>>,
}

impl<'a> Template<'a> {
    pub fn new(stmt: Stmt<'a>, keyword: Keyword, module: ModuleId) -> Self {
        let hints = if keyword == stmt.keyword() { stmt.hints() } else { Hints::NONE };
        Self { stmt, keyword, module, hints, amended: None, ty: OnceCell::new(), definition: OnceCell::new() }
    }

    pub fn name(&self) -> &'a str {
        match self.keyword {
            Keyword::Input | Keyword::Output => self.keyword.text(),
            _ => self.stmt.argument(),
        }
    }

    pub fn is_implied(&self) -> bool {
        self.keyword != self.stmt.keyword()
    }

    pub fn full_name(&self) -> (ModuleId, &'a str) {
        (self.module, self.name())
    }

    pub fn is_keyless_list(&self) -> bool {
        self.keyword == Keyword::List && self.stmt.child(Keyword::Key).is_none()
    }

    /// Its substatements as refined and deviated, and what it inherits from a `uses` or an `augment`.
    pub fn properties(&self, keyword: Keyword) -> impl Iterator<Item = Stmt<'a>> {
        let mut amended = self.amended.as_ref().map_or(&[][..], |amended| &amended.properties).iter().copied();
        let is_written = self.hints.may_have(keyword) && self.amended.is_none() && !self.is_implied();
        let mut written = is_written.then(|| self.stmt.all(keyword));
        std::iter::from_fn(move || match &mut written {
            Some(written) => written.next(),
            None => amended.find(|stmt| stmt.keyword() == keyword),
        })
    }

    #[inline]
    pub fn property(&self, keyword: Keyword) -> Option<Stmt<'a>> {
        if self.hints.may_have(keyword) { self.properties(keyword).next() } else { None }
    }

    pub fn says_mandatory(&self) -> bool {
        self.property(Keyword::Mandatory).is_some_and(Stmt::is_true)
    }

    /// `min-elements` or `max-elements`, if it is there and not `unbounded`.
    #[inline]
    pub fn count(&self, keyword: Keyword) -> Option<u32> {
        self.property(keyword)?.argument().parse().ok()
    }

    /// False if its type is known to have none.
    pub fn may_have_leafref(&self) -> bool {
        self.ty.get().is_none_or(|ty| ty.has_leafref())
    }

    /// False if neither the node nor its type has one.
    pub fn may_have_default(&self) -> bool {
        self.ty.get().is_none_or(|ty| ty.default.is_some()) || self.property(Keyword::Default).is_some()
    }

    /// The statement whose description is the node's.
    pub fn describer(&self) -> Option<Stmt<'a>> {
        let refine = self.amended.as_ref().and_then(|amended| amended.describer);
        refine.or((!self.is_implied()).then_some(self.stmt))
    }

    pub fn deviator(&self) -> Option<ModuleId> {
        self.amended.as_ref()?.deviator
    }

    /// Forgets all that was worked out from it.
    pub fn amend(&mut self) -> &mut Amended<'a> {
        let (stmt, is_written) = (self.stmt, !self.is_implied());
        (self.hints, self.ty, self.definition) = (Hints::ALL, OnceCell::new(), OnceCell::new());
        self.amended.get_or_insert_with(|| {
            let properties = stmt.children().filter(|child| is_written && !child.keyword().is_node()).collect();
            Box::new(Amended { properties, deviator: None, describer: None })
        })
    }
}
