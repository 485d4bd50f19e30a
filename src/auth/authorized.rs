//! OpenSSH's `authorized_keys` format.

use std::path::Path;

use russh::keys::PublicKey;

use super::{AuthError, files};

/// Options that forbid what yangd never allows, and so are enforced.
const ENFORCED_OPTIONS: [&str; 4] = ["no-agent-forwarding", "no-port-forwarding", "no-user-rc", "no-x11-forwarding"];

/// The keys in a file that a user hands in. Every line must be usable.
pub fn read_public_keys(path: &Path) -> Result<Vec<PublicKey>, AuthError> {
    let text = files::read_text(path)?.ok_or_else(|| files::bad_content(path, "no such file"))?;
    let keys: Vec<_> = parse(&text, path).collect::<Result<_, _>>()?;
    if keys.is_empty() { Err(files::bad_content(path, "the file holds no key")) } else { Ok(keys) }
}

/// For each line that is not blank or a comment, its key or why it is refused.
pub fn parse(text: &str, path: &Path) -> impl Iterator<Item = Result<PublicKey, AuthError>> {
    // A lone carriage return ends a line too, or the keys after it would pass for a comment.
    let lines = text.lines().flat_map(|line| line.split('\r'));
    let lines = (1..).zip(lines.map(|line| line.trim_start_matches('\u{feff}').trim()));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')).map(|(number, line)| {
        parse_line(line).map_err(|problem| files::bad_content(path, format!("line {number}: {problem}")))
    })
}

fn parse_line(line: &str) -> Result<PublicKey, String> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let found = words
        .windows(2)
        .enumerate()
        .find_map(|(at, pair)| PublicKey::from_openssh(&pair.join(" ")).ok().map(|key| (words.split_at(at), key)));
    let Some(((options, key_words), mut key)) = found else {
        return Err(match line.contains("PRIVATE KEY") {
            true => "this is a private key; use the .pub file beside it".into(),
            false => "expected an OpenSSH public key, such as 'ssh-ed25519 AAAA...'".into(),
        });
    };
    let mut options = options.iter().flat_map(|word| word.split(','));
    let is_enforced = |name: &str| ENFORCED_OPTIONS.contains(&name.to_ascii_lowercase().as_str());
    if let Some(option) = options.find(|option| !is_enforced(option)) {
        let name = option.split('=').next().unwrap_or(option);
        return Err(format!("the key is refused, as yangd does not enforce its option '{name}'"));
    }
    key.set_comment(key_words[2..].join(" "));
    Ok(key)
}
