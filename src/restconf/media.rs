//! Media types: what a body is in, and what the client accepts. The drafts' types are read, but never sent.

use axum::http::{HeaderMap, HeaderName, Method, StatusCode, header};

use super::Call;
use super::reply::Refusal;
use crate::codec::{json, xml};
use crate::data::{Error, Tag};
use crate::datastore::patch::Payload;
use crate::schema::types::quoted;

pub const ACCEPT_PATCH: HeaderName = HeaderName::from_static("accept-patch");
pub const PATCH_TYPES: &str = "application/yang-data+json, application/yang-data+xml, \
                               application/yang-patch+json, application/yang-patch+xml";

/// XML with a wrapper, so that it can hold any number of entries.
pub const XML_LIST: &str = "application/yang-data+xml-list";

/// What stands between `application/yang-` (or the drafts' `application/yang.`) and the suffix.
const KINDS: [&str; 7] = ["data", "patch", "patch-status", "api", "datastore", "operation", "errors"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Json,
    Xml,
}

/// A request's body, opened.
pub struct Body<'a> {
    pub payload: Payload<'a>,
    pub is_yang_patch: bool,
}

impl Encoding {
    pub const BOTH: [Self; 2] = [Self::Json, Self::Xml];

    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Xml => "xml",
        }
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/yang-data+json",
            Self::Xml => "application/yang-data+xml",
        }
    }

    /// The one that `Accept` rates highest.
    pub fn of_reply(headers: &HeaderMap) -> Result<Self, Refusal> {
        let rating = |encoding: Self| {
            let is_named = |media: &str| {
                (media == XML_LIST && encoding == Self::Xml)
                    || classify(media).is_some_and(|(named, _)| named.is_none_or(|is| is == encoding))
            };
            rating(headers, "application/*", is_named)
        };
        let fallback = Self::fallback(headers);
        let best = Self::BOTH.into_iter().max_by_key(|&encoding| (rating(encoding), encoding == fallback));
        best.filter(|&best| rating(best).0 > 0)
            .ok_or_else(|| unacceptable(&Self::BOTH.map(Self::media_type).join(" or ")))
    }

    /// That of the request's body, or else JSON.
    pub fn fallback(headers: &HeaderMap) -> Self {
        let sent = content_type(headers).and_then(|(media, _)| classify(&media));
        sent.and_then(|(encoding, _)| encoding).unwrap_or(Self::Json)
    }

    /// For a body whose media type does not say.
    fn of_body(body: &[u8]) -> Self {
        if body.iter().find(|byte| b"<{".contains(byte)) == Some(&b'<') { Self::Xml } else { Self::Json }
    }
}

/// Whether XML is to be sent as [`XML_LIST`]: a client must name that type, and for one instance take no other.
pub fn wants_xml_list(headers: &HeaderMap, is_list: bool) -> bool {
    let is_plain = |media: &str| classify(media).is_some_and(|(named, _)| named != Some(Encoding::Json));
    matches!(rating(headers, "", |media| media == XML_LIST), (1.., 2))
        && (is_list || rating(headers, "application/*", is_plain).0 == 0)
}

/// Checks that the client accepts the one type that a resource has.
pub fn require(headers: &HeaderMap, media: &str) -> Result<(), Refusal> {
    let family = format!("{}/*", media.split('/').next().unwrap_or_default());
    match rating(headers, &family, |accepted| accepted == media) {
        (0, _) => Err(unacceptable(media)),
        _ => Ok(()),
    }
}

impl<'a> Call<'a> {
    pub(super) fn has_body(&self) -> bool {
        !self.body.trim_ascii().is_empty()
    }

