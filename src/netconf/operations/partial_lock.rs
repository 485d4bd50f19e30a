//! `partial-lock` and `partial-unlock` (RFC 5717).

use super::Call;
use crate::codec::Protocol;
use crate::codec::xml::{Reader, path_element};
use crate::data::{Error, Info, Layer, Tag};
use crate::datastore::Select;
use crate::limits::Limits;
use crate::models::Capability;
use crate::netconf::parameters::{Parameters, check_attributes, module_of};
use crate::netconf::reply::Outcome;
use crate::schema::types::{Form, Reading, quoted, trim};
use crate::schema::{NodeId, Schema};
use crate::xpath::{Ast, Axis, Expr, Function, Operator, Start, Step, Test};

const NAMESPACE: &str = "urn:ietf:params:xml:ns:netconf:partial-lock:1.0";
const LISTED_SELECT: &str = "ietf-netconf-monitoring:netconf-state/datastores/datastore/locks/partial-lock/select";
/// In all the expressions of one lock, which are kept for as long as it is.
const MOST_SELECT_BYTES: usize = 64 << 10;

pub fn lock(mut call: Call) -> Outcome {
    let schema = call.request.schema();
    let selects = read_selects(&mut call.reader, schema, &call.request.datastore.limits)?;
    call.close_envelope()?;
    let offer = &call.session.service.library.offer;
    offer.require(&[Capability::PartialLock], "partial-lock")?;
    let has_xpath = offer.has(Capability::XPath);
    selects.iter().try_for_each(|select| check_form(schema, &select.expr, has_xpath))?;
    let (id, nodes) = call.request.lock_partially(selects)?;
    let declaration = format!(" xmlns=\"{NAMESPACE}\"");
    Ok(call.outbox.reply(|writer| {
        write!(writer, "<lock-id{declaration}>{id}</lock-id>")?;
        let element = |path| path_element(schema, "locked-node", &declaration, path, Protocol::Netconf);
        nodes.iter().try_for_each(|path| writer.write_all(element(path).as_bytes()))
    })?)
}

pub fn unlock(call: Call, parameters: Parameters) -> Outcome {
    call.session.service.library.offer.require(&[Capability::PartialLock], "partial-unlock")?;
    // The decoder has checked the number, and no lock has the id 0.
    call.request.unlock_partially(parameters.required("lock-id")?.parse().unwrap_or_default())?;
    call.outbox.ok()
}

fn read_selects(reader: &mut Reader, schema: &Schema, limits: &Limits) -> Result<Vec<Select>, Error> {
    let listed_type = schema.descend(NodeId::ROOT, LISTED_SELECT).and_then(|id| schema[id].leaf());
    let (mut selects, mut size) = (Vec::new(), 0);
    while reader.next_child()? {
        if reader.name() != "select" {
            let message = format!("<partial-lock> has no parameter {}; it has select", quoted(reader.name()));
            return Err(refuse(Tag::UnknownElement, reader.name(), message));
        }
        check_attributes(reader, schema, &[])?;
        let sent = reader.text()?;
        let sent = trim(&sent);
        size += sent.len();
        if size > MOST_SELECT_BYTES {
            let message = format!("the expressions of one lock may have {MOST_SELECT_BYTES} bytes; take several locks");
            return Err(refuse(Tag::TooBig, "select", message));
        }
        let expr = Expr::parse(sent, |prefix| module_of(schema, prefix, reader), limits.nesting).map_err(|error| {
            refuse(Tag::InvalidValue, "select", format!("{} is not valid XPath: {error}", quoted(sent)))
        })?;
        let reading = Reading { schema, prefixes: &reader.prefixes(schema), form: Form::Xml };
        let canonical = listed_type.and_then(|leaf| leaf.ty.read(sent, &reading).ok());
        selects.push(Select { expr, text: canonical.map_or_else(|| sent.into(), |value| value.text.as_str().into()) });
    }
    match selects.is_empty() {
        true => Err(refuse(Tag::MissingElement, "select", "<partial-lock> needs a <select>".into())),
        false => Ok(selects),
    }
}

fn check_form(schema: &Schema, expr: &Expr, has_xpath: bool) -> Result<(), Error> {
    let gives_nodes = matches!(
        expr.ast(),
        Ast::Path(_)
            | Ast::Union(_)
            | Ast::Filter(..)
            | Ast::Call(Function::Current | Function::Deref | Function::Id, _)
    );
    let (app_tag, problem) = match () {
        () if !gives_nodes => ("not-a-node-set", "gives a value, and not nodes to lock"),
        () if !has_xpath && !is_instance_identifier(schema, expr.ast()) => (
            "invalid-lock-specification",
            "must be a path from the root with predicates on keys alone, since this server does not offer :xpath",
        ),
        () => return Ok(()),
    };
    Err(refuse(Tag::InvalidValue, "select", format!("{} {problem}", quoted(expr.text()))).with_app_tag(app_tag))
}

fn is_instance_identifier(schema: &Schema, ast: &Ast) -> bool {
    let Ast::Path(path) = ast else { return false };
    // A name without a prefix may stand for several nodes.
    let descend = |parents: Vec<NodeId>, step: &Step| {
        let name = child_name(step)?;
        let nodes: Vec<NodeId> = parents.iter().flat_map(|&parent| schema.children_named(parent, name)).collect();
        let is_on_key = |predicate| nodes.iter().any(|&node| compares_key(schema, node, predicate));
        step.predicates.iter().all(is_on_key).then_some(nodes)
    };
    path.start == Start::Root && path.steps.iter().try_fold(vec![NodeId::ROOT], descend).is_some()
}

/// Whether `predicate` is `key='value'` for the list `node`, or `.='value'` for a leaf-list.
fn compares_key(schema: &Schema, node: NodeId, predicate: &Ast) -> bool {
    let Ast::Chain(left, rest) = predicate else { return false };
    let (Ast::Path(left), [(Operator::Equal, Ast::Literal(_) | Ast::Number(_))]) = (&**left, &rest[..]) else {
        return false;
    };
    let definition = &schema[node];
    match (&left.start, &left.steps[..]) {
        (Start::Context, [step]) if step.predicates.is_empty() => match child_name(step) {
            Some(name) => definition.keys().iter().any(|&key| schema[key].name == name),
            None => step.axis == Axis::Itself && definition.leaf().is_some() && definition.list().is_some(),
        },
        _ => false,
    }
}

fn child_name(step: &Step) -> Option<&str> {
    match &step.test {
        Test::Name { name, .. } if step.axis == Axis::Child => Some(name),
        _ => None,
    }
}

fn refuse(tag: Tag, parameter: &str, message: String) -> Error {
    Error::new(tag, message).in_layer(Layer::Protocol).with(Info::BadElement(parameter.into()))
}
