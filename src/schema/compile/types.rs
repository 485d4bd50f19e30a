//! `type` and `typedef` statements to types that do not yet depend on where they are used.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use smol_str::SmolStr;

use super::{Compiler, Outcome};
use crate::schema::problem::Problem;
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::types::{Base, Canonical, IntKind, LeafType, Pattern};

#[rustfmt::skip]
pub const BUILT_IN: [&str; 19] = [
    "string", "uint32", "boolean", "enumeration", "leafref", "uint8", "uint16", "uint64", "int8", "int16", "int32",
    "int64", "union", "identityref", "decimal64", "empty", "bits", "binary", "instance-identifier",
];

/// Unions of unions can double their members at each level.
pub const MAX_MEMBERS: usize = 4096;

#[derive(Default)]
pub struct Cache<'a> {
    /// By `typedef` statement; `None` while it is being compiled.
    typedefs: HashMap<Stmt<'a>, Option<Rc<Type<'a>>>>,
    /// The typedefs with an excusable fault, since a lenient compiler goes on and may ask again.
    broken: HashMap<Stmt<'a>, Problem>,
    /// By `type` statement, for those that have substatements.
    restricted: HashMap<Stmt<'a>, Rc<Type<'a>>>,
    /// By the typedef restricted, if any, and the text. Large sets repeat a few restrictions thousands of times.
    alike: HashMap<(Option<Stmt<'a>>, Box<str>), Rc<Type<'a>>>,
    plain: HashMap<&'a str, Rc<Type<'a>>>,
    pub patterns: HashMap<(&'a str, bool), Arc<Pattern>>,
}

#[derive(Clone)]
pub struct Type<'a> {
    /// A built-in name or `module:typedef`.
    pub name: SmolStr,
    pub shape: Shape<'a>,
    pub default: Option<Stmt<'a>>,
    /// The enums or bits that an `if-feature` turns off, which a derived type may still name.
    pub switched_off: Vec<(SmolStr, i64)>,
    /// The compiled form, once a leaf has needed it, if there is no leafref in it.
    pub flat: OnceCell<LeafType>,
}

