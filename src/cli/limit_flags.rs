//! A flag for each field of [`Limits`].

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;

use crate::limits::{Limits, MAX_NESTING};

static DEFAULT: LazyLock<Limits> = LazyLock::new(Limits::default);

/// Those that bound modules and instance files too, and so belong to every command that reads any.
#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct ReadingLimitFlags {
    /// Memory for the subtree filters and XML anydata of one request or file
    #[arg(long, value_name = "SIZE", default_value_t = Size(DEFAULT.markup_size))]
    max_markup_size: Size,
    /// Levels of nesting in XML, JSON, YANG and XPath
    #[arg(long, value_name = "N", value_parser = positive().range(1..=MAX_NESTING as u64))]
    #[arg(default_value_t = DEFAULT.nesting)]
    max_nesting: usize,
    /// Attributes and namespace declarations on one XML element
    #[arg(long, value_name = "N", value_parser = positive(), default_value_t = DEFAULT.attributes)]
    max_attributes: usize,
    /// Schema nodes after all groupings are expanded
    #[arg(long, value_name = "N", default_value_t = DEFAULT.schema_nodes)]
    max_schema_nodes: usize,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    #[command(flatten)]
    reading: ReadingLimitFlags,
    /// Size of one NETCONF message or HTTP body
    #[arg(long, value_name = "SIZE", default_value_t = Size(DEFAULT.message_size))]
    max_message_size: Size,
    /// Size of all clients' unanswered requests together
    #[arg(long, value_name = "SIZE", default_value_t = Size(DEFAULT.buffered_total))]
    max_buffered_total: Size,
    /// Steps that one XPath expression from a client may take
    #[arg(long, value_name = "N", default_value_t = DEFAULT.xpath_work)]
    max_xpath_work: u64,
    /// Open connections of every kind, calls to controllers too
    #[arg(long, value_name = "N", value_parser = positive(), default_value_t = DEFAULT.connections)]
    max_connections: usize,
    /// Open NETCONF sessions
    #[arg(long, value_name = "N", value_parser = positive(), default_value_t = DEFAULT.sessions)]
    max_sessions: usize,
    /// Time from connecting to being logged in
    #[arg(long, value_name = "TIME", default_value_t = Time(DEFAULT.login_time))]
    max_login_time: Time,
    /// Time from opening the subsystem to the client's hello
    #[arg(long, value_name = "TIME", default_value_t = Time(DEFAULT.hello_time))]
    max_hello_time: Time,
    /// Refused passwords and keys on one connection
    #[arg(long, value_name = "N", value_parser = positive())]
    #[arg(default_value_t = DEFAULT.failed_logins)]
    max_failed_logins: usize,
    /// Wrong passwords from one address in a minute, after which it gets one attempt a second
    #[arg(long, value_name = "N", value_parser = positive())]
    #[arg(default_value_t = DEFAULT.wrong_passwords)]
    max_wrong_passwords: usize,
    /// Partial locks on one device
    #[arg(long, value_name = "N", default_value_t = DEFAULT.partial_locks)]
    max_partial_locks: usize,
    /// Nodes in all partial locks of one device
    #[arg(long, value_name = "N", default_value_t = DEFAULT.locked_nodes)]
    max_locked_nodes: usize,
    /// Files that one device keeps in --url-dir
    #[arg(long, value_name = "N", default_value_t = DEFAULT.url_files)]
    max_url_files: usize,
    /// Size of those files together
    #[arg(long, value_name = "SIZE", default_value_t = Size(DEFAULT.url_total))]
    max_url_total: Size,
    /// Notifications waiting for one subscriber
    #[arg(long, value_name = "N", value_parser = positive())]
    #[arg(default_value_t = DEFAULT.subscriber_queue)]
    max_subscriber_queue: usize,
    /// Dynamic subscriptions of one device
    #[arg(long, value_name = "N", default_value_t = DEFAULT.subscriptions)]
    max_subscriptions: usize,
    /// Dynamic subscriptions of one user on one device
    #[arg(long, value_name = "N", default_value_t = DEFAULT.user_subscriptions)]
    max_user_subscriptions: usize,
    /// The shortest period of a periodic subscription
    #[arg(long, value_name = "TIME", default_value_t = Time(DEFAULT.min_period))]
    min_period: Time,
    /// Time from establishing a subscription over RESTCONF to fetching its URI
    #[arg(long, value_name = "TIME", default_value_t = Time(DEFAULT.fetch_time))]
    max_fetch_time: Time,
    /// Notifications kept for replay, in each stream
    #[arg(long, value_name = "N", default_value_t = DEFAULT.replay)]
    max_replay: usize,
    /// Size of the history; the oldest commits go first
    #[arg(long, value_name = "SIZE", default_value_t = Size(DEFAULT.history_size))]
    max_history_size: Size,
    /// Time that a client may leave a reply unread
    #[arg(long, value_name = "TIME", default_value_t = Time(DEFAULT.write_time))]
    max_write_time: Time,
    /// Time that the commit hook may take
    #[arg(long, value_name = "TIME", default_value_t = Time(DEFAULT.handler_time))]
    max_handler_time: Time,
}

