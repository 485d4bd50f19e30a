//! The RPCs and actions that models define, which applications carry out.

use super::Call;
use crate::codec::{Decoder, Mode};
use crate::data::{Content, Draft, Path, Scope, Step};
use crate::netconf::reply::Outcome;
use crate::schema::NodeId;

pub fn rpc(mut call: Call, operation: NodeId) -> Outcome {
    let schema = call.request.schema();
    let (path, input) = (Path(vec![Step::to(operation)]), schema.input(operation));
    let parameters = Decoder::new(schema, Mode::Data).xml_children(&mut call.reader, &path.join(Step::to(input)))?;
    invoke(call, &path, Draft::new(input, Content::Children(parameters)))
}

pub fn action(mut call: Call) -> Outcome {
    let (path, input) = Decoder::new(call.request.schema(), Mode::Data).xml_action(&mut call.reader)?;
    invoke(call, &path, input)
}

fn invoke(mut call: Call, path: &Path, input: Draft) -> Outcome {
    call.close_envelope()?;
    let schema = call.request.schema();
    let output = call.request.invoke(path, input.into_node(schema, path)?)?;
    if output.children().is_empty() {
        return call.outbox.ok();
    }
    call.outbox.nodes(["", ""], |visitor| output.visit_children(schema, Scope::Stored, visitor))
}
