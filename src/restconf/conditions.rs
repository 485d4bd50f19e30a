//! Entity tags, modification times and conditional requests (RFC 7232).

use std::time::SystemTime;

use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use jiff::Timestamp;

use super::media::Encoding;
use super::reply::{Head, Refusal};
use crate::data::{Step, Tag};
use crate::datastore::{Datastore, Snapshot, Source, Target};

/// When the datastore last changed, then each resource on the way down, and last the resource in question.
pub struct Version(Vec<Timestamp>);

/// The conditional headers of a request.
pub struct Conditions<'a>(pub &'a HeaderMap);

impl Version {
    /// Only running tells its parts apart.
    pub fn of(datastore: &Datastore, source: Source, path: &[Step], snapshot: &Snapshot) -> Self {
        let at_depth = |depth| datastore.versions.of(&path[..depth], snapshot);
        Self(match source {
            Source::Unified | Source::Config(Target::Running) => (0..=path.len()).map(at_depth).collect(),
            Source::Intended => vec![at_depth(0)],
            Source::Config(_) | Source::Operational | Source::FactoryDefault => vec![snapshot.modified],
        })
    }

    /// Adds `ETag` and `Last-Modified`.
    pub fn stamp(&self, head: Head, encoding: Encoding) -> Head {
        head.with(header::ETAG, &tag(self.time(), encoding))
            .with(header::LAST_MODIFIED, &httpdate::fmt_http_date(self.time().into()))
    }

    fn time(&self) -> Timestamp {
        self.0.last().copied().unwrap_or_default()
    }

    /// An ancestor's tag serves too: while it holds, nothing below has changed.
    fn has_tag(&self, given: &str) -> bool {
        self.0.iter().any(|&time| Encoding::BOTH.iter().any(|&encoding| tag(time, encoding) == given))
    }
}

impl Conditions<'_> {
    /// Whether one of them asks if the resource exists.
    pub fn test_existence(&self) -> bool {
        self.tags(header::IF_MATCH).chain(self.tags(header::IF_NONE_MATCH)).any(|tag| tag == "*")
    }

    pub fn check_edit(&self, version: &Version, exists: bool, encoding: Encoding) -> Result<(), Refusal> {
        self.check_unchanged(version, exists, encoding)?;
        let is_ruled_out = |tag: &str| tag == "*" || version.has_tag(tag.trim_start_matches("W/"));
        if exists && self.tags(header::IF_NONE_MATCH).any(is_ruled_out) {
            return Err(unmet("the resource exists, and If-None-Match rules it out", version, encoding));
        }
        Ok(())
    }

    /// Whether the client's copy is current, so that a read is answered with 304.
    pub fn check_read(&self, version: &Version, encoding: Encoding) -> Result<bool, Refusal> {
        self.check_unchanged(version, true, encoding)?;
        if self.0.contains_key(header::IF_NONE_MATCH) {
            let current = tag(version.time(), encoding);
            return Ok(self
                .tags(header::IF_NONE_MATCH)
                .any(|tag| tag == "*" || tag.trim_start_matches("W/") == current));
        }
        Ok(self.second(header::IF_MODIFIED_SINCE).is_some_and(|since| version.time().as_second() <= since))
    }

    fn check_unchanged(&self, version: &Version, exists: bool, encoding: Encoding) -> Result<(), Refusal> {
        let holds = match self.0.contains_key(header::IF_MATCH) {
            true => self.tags(header::IF_MATCH).any(|tag| if tag == "*" { exists } else { version.has_tag(tag) }),
            false => self.second(header::IF_UNMODIFIED_SINCE).is_none_or(|since| version.time().as_second() <= since),
        };
        let message = "the resource is not as If-Match or If-Unmodified-Since expects; read it again";
        if holds { Ok(()) } else { Err(unmet(message, version, encoding)) }
    }

    fn tags(&self, name: HeaderName) -> impl Iterator<Item = &str> {
        let values = self.0.get_all(name).into_iter().filter_map(|value| value.to_str().ok());
        values.flat_map(|value| value.split(',')).map(str::trim)
    }

    /// A date that is not valid is ignored, as RFC 7232 requires.
    fn second(&self, name: HeaderName) -> Option<i64> {
        let time: SystemTime = httpdate::parse_http_date(self.0.get(name)?.to_str().ok()?).ok()?;
        Timestamp::try_from(time).ok().map(Timestamp::as_second)
    }
}

fn tag(time: Timestamp, encoding: Encoding) -> String {
    format!("\"{:x}-{}\"", time.as_nanosecond(), encoding.name())
}

fn unmet(message: &str, version: &Version, encoding: Encoding) -> Refusal {
    let mut refusal = Refusal::new(StatusCode::PRECONDITION_FAILED, Tag::OperationFailed, message);
    *refusal.head = version.stamp(*refusal.head, encoding);
    refusal
}
