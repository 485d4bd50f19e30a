//! The settings file. Each key stands for the `serve` flag of its name, so that flags are
//! defined, checked and documented once.

use std::error::Error;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, ValueHint};
use toml::{Spanned, Value};

use super::serve;

type Table = std::collections::BTreeMap<Spanned<String>, Value>;

/// The flags that the `--config` file adds to those `given` on the command line, as far as `taker` has them.
pub fn as_flags(taker: &Command, given: &ArgMatches) -> Result<Vec<OsString>> {
    let Some(file) = given.get_one::<PathBuf>("config") else { return Ok(Vec::new()) };
    let bytes = std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    let text = crate::text::decode_exactly(&bytes).with_context(|| file.display().to_string())?;
    let place = |offset: usize| {
        let line = text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        format!("{}:{line}", file.display())
    };
    // The error's own display quotes the line, which may hold a password.
    let table: Table = toml::from_str(&text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        anyhow!("{}: {}{}", place(offset), error.message(), pasting_hint(&text, offset))
    })?;
    let command = serve::Flags::augment_args(Command::new("yangd").no_binary_name(true));
    let folder = file.parent().unwrap_or(Path::new(""));
    let mut flags = Vec::new();
    for (key, value) in &table {
        let arg = find(&command, key.get_ref()).with_context(|| place(key.span().start))?;
        let words = translate(arg, value, folder)
            .and_then(|words| check(&command, words))
            .with_context(|| format!("{}: {}", place(key.span().start), key.get_ref()))?;
        let is_taken = taker.get_arguments().any(|own| own.get_id() == arg.get_id());
        if is_taken && given.value_source(arg.get_id().as_str()) != Some(ValueSource::CommandLine) {
            flags.extend(words);
        }
    }
    Ok(flags)
}

/// Names what a web page or a word processor may have put into the line at `offset`, as it is hard to see.
fn pasting_hint(text: &str, offset: usize) -> &'static str {
    let start = text.get(..offset).and_then(|before| before.rfind('\n')).map_or(0, |end| end + 1);
    match text[start..].lines().next().unwrap_or_default() {
        line if line.starts_with("```") => "; remove the Markdown fence",
        line if line.contains('\u{a0}') => "; the line has a no-break space",
        line if line.contains(['‘', '’', '“', '”']) => "; the line has curly quotes",
        _ => "",
    }
}

fn find<'a>(command: &'a Command, key: &str) -> Result<&'a Arg> {
    let name = key.replace('_', "-");
    let settable = || command.get_arguments().filter(|arg| arg.get_id() != "config");
    if let Some(arg) = settable().find(|arg| arg.get_long() == Some(&name)) {
        return Ok(arg);
    }
    let distance = |long: &&str| strsim::levenshtein(long, &name);
    match settable().filter_map(Arg::get_long).min_by_key(distance) {
        Some(near) if distance(&near) <= 3 => bail!("unknown key '{key}'; did you mean '{near}'?"),
        _ => bail!("unknown key '{key}'; the keys are the flags in `yangd serve --help`"),
    }
}

fn translate(arg: &Arg, value: &Value, folder: &Path) -> Result<Vec<OsString>> {
    let flag = format!("--{}", arg.get_long().unwrap_or_default());
    let with_value = |value: &Value| {
        let mut word = OsString::from(format!("{flag}="));
        match value {
            Value::String(text) if is_path(arg, text) => word.push(folder.join(text)),
            Value::String(text) => word.push(text),
            Value::Integer(_) | Value::Float(_) => word.push(value.to_string()),
            _ => bail!("expected a string or a number, found {}", value.type_str()),
        }
        Ok(word)
    };
    match (arg.get_action(), value) {
        (ArgAction::SetTrue, Value::Boolean(true)) => Ok(vec![flag.into()]),
        (ArgAction::SetTrue, Value::Boolean(false)) => Ok(Vec::new()),
        (ArgAction::SetTrue, _) => bail!("expected true or false, found {}", value.type_str()),
        (ArgAction::Append, Value::Array(values)) => values.iter().map(with_value).collect(),
        _ => Ok(vec![with_value(value)?]),
    }
}

/// Whether `text` is a path, and so is taken from the settings file's folder.
fn is_path(arg: &Arg, text: &str) -> bool {
    match arg.get_value_hint() {
        ValueHint::DirPath | ValueHint::FilePath => true,
        ValueHint::ExecutablePath => text.contains('/'),
        _ => false,
    }
}

/// Has clap judge one key's values, so that a complaint can name the file and line.
fn check(command: &Command, words: Vec<OsString>) -> Result<Vec<OsString>> {
    use clap::error::ErrorKind::{InvalidValue, ValueValidation};
    match command.clone().try_get_matches_from(&words) {
        Err(error) if matches!(error.kind(), InvalidValue | ValueValidation) => {
            if let Some(cause) = error.source() {
                bail!("{cause}");
            }
            let text = error.to_string();
            let lines = text.lines().take_while(|line| !line.is_empty()).map(str::trim);
            bail!("{}", lines.collect::<Vec<_>>().join(" ").trim_start_matches("error: "))
        }
        _ => Ok(words),
    }
}
