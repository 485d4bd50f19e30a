//! What a subscriber asks for.

use std::time::Duration;

use jiff::Timestamp;

use super::filter::FilterChoice;
use super::refusal::Hint;
use super::{Reason, Refusal};
use crate::data::{Error, Info, Tag};
use crate::datastore::{Datastore, Source};

#[derive(Clone, PartialEq)]
pub struct Terms {
    pub subject: Subject,
    pub filter: FilterChoice,
    pub stop: Option<Timestamp>,
    pub encoding: Encoding,
}

#[derive(Clone, PartialEq)]
pub enum Subject {
    Stream { name: String, replay_from: Option<Timestamp> },
    Datastore(Source, Trigger),
}

#[derive(Clone, PartialEq)]
pub enum Trigger {
    Periodic { period: Duration, anchor: Option<Timestamp> },
    OnChange(OnChange),
}

#[derive(Clone, PartialEq)]
pub struct OnChange {
    pub dampening: Duration,
    pub syncs_on_start: bool,
    /// The operations whose edits are left out.
    pub excluded: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Xml,
    Json,
}

impl Terms {
    pub(super) fn check(&self, datastore: &Datastore) -> Result<(), Refusal> {
        let now = Timestamp::now();
        let invalid = |element: &str, message: String| {
            Err(Error::new(Tag::InvalidValue, message).with(Info::BadElement(element.into())).into())
        };
        let start = match &self.subject {
            Subject::Stream { replay_from, .. } => *replay_from,
            Subject::Datastore(Source::FactoryDefault, _) => {
                let message = "the factory default is no live datastore; read it with get-data";
                return Err(Refusal::new(Reason::DatastoreNotSubscribable, message));
            }
            Subject::Datastore(source, trigger) => {
                let absent = |error: Error| Refusal::new(Reason::DatastoreNotSubscribable, error.message.clone());
                datastore.snapshot().root(source.basis().0).map_err(absent)?;
                trigger.check(datastore.limits.min_period)?;
                None
            }
        };
        match (start, self.stop) {
            (Some(start), _) if start > now => {
                invalid("replay-start-time", format!("a replay must start in the past; it is now {now}"))
            }
            (Some(start), Some(stop)) if stop <= start => {
                invalid("stop-time", "the stop time must be after the start of the replay".into())
            }
            (None, Some(stop)) if stop <= now => {
                invalid("stop-time", format!("without a replay the stop time must be in the future; it is now {now}"))
            }
            _ => Ok(()),
        }
    }
}

impl Trigger {
    fn check(&self, shortest: Duration) -> Result<(), Refusal> {
        let centiseconds = shortest.as_millis().div_ceil(10).max(1);
        match self {
            Self::Periodic { period, .. } if period.as_millis() < centiseconds * 10 => {
                let message = format!("the period must be at least {centiseconds} centiseconds (--min-period)");
                let hint = u32::try_from(centiseconds).ok().map(Hint::Period);
                Err(Refusal { hint, ..Refusal::new(Reason::PeriodUnsupported, message) })
            }
            _ => Ok(()),
        }
    }
}