#[derive(Clone)]
pub enum Shape<'a> {
    Plain(Arc<Base>),
    Leafref { path: Stmt<'a>, require_instance: bool },
    Union { members: Rc<[Rc<Type<'a>>]>, size: usize, depth: usize, has_leafref: bool },
}

pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.contains(&name)
}

impl<'a> Type<'a> {
    pub fn new(name: &str, shape: Shape<'a>) -> Self {
        Self { name: name.into(), shape, default: None, switched_off: Vec::new(), flat: OnceCell::new() }
    }

    /// The `path` statements of its leafrefs.
    pub fn paths(&self) -> Vec<Stmt<'a>> {
        match &self.shape {
            Shape::Plain(_) => Vec::new(),
            Shape::Leafref { path, .. } => vec![*path],
            Shape::Union { members, .. } => members.iter().flat_map(|member| member.paths()).collect(),
        }
    }

    pub fn has_leafref(&self) -> bool {
        matches!(self.shape, Shape::Leafref { .. } | Shape::Union { has_leafref: true, .. })
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.shape, Shape::Plain(base) if matches!(**base, Base::Empty))
    }

    /// How many members it has when flattened, and how deep its unions nest.
    fn extent(&self) -> (usize, usize) {
        if let Shape::Union { size, depth, .. } = self.shape { (size, depth) } else { (1, 0) }
    }

    fn derive(&self) -> Self {
        Self { flat: OnceCell::new(), ..self.clone() }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn compile_type(&mut self, stmt: Stmt<'a>) -> Outcome<Rc<Type<'a>>> {
        self.type_at(stmt, 0)
    }

    pub(super) fn compile_typedef(&mut self, typedef: Stmt<'a>, depth: usize) -> Outcome<Rc<Type<'a>>> {
        if let Some(known) = self.types.typedefs.get(&typedef) {
            return known.clone().ok_or_else(|| typedef.problem(format!("{typedef} derives from itself")));
        }
        if let Some(problem) = self.types.broken.get(&typedef) {
            return Err(problem.clone());
        }
        let stmt = typedef.child(Keyword::Type).ok_or_else(|| typedef.problem(format!("{typedef} needs a type")))?;
        self.types.typedefs.insert(typedef, None);
        let inner = self.type_at(stmt, depth + 1);
        self.types.typedefs.remove(&typedef);
        if let Some(problem) = inner.as_ref().err().filter(|problem| self.is_excusable(problem)) {
            self.types.broken.insert(typedef, problem.clone());
        }

        let mut ty = inner?.derive();
        ty.name = self.qualified_name(typedef);
        ty.default = typedef.child(Keyword::Default).or(ty.default);
        let unit = self.unit(typedef.file.module);
        if let Some(form) = Canonical::of_typedef(&unit.name, &unit.revision, typedef.argument())
            && let Shape::Plain(base) = &mut ty.shape
            && let Base::String { canonical, .. } = Arc::make_mut(base)
        {
            *canonical = form;
        }
        if let Shape::Plain(base) = &ty.shape
            && typedef.parent() == Some(typedef.file.root())
        {
            self.schema.built_ins.insert(ty.name.clone(), base.built_in());
        }
        let ty = Rc::new(ty);
        self.types.typedefs.insert(typedef, Some(ty.clone()));
        Ok(ty)
    }

    fn type_at(&mut self, stmt: Stmt<'a>, depth: usize) -> Outcome<Rc<Type<'a>>> {
        self.check_depth(stmt, depth)?;
        let (name, is_bare) = (stmt.argument(), restrictions(stmt).next().is_none());
        if let Some(known) = if is_bare { self.types.plain.get(name) } else { self.types.restricted.get(&stmt) } {
            return Ok(known.clone());
        }
        let typedef = (!is_built_in(name)).then(|| self.resolve(stmt, Keyword::Typedef, name)).transpose()?;
        let ty = match typedef {
            Some(typedef) if is_bare => return self.compile_typedef(typedef, depth),
            _ => self.shared(stmt, typedef, depth)?,
        };
        if is_bare {
            self.types.plain.insert(name, ty.clone());
        } else {
            self.types.restricted.insert(stmt, ty.clone());
        }
        Ok(ty)
    }

    fn shared(&mut self, stmt: Stmt<'a>, typedef: Option<Stmt<'a>>, depth: usize) -> Outcome<Rc<Type<'a>>> {
        let key = signature(stmt).map(|text| (typedef, text));
        if let Some(known) = key.as_ref().and_then(|key| self.types.alike.get(key)) {
            return Ok(known.clone());
        }
        let mut ty = match typedef {
            Some(typedef) => self.compile_typedef(typedef, depth)?.derive(),
            None => Type::new(stmt.argument(), self.built_in(stmt, depth)?),
        };
        self.restrict(&mut ty, stmt, typedef.is_none())?;
        let ty = Rc::new(ty);
        self.types.alike.extend(key.map(|key| (key, ty.clone())));
        Ok(ty)
    }

    /// A built-in type with what it cannot do without, but with no restriction yet.
    fn built_in(&mut self, stmt: Stmt<'a>, depth: usize) -> Outcome<Shape<'a>> {
        let name = stmt.argument();
        let needs = |keyword| stmt.child(keyword).ok_or_else(|| stmt.problem(format!("{stmt} needs \"{keyword}\"")));
        Ok(Shape::Plain(Arc::new(match name {
            "string" => Base::String { length: None, patterns: Vec::new(), canonical: Canonical::AsSent },
            "binary" => Base::Binary { length: None },
            "boolean" => Base::Boolean,
            "empty" => Base::Empty,
            "instance-identifier" => Base::InstanceIdentifier { require_instance: true },
            "enumeration" => needs(Keyword::Enum).map(|_| Base::Enumeration(Vec::new()))?,
            "bits" => needs(Keyword::Bit).map(|_| Base::Bits(Vec::new()))?,
            "decimal64" => {
                let fraction_digits = needs(Keyword::FractionDigits)?.argument().parse().unwrap_or(1);
                Base::Decimal { fraction_digits, range: None }
            }
            "identityref" => {
                needs(Keyword::Base)?;
                let bases = stmt.all(Keyword::Base).map(|base| self.base_identity(base));
                Base::IdentityRef { bases: bases.collect::<Outcome<_>>()? }
            }
            "leafref" => {
                let path = needs(Keyword::Path)?;
                return self.path_expression(path).map(|_| Shape::Leafref { path, require_instance: true });
            }
            "union" => return needs(Keyword::Type).and_then(|_| self.union(stmt, depth)),
            _ => Base::Int { kind: IntKind::named(name).ok_or_else(|| stmt.problem("unknown type"))?, range: None },
        })))
    }

    fn union(&mut self, stmt: Stmt<'a>, depth: usize) -> Outcome<Shape<'a>> {
        let members = stmt.all(Keyword::Type).filter_map(|member| {
            let outcome = self.type_at(member, depth + 1);
            self.excuse(outcome, "that member of the union is left out").transpose()
        });
        let members: Rc<[Rc<Type>]> = members.collect::<Outcome<_>>()?;
        if members.is_empty() {
            return Err(stmt.problem("no member of this union compiles"));
        }
        let size = members.iter().map(|member| member.extent().0).sum();
        let depth = members.iter().map(|member| member.extent().1 + 1).max().unwrap_or_default();
        self.check_depth(stmt, depth)?;
        if size > MAX_MEMBERS {
            let message = format!("this union has more than {MAX_MEMBERS} members, nested ones counted");
            return Err(stmt.problem(message).over_limit());
        }
        if !stmt.is_1_1() && members.iter().any(|ty| ty.is_empty() || matches!(ty.shape, Shape::Leafref { .. })) {
            self.warn(stmt, "YANG 1.0 has no leafref or empty member in a union; it is read as in YANG 1.1");
        }
        Ok(Shape::Union { has_leafref: members.iter().any(|member| member.has_leafref()), members, size, depth })
    }
}

pub fn restrictions(stmt: Stmt<'_>) -> impl Iterator<Item = Stmt<'_>> {
    stmt.children().filter(|child| child.keyword() != Keyword::Custom)
}

/// Text that is the same for `type` statements that mean the same, unless the meaning depends on the file.
fn signature(stmt: Stmt) -> Option<Box<str>> {
    use Keyword::*;
    let mut text = format!("{}{}", u8::from(stmt.is_1_1()), stmt.argument());
    for part in stmt.descendants() {
        match part.keyword() {
            Type | Base | Path | IfFeature => return None,
            _ if part.argument().contains('\0') => return None,
            Custom => {}
            keyword => text.extend(["\0", keyword.text(), " ", part.argument()]),
        }
    }
    Some(text.into())
}
