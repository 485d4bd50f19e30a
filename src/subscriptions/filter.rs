//! A subscription's filter: given with it, or kept in running under a name.

use std::sync::Arc;

use super::Refusal;
use super::terms::Subject;
use crate::codec::any_as_markup;
use crate::data::{Any, Body, Element, Key, Markup, Node, Path, Scope, Step};
use crate::datastore::read::{Filter, SubtreeFilter};
use crate::datastore::view::{Defaults, View};
use crate::datastore::{Request, Source};
use crate::schema::types::{foreign, quoted};
use crate::schema::{NodeId, Schema};
use crate::xpath::{self, Ast, Axis, Expr, Function, NO_MODULE, Start, Test};

/// About the memory that a parsed filter takes for each byte of an expression, and for each element.
const WEIGHT_OF_BYTE: usize = 64;
const WEIGHT_OF_ELEMENT: usize = 512;

#[derive(Clone, PartialEq)]
pub enum FilterChoice {
    Given(Written),
    Named(String),
}

#[derive(Clone, PartialEq)]
pub enum Written {
    Everything,
    /// With the names of modules as prefixes.
    XPath(String),
    /// With the anydata node that held it.
    Subtree(NodeId, Arc<Any>),
}

impl FilterChoice {
    /// The memory that it takes, in bytes. One that has a name is configuration, which has its own bounds.
    pub(super) fn weight(&self) -> usize {
        fn of_markup(content: &[Markup]) -> usize {
            let of_item = |item: &Markup| match item {
                Markup::Text(text) => text.len(),
                Markup::Element(element) => {
                    let attributes = element.attributes.iter().map(|given| WEIGHT_OF_ELEMENT + given.value.len());
                    WEIGHT_OF_ELEMENT + element.name.len() + attributes.sum::<usize>() + of_markup(&element.content)
                }
            };
            content.iter().map(of_item).sum()
        }
        match self {
            Self::Given(Written::XPath(text)) => text.len() * WEIGHT_OF_BYTE,
            Self::Given(Written::Subtree(_, any)) => match &**any {
                Any::Xml(content) => of_markup(content),
                Any::Json(text) => text.len() * WEIGHT_OF_BYTE,
                Any::Tree { .. } => 0,
            },
            _ => 0,
        }
    }

    /// Where in running it is, if it has a name.
    pub(super) fn path(&self, schema: &Schema, subject: &Subject) -> Option<Path> {
        let Self::Named(name) = self else { return None };
        let filters = schema.descend(NodeId::ROOT, "ietf-subscribed-notifications:filters")?;
        let list =
            if matches!(subject, Subject::Stream { .. }) { "stream-filter" } else { "ietf-yang-push:selection-filter" };
        Some(Path(vec![Step::to(filters), Step::entry(schema.descend(filters, list)?, Key::single(name))]))
    }

    /// What it says now. One that has a name must be active, and the user must be allowed to read it.
    pub(super) fn written(&self, request: &Request, subject: &Subject) -> Result<Written, Refusal> {
        let (schema, name) = match self {
            Self::Given(written) => return Ok(written.clone()),
            Self::Named(name) => (request.schema(), name),
        };
        let unavailable =
            || Refusal::of_filter(format!("/filters has no active filter {} that this user may read", quoted(name)));
        let path = self.path(schema, subject).ok_or_else(unavailable)?;
        let reading = request.read(Source::Intended, &Filter::Target(path.clone()))?;
        let view = reading.view(Defaults::Explicit);
        let whole = View::plain(schema, view.root, Scope::Active);
        let [shown, all] = [&view, &whole].map(|view| {
            let entry = view.cursor().find(&path)?;
            Some(entry.children().find_map(|child| Written::of(schema, child.node()?)).unwrap_or(Written::Everything))
        });
        // A test that is hidden must not be taken for none.
        shown.filter(|shown| Some(shown) == all.as_ref()).ok_or_else(unavailable)
    }
}

impl Written {
    /// From one of the RFCs' nodes that hold a filter. None for any other node.
    pub(super) fn of(schema: &Schema, node: &Node) -> Option<Self> {
        match (node.body(), schema[node.schema].name.as_str()) {
            (Body::Leaf(value), "stream-xpath-filter" | "datastore-xpath-filter") => {
                Some(Self::XPath(value.text.trim().into()))
            }
            (Body::Any(any), "stream-subtree-filter" | "datastore-subtree-filter") => {
                Some(Self::Subtree(node.schema, any.clone()))
            }
            _ => None,
        }
    }

