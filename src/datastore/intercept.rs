//! The seam at which a request of either protocol can be held up, refused or cut off before anything looks at it.

use super::{Actor, Datastore};
use crate::data::Error;
use crate::schema::{NodeId, Schema};

pub trait Interceptor: Send + Sync {
    /// It may block the request's thread, which holds nothing that another request needs.
    fn intercept(&self, arrival: Arrival) -> Verdict;
}

pub struct Arrival<'a> {
    pub datastore: &'a Datastore,
    pub actor: &'a Actor,
    pub operation: OperationName<'a>,
    /// False once the client has gone.
    pub is_awaited: &'a mut dyn FnMut() -> bool,
}

/// The RPC or action that a request is, or stands for.
#[derive(Clone, Copy)]
pub struct OperationName<'a> {
    /// None if no model has it.
    pub module: Option<&'a str>,
    pub name: &'a str,
}

pub enum Verdict {
    Proceed,
    Refuse(Error),
    HangUp,
    /// Carry it out, and hang up in place of the reply.
    ProceedAndHangUp,
}

impl<'a> OperationName<'a> {
    pub fn of(schema: &'a Schema, operation: NodeId) -> Self {
        Self { module: Some(&schema[schema[operation].module].name), name: &schema[operation].name }
    }
}

impl Datastore {
    pub fn interceptor(&self) -> Option<&dyn Interceptor> {
        self.applications.interceptor.as_deref()
    }
}
