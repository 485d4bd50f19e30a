//! Why a subscription is refused, suspended or ended: the identities of RFC 8639 and RFC 8641.

use crate::data::{Error, Layer, Tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    DatastoreNotSubscribable,
    DscpUnavailable,
    EncodingUnsupported,
    FilterUnavailable,
    FilterUnsupported,
    InsufficientResources,
    NoSuchSubscription,
    NoSuchSubscriptionResync,
    OnChangeSyncUnsupported,
    OnChangeUnsupported,
    PeriodUnsupported,
    StreamUnavailable,
    UnsupportableVolume,
}

pub struct Refusal {
    pub error: Error,
    pub reason: Option<Reason>,
    pub hint: Option<Hint>,
}

/// What might make a refused request succeed.
pub enum Hint {
    /// In centiseconds.
    Period(u32),
    FilterFailure(String),
}

impl Reason {
    /// As `module:name`.
    pub fn identity(self) -> &'static str {
        match self {
            Self::DatastoreNotSubscribable => "ietf-yang-push:datastore-not-subscribable",
            Self::DscpUnavailable => "ietf-subscribed-notifications:dscp-unavailable",
            Self::EncodingUnsupported => "ietf-subscribed-notifications:encoding-unsupported",
            Self::FilterUnavailable => "ietf-subscribed-notifications:filter-unavailable",
            Self::FilterUnsupported => "ietf-subscribed-notifications:filter-unsupported",
            Self::InsufficientResources => "ietf-subscribed-notifications:insufficient-resources",
            Self::NoSuchSubscription => "ietf-subscribed-notifications:no-such-subscription",
            Self::NoSuchSubscriptionResync => "ietf-yang-push:no-such-subscription-resync",
            Self::OnChangeSyncUnsupported => "ietf-yang-push:on-change-sync-unsupported",
            Self::OnChangeUnsupported => "ietf-yang-push:on-change-unsupported",
            Self::PeriodUnsupported => "ietf-yang-push:period-unsupported",
            Self::StreamUnavailable => "ietf-subscribed-notifications:stream-unavailable",
            Self::UnsupportableVolume => "ietf-subscribed-notifications:unsupportable-volume",
        }
    }

    /// RFC 8640 section 7.
    fn tag(self) -> Tag {
        match self {
            Self::InsufficientResources | Self::UnsupportableVolume => Tag::ResourceDenied,
            Self::OnChangeUnsupported | Self::OnChangeSyncUnsupported => Tag::OperationNotSupported,
            _ => Tag::InvalidValue,
        }
    }
}

impl Refusal {
    pub fn new(reason: Reason, message: impl Into<String>) -> Self {
        let error = Error::new(reason.tag(), message).in_layer(Layer::Application).with_app_tag(reason.identity());
        Self { error, reason: Some(reason), hint: None }
    }

    pub(super) fn of_filter(message: impl Into<String>) -> Self {
        Self::new(Reason::FilterUnsupported, message).blaming_filter()
    }

    pub(super) fn blaming_filter(self) -> Self {
        Self { hint: Some(Hint::FilterFailure(self.error.message.clone())), ..self }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self { error, reason: None, hint: None }
    }
}
