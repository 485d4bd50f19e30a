//! Bounds on what a peer or a file may make the server spend.

mod budget;
mod pages;

use std::time::Duration;

pub use budget::{Budget, Buffer, OverBudget, Share};
pub use pages::Pages;

/// The highest [`Limits::nesting`]. Trees are walked by recursion, and this depth fits the stack of any thread.
pub const MAX_NESTING: usize = 1000;
/// For a thread that decodes, reads or edits, which recurses as deep as the nesting limit allows.
pub const STACK_SIZE: usize = 8 << 20;

/// Every settable limit. `docs/reference/limits.md` explains each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in one NETCONF message or HTTP body.
    pub message_size: usize,
    /// Bytes of unfinished requests held for all clients together.
    pub buffered_total: usize,
    /// Bytes of memory that the subtree filters and XML anydata of one request or file may take.
    pub markup_size: usize,
    /// Levels of nesting in XML, JSON, YANG and XPath. A server does not start with more than 1000.
    pub nesting: usize,
    /// Steps that one XPath expression from a client may take.
    pub xpath_work: u64,
    /// Attributes and namespace declarations on one XML element.
    pub attributes: usize,
    /// Schema nodes after all groupings are expanded.
    pub schema_nodes: usize,
    /// Open connections of every kind, calls to controllers too.
    pub connections: usize,
    /// Open NETCONF sessions.
    pub sessions: usize,
    /// From connecting to being logged in.
    pub login_time: Duration,
    /// From opening the subsystem to the client's hello.
    pub hello_time: Duration,
    /// Refused passwords and keys on one connection.
    pub failed_logins: usize,
    /// Wrong passwords from one address in a minute, after which it gets one attempt a second.
    pub wrong_passwords: usize,
    /// Partial locks on one device.
    pub partial_locks: usize,
    /// Nodes in all of them together.
    pub locked_nodes: usize,
    /// Files in one device's folder for `file:` URLs, beyond which no more are saved.
    pub url_files: usize,
    /// Bytes in all of them together.
    pub url_total: usize,
    /// Notifications waiting for one subscriber.
    pub subscriber_queue: usize,
    /// Dynamic subscriptions of one device.
    pub subscriptions: usize,
    /// Dynamic subscriptions of one user on one device.
    pub user_subscriptions: usize,
    /// The shortest period of a periodic subscription.
    pub min_period: Duration,
    /// How long a subscription that was established over RESTCONF waits for its URI to be fetched.
    pub fetch_time: Duration,
    /// Notifications kept for replay, in each stream.
    pub replay: usize,
    /// Bytes in the entries of the history, on disk or, where nothing is stored, in memory.
    pub history_size: usize,
    /// How long a client may leave a reply unread.
    pub write_time: Duration,
    /// How long an application or the commit hook may take to answer.
    pub handler_time: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            message_size: 512 << 20,
            buffered_total: 1 << 30,
            markup_size: 256 << 20,
            nesting: 128,
            xpath_work: 50_000_000,
            attributes: 256,
            schema_nodes: 2_000_000,
            connections: 2048,
            sessions: 1024,
            login_time: Duration::from_secs(60),
            hello_time: Duration::from_secs(300),
            failed_logins: 10,
            wrong_passwords: 20,
            partial_locks: 4096,
            locked_nodes: 200_000,
            url_files: 1000,
            url_total: 1 << 30,
            subscriber_queue: 10_000,
            subscriptions: 10_000,
            user_subscriptions: 5000,
            min_period: Duration::from_millis(100),
            fetch_time: Duration::from_secs(60),
            replay: 1000,
            history_size: 64 << 20,
            write_time: Duration::from_secs(120),
            handler_time: Duration::from_secs(30),
        }
    }
}
