//! The web page: the files of `files/`, which hold no data and so need no login.

use axum::http::{HeaderMap, HeaderName, Method, StatusCode, header};

use crate::restconf::{Head, Refusal};

/// With Trusted Types and no policy for them, no text can become markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
                      require-trusted-types-for 'script'; trusted-types 'none'";
const METHODS: &str = "GET, HEAD, OPTIONS";

pub struct File {
    name: &'static str,
    text: &'static str,
}

macro_rules! files {
    ($($name:literal)*) => { &[$(File { name: $name, text: include_str!(concat!("files/", $name)) }),*] };
}

static FILES: &[File] = files! {
    "index.html" "main.js"
    "core/address.js" "core/api.js" "core/feed.js" "core/keepsake.js" "core/schema.js"
    "data/items.js" "data/place.js" "data/reader.js" "data/selectors.js" "data/stores.js"
    "edit/apply.js" "edit/changes.js" "edit/conflicts.js" "edit/controls.js" "edit/forms.js" "edit/referents.js"
    "edit/review.js" "edit/values.js"
    "style/controls.css" "style/details.css" "style/icon.svg" "style/layout.css" "style/rows.css" "style/theme.css"
    "tree/actions.js" "tree/inspector.js" "tree/line.js" "tree/model.js" "tree/pager.js" "tree/search.js"
    "tree/store-actions.js" "tree/view.js"
    "ui/dialogs.js" "ui/diff.js" "ui/dom.js" "ui/facts.js" "ui/keys.js" "ui/login.js" "ui/rows.js" "ui/shell.js"
    "ui/text.js" "ui/theme.js"
    "views/events.js" "views/history.js" "views/module.js" "views/modules.js" "views/schema-tree.js" "views/sessions.js"
    "views/tags.js"
};

/// The page is at `/`, and what it loads under `/page/`.
pub fn file(path: &str) -> Option<&'static File> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix("/page/")? };
    FILES.iter().find(|file| file.name == name)
}

impl File {
    pub fn serve(&self, method: &Method, request: &HeaderMap) -> Result<(Head, &'static str), Refusal> {
        match *method {
            Method::GET | Method::HEAD => {}
            Method::OPTIONS => return Ok((Head::new(StatusCode::OK).with(header::ALLOW, METHODS), "")),
            _ => return Err(Refusal::not_allowed(format!("the web page takes only {METHODS}"), METHODS)),
        }
        let tag = format!("\"{:x}-{:x}\"", crc32fast::hash(self.text.as_bytes()), self.text.len());
        let is_current = request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == *tag);
        let (status, text) = if is_current { (StatusCode::NOT_MODIFIED, "") } else { (StatusCode::OK, self.text) };
        let head = Head::new(status)
            .with(header::CONTENT_TYPE, self.media_type())
            .with(header::ETAG, &tag)
            .with(header::CONTENT_SECURITY_POLICY, POLICY)
            .with(header::X_FRAME_OPTIONS, "DENY")
            // With no-referrer, a browser may give the page's own origin as null.
            .with(header::REFERRER_POLICY, "same-origin")
            .with(HeaderName::from_static("cross-origin-opener-policy"), "same-origin");
        Ok((head, text))
    }

    fn media_type(&self) -> &'static str {
        match self.name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/javascript; charset=utf-8",
        }
    }
}
