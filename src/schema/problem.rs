//! What the compiler has to say about a module.

use std::fmt;
use std::sync::Arc;

/// An error or a warning, with its place where it has one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Problem {
    /// The file (or a name for text that has no file) and the line; line 0 is the file as a whole.
    pub place: Option<(Arc<str>, u32)>,
    pub message: String,
    /// On a warning: the module is invalid, though it can be served as if the statement were not there.
    pub is_tolerated_error: bool,
    /// On an error: the module has met one of the limits.
    pub is_over_limit: bool,
}

/// Why a set of modules cannot be served: one problem for each module at fault.
#[derive(Clone, Debug)]
pub struct LoadError {
    pub problems: Vec<Problem>,
}

impl Problem {
    pub fn at(file: &Arc<str>, line: u32, message: impl Into<String>) -> Self {
        Self { place: Some((file.clone(), line)), ..Self::general(message) }
    }

    pub fn general(message: impl Into<String>) -> Self {
        Self { place: None, message: message.into(), is_tolerated_error: false, is_over_limit: false }
    }

    pub fn tolerated(self) -> Self {
        Self { is_tolerated_error: true, ..self }
    }

    pub fn over_limit(self) -> Self {
        Self { is_over_limit: true, ..self }
    }

    /// The warning that this fault has become.
    pub fn leading_to(&self, consequence: impl fmt::Display) -> Self {
        let separator = if self.message.ends_with('?') { "" } else { ";" };
        Self { message: format!("{}{separator} {consequence}", self.message), ..self.clone() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some((file, 0)) => write!(out, "{file}: {}", self.message),
            Some((file, line)) => write!(out, "{file}:{line}: {}", self.message),
            None => out.write_str(&self.message),
        }
    }
}

impl From<Problem> for LoadError {
    fn from(problem: Problem) -> Self {
        Self { problems: vec![problem] }
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.problems.iter().map(Problem::to_string).collect();
        out.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for LoadError {}

/// The end of a message about an unknown name: the likeliest of the known ones, if any is close.
pub fn suggestion<'k>(unknown: &str, known: impl IntoIterator<Item = &'k str>) -> String {
    let near = known.into_iter().filter(|name| name.len().abs_diff(unknown.len()) <= 2 && name.len() <= 128);
    match near.map(|name| (strsim::osa_distance(unknown, name), name)).min() {
        Some((distance @ 1..=2, name)) if distance < unknown.len() => {
            format!("; did you mean \"{name}\"?")
        }
        _ => String::new(),
    }
}