    pub(super) fn open_body(&self) -> Result<Body<'a>, Refusal> {
        if !self.has_body() {
            return Err(Refusal::invalid(format!("this {} needs a body", self.parts.method)));
        }
        let (encoding, is_yang_patch) = self.body_type()?;
        let limits = &self.service.datastore.limits;
        let payload = match encoding {
            Encoding::Json => Payload::Json(json::Reader::new(self.body, limits)),
            Encoding::Xml => {
                let mut reader = xml::Reader::new(self.body, limits);
                if !reader.next_child()? {
                    return Err(Error::new(Tag::MalformedMessage, "the body holds no element").into());
                }
                Payload::Xml(Box::new(reader))
            }
        };
        Ok(Body { payload, is_yang_patch })
    }

    pub(super) fn body_type(&self) -> Result<(Encoding, bool), Refusal> {
        let is_patch = self.parts.method == Method::PATCH;
        let coding = self.parts.headers.get(header::CONTENT_ENCODING);
        let problem = match content_type(&self.parts.headers) {
            _ if coding.is_some_and(|coding| coding != "identity") => "the body must not be compressed".to_owned(),
            None => "a body needs a Content-Type".to_owned(),
            Some((_, Some(charset))) if !matches!(charset.as_str(), "utf-8" | "utf8" | "us-ascii") => {
                format!("the body must be in UTF-8, not {}", quoted(&charset))
            }
            Some((media, _)) => match classify(&media) {
                Some((encoding, kind)) if kind != "patch" || is_patch => {
                    return Ok((encoding.unwrap_or_else(|| Encoding::of_body(self.body)), kind == "patch"));
                }
                _ => format!("a {} cannot take {}", self.parts.method, quoted(&media)),
            },
        };
        let data_types = Encoding::BOTH.map(Encoding::media_type).join(", ");
        let message = format!("{problem}; send one of {}", if is_patch { PATCH_TYPES } else { &data_types });
        let refusal = Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, Tag::InvalidValue, message);
        Err(if is_patch { refusal.with(ACCEPT_PATCH, PATCH_TYPES) } else { refusal })
    }
}

impl Body<'_> {
    /// Checks that nothing follows what was read.
    pub fn finish(self) -> Result<(), Error> {
        match self.payload {
            Payload::Xml(mut reader) => reader.finish(),
            Payload::Json(mut reader) => reader.finish(),
        }
    }
}

/// The encoding of a media type in lower case, and which of [`KINDS`] it is. The drafts register theirs with no suffix.
fn classify(media: &str) -> Option<(Option<Encoding>, &'static str)> {
    let name = match media {
        "application/json" => "data+json",
        "application/xml" | "text/xml" => "data+xml",
        _ => media.strip_prefix("application/yang")?.strip_prefix(['-', '.'])?,
    };
    let (kind, encoding) = match name.split_once('+') {
        Some((kind, suffix)) => (kind, Some(Encoding::BOTH.into_iter().find(|encoding| encoding.name() == suffix)?)),
        None => (name, None),
    };
    Some((encoding, KINDS.into_iter().find(|known| *known == kind)?))
}

/// The type and its charset.
fn content_type(headers: &HeaderMap) -> Option<(String, Option<String>)> {
    let value = headers.get(header::CONTENT_TYPE)?;
    Some(with_parameter(&String::from_utf8_lossy(value.as_bytes()), "charset"))
}

/// The quality, in thousandths, of the most specific range in `Accept` that covers a type, and how specific that is.
fn rating(headers: &HeaderMap, family: &str, is_named: impl Fn(&str) -> bool) -> (u16, u8) {
    let values = headers.get_all(header::ACCEPT).into_iter().filter_map(|value| value.to_str().ok());
    let mut ranges = values.flat_map(|value| value.split(',')).filter(|range| !range.trim().is_empty()).peekable();
    if ranges.peek().is_none() {
        return (1000, 0);
    }
    let rate = |range: &str| {
        let (media, quality) = with_parameter(range, "q");
        let specificity = [media == "*/*", media == family, is_named(&media)].iter().position(|&is| is)?;
        let quality = quality.and_then(|text| text.parse::<f32>().ok()).unwrap_or(1.0);
        Some((specificity as u8, (quality.clamp(0.0, 1.0) * 1000.0) as u16))
    };
    ranges.filter_map(rate).max().map_or((0, 0), |(specificity, quality)| (quality, specificity))
}

/// A media type and one of its parameters, in lower case.
fn with_parameter(text: &str, name: &str) -> (String, Option<String>) {
    let text = text.to_ascii_lowercase();
    let mut parts = text.split(';').map(str::trim);
    let media = parts.next().unwrap_or_default().to_owned();
    let value = parts.find_map(|part| part.strip_prefix(name)?.strip_prefix('='));
    (media, value.map(|value| value.trim_matches('"').to_owned()))
}

fn unacceptable(offered: &str) -> Refusal {
    let message = format!("this resource comes as {offered}, which the Accept header rules out");
    Refusal::new(StatusCode::NOT_ACCEPTABLE, Tag::InvalidValue, message)
}