impl ReadingLimitFlags {
    pub fn limits(&self) -> Limits {
        Limits {
            markup_size: self.max_markup_size.0,
            nesting: self.max_nesting,
            attributes: self.max_attributes,
            schema_nodes: self.max_schema_nodes,
            ..Limits::default()
        }
    }
}

impl LimitFlags {
    pub fn limits(&self) -> Limits {
        Limits {
            message_size: self.max_message_size.0,
            buffered_total: self.max_buffered_total.0,
            xpath_work: self.max_xpath_work,
            connections: self.max_connections,
            sessions: self.max_sessions,
            login_time: self.max_login_time.0,
            hello_time: self.max_hello_time.0,
            failed_logins: self.max_failed_logins,
            wrong_passwords: self.max_wrong_passwords,
            partial_locks: self.max_partial_locks,
            locked_nodes: self.max_locked_nodes,
            url_files: self.max_url_files,
            url_total: self.max_url_total.0,
            subscriber_queue: self.max_subscriber_queue,
            subscriptions: self.max_subscriptions,
            user_subscriptions: self.max_user_subscriptions,
            min_period: self.min_period.0,
            fetch_time: self.max_fetch_time.0,
            replay: self.max_replay,
            history_size: self.max_history_size.0,
            write_time: self.max_write_time.0,
            handler_time: self.max_handler_time.0,
            ..self.reading.limits()
        }
    }
}

fn positive() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=u64::from(u32::MAX))
}

/// A number of bytes, such as `512MiB`.
#[derive(Clone, Copy)]
struct Size(usize);

const SIZE_UNITS: [(&str, u64); 4] = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10), ("", 1)];

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bytes = parse_quantity(text, &SIZE_UNITS).and_then(|bytes| bytes.try_into().ok());
        bytes.map(Self).ok_or("expected a size above 0, such as 4096, 64KiB, 512MiB or 1GiB")
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_quantity(f, self.0 as u64, &SIZE_UNITS)
    }
}

/// A duration, such as `30s`. A bare number is seconds.
#[derive(Clone, Copy)]
struct Time(Duration);

const TIME_UNITS: [(&str, u64); 5] = [("h", 3_600_000), ("m", 60_000), ("s", 1000), ("ms", 1), ("", 1000)];

impl FromStr for Time {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let time = parse_quantity(text, &TIME_UNITS).map(Duration::from_millis);
        time.map(Self).ok_or("expected a time above 0, such as 500ms, 30s, 5m or 1h")
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_quantity(f, self.0.as_millis() as u64, &TIME_UNITS)
    }
}

fn parse_quantity(text: &str, units: &[(&str, u64)]) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let (_, factor) = units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
    let amount = number.trim().parse::<f64>().ok()? * *factor as f64;
    (1.0..1e15).contains(&amount).then_some(amount as u64)
}

fn write_quantity(f: &mut fmt::Formatter<'_>, amount: u64, units: &[(&str, u64)]) -> fmt::Result {
    let fitting = units.iter().find(|(_, factor)| amount.is_multiple_of(*factor));
    let (name, factor) = fitting.unwrap_or(&("", 1));
    write!(f, "{}{name}", amount / factor)
}