    pub(super) fn compile(&self, request: &Request, subject: &Subject) -> Result<Arc<Filter>, Refusal> {
        let (schema, limits) = (request.schema(), &request.datastore.limits);
        let nothing = || Filter::Subtree(SubtreeFilter::new(schema, &Element::default()));
        let selects = matches!(subject, Subject::Datastore(..));
        let filter = match self {
            Self::Everything => Filter::Everything,
            Self::Subtree(node, any) => {
                let mut holder = Element { content: any_as_markup(schema, any, *node), ..Element::default() };
                // JSON that has no form in XML comes as one foreign element, which would match nothing.
                let is_foreign = |root: &Element| schema.module_with_namespace(&root.namespace).is_none();
                if matches!(**any, Any::Json(_)) && holder.children().any(is_foreign) {
                    let message = "a subtree filter in JSON is shaped like data, and names modules that this server \
                                   has, as in {\"ietf-interfaces:interfaces\": {}}";
                    return Err(Refusal::of_filter(message));
                }
                forget_inherited_namespace(schema, &mut holder);
                Filter::Subtree(SubtreeFilter::new(schema, &holder))
            }
            Self::XPath(text) => {
                // A namespace that no module has matches nothing.
                let module = |prefix: &str| {
                    schema.module_named(prefix).map(|id| id.0).or(foreign::carried(prefix).map(|_| NO_MODULE))
                };
                let invalid = |error| Refusal::of_filter(format!("the XPath filter is not valid: {error}"));
                let expr = Expr::parse(text, module, limits.nesting).map_err(invalid)?;
                let mut ast = expr.ast().clone();
                qualify(schema, &mut ast, Some(NodeId::ROOT));
                if selects && !gives_nodes(&ast) { nothing() } else { Filter::XPath(expr.with_ast(ast)) }
            }
        };
        // Some faults show only when it is applied.
        let empty = Node::root();
        let trial = filter.accepts(&View::plain(schema, &empty, Scope::Stored).cursor(), limits);
        trial.map(|_| Arc::new(filter)).map_err(|error| Refusal::of_filter(error.message.clone()))
    }
}

/// Anything else selects nothing (RFC 8641, `datastore-xpath-filter`).
fn gives_nodes(ast: &Ast) -> bool {
    matches!(ast, Ast::Path(_) | Ast::Union(_) | Ast::Filter(..) | Ast::Call(Function::Current | Function::Deref, _))
}

/// An element that was written without a namespace has inherited that of the operation, and means any.
fn forget_inherited_namespace(schema: &Schema, holder: &mut Element) {
    fn forget(element: &mut Element, namespace: &str) {
        if element.namespace == namespace {
            element.namespace = "".into();
            children(element).for_each(|child| forget(child, namespace));
        }
    }
    fn children(element: &mut Element) -> impl Iterator<Item = &mut Element> {
        element.content.iter_mut().filter_map(|item| if let Markup::Element(child) = item { Some(child) } else { None })
    }
    for root in children(holder) {
        let Some(module) = schema.module_with_namespace(&root.namespace) else { continue };
        let is_ours = matches!(schema[module].name.as_str(), "ietf-subscribed-notifications" | "ietf-yang-push");
        if is_ours && schema.child(NodeId::ROOT, module, &root.name).is_none() {
            forget(root, &schema[module].namespace);
        }
    }
}

/// A value of `xpath1.0` drops each prefix that repeats the one before, but in a filter a bare name matches in any
/// module. This puts the module back, where the node's parent has such a child of its own.
fn qualify(schema: &Schema, ast: &mut Ast, context: Option<NodeId>) {
    let each = |all: &mut [Ast], context| all.iter_mut().for_each(|ast| qualify(schema, ast, context));
    match ast {
        Ast::Literal(_) | Ast::Number(_) | Ast::Variable(_) => {}
        Ast::Or(operands) | Ast::And(operands) | Ast::Union(operands) | Ast::Call(_, operands) => {
            each(operands, context)
        }
        Ast::Negate(operand) => qualify(schema, operand, context),
        Ast::Chain(first, rest) => {
            qualify(schema, first, context);
            rest.iter_mut().for_each(|(_, operand)| qualify(schema, operand, context));
        }
        Ast::Filter(primary, predicates) => {
            qualify(schema, primary, context);
            each(predicates, None);
        }
        Ast::Path(xpath::Path { start, steps }) => {
            let mut at = match start {
                Start::Root => Some(NodeId::ROOT),
                Start::Context => context,
                Start::Nodes(nodes) => {
                    qualify(schema, nodes, context);
                    None
                }
            };
            for step in steps {
                at = at.and_then(|parent| match (step.axis, &mut step.test) {
                    (Axis::Child, Test::Name { module, name }) => {
                        let own = schema.child(parent, schema[parent].module, name).filter(|_| parent != NodeId::ROOT);
                        *module = module.or(own.map(|own| schema[own].module.0));
                        let is_meant = |id: &NodeId| module.is_none_or(|module| schema[*id].module.0 == module);
                        let mut named = schema.children_named(parent, name).filter(is_meant);
                        named.next().filter(|_| named.next().is_none())
                    }
                    (Axis::Parent, _) => Some(schema[parent].data_parent),
                    (Axis::Itself, _) => Some(parent),
                    _ => None,
                });
                each(&mut step.predicates, at);
            }
        }
    }
}
