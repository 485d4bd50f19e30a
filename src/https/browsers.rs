//! What it takes to be safe in a browser, which repeats a login for whichever site asks.

use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};

use crate::data::Tag;
use crate::restconf::Refusal;
use crate::schema::types::quoted;

/// For all but the page's files. XML anydata may hold XHTML, which a browser would otherwise run.
const INERT: &str = "default-src 'none'; frame-ancestors 'none'; sandbox";

/// Refuses a request that may change something and that a page of another origin sent.
pub fn check_origin(parts: &Parts, host: impl FnOnce() -> Result<String, Refusal>) -> Result<(), Refusal> {
    let mut origins = parts.headers.get_all(header::ORIGIN).iter();
    let is_read = matches!(parts.method, Method::GET | Method::HEAD | Method::OPTIONS);
    let Some(origin) = origins.next().filter(|_| !is_read) else { return Ok(()) };
    let (origin, host) = (String::from_utf8_lossy(origin.as_bytes()), host()?);
    // No page can set this header, and the browser knows best where a proxy has changed `Host`.
    let is_own = match parts.headers.get("sec-fetch-site") {
        Some(site) => site == "same-origin" && origin != "null",
        None => origin.strip_prefix("https://").is_some_and(|from| plain(from).eq_ignore_ascii_case(plain(&host))),
    };
    if is_own && origins.next().is_none() {
        return Ok(());
    }
    let message = format!(
        "a page from {} may not change anything on https://{host}; a program need not send Origin",
        quoted(&origin)
    );
    Err(Refusal::new(StatusCode::FORBIDDEN, Tag::AccessDenied, message))
}

fn plain(authority: &str) -> &str {
    authority.strip_suffix(":443").unwrap_or(authority)
}

/// Tells a browser how to treat the reply to `request`.
pub fn instruct(request: &HeaderMap, reply: &mut HeaderMap) {
    reply.entry(header::CONTENT_SECURITY_POLICY).or_insert(HeaderValue::from_static(INERT));
    reply.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // The page has a login form, which the browser's own dialog would cover.
    if request.get("x-requested-with").is_some_and(|client| client == "yangd-page") {
        reply.remove(header::WWW_AUTHENTICATE);
    }
}
