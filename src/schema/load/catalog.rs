//! Every module text within reach, by name. Folders are listed at once, but a file is read only when it is needed.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use super::reading::{Reader, Reading, share_out};
use super::{Listed, ModuleSet};
use crate::schema::Source;
use crate::schema::builtin::{BUILT_INS, BuiltIn, DRAFT_LIBRARY, own_modules};
use crate::schema::problem::{Problem, suggestion};
use crate::schema::syntax::{self, File, Parsed};

/// Among texts of one name and revision, the lowest id wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TextId(usize);

#[derive(Clone, Default)]
pub struct Catalog {
    /// The built-ins that are implemented as yangd's own behaviour.
    pub own: Vec<&'static BuiltIn>,
    texts: Vec<Text>,
    by_name: HashMap<SmolStr, Vec<TextId>>,
    /// The files and texts that the user gave directly.
    pub given: Vec<TextId>,
    pub in_first_dir: Vec<TextId>,
    /// Statements to compile as part of the protocol module with this name.
    pub graft: Option<(&'static str, Arc<Parsed>)>,
    /// An import or include of a revision that is not there gets the nearest.
    pub takes_substitutes: bool,
    /// Each revision that was asked for in vain, and the text that serves for it.
    pub substitutes: BTreeSet<(SmolStr, TextId)>,
    /// The revisions that stand in the place of the newest.
    pins: HashMap<SmolStr, SmolStr>,
    /// A fault costs its statement, not its module.
    pub is_lenient: bool,
    folders: Vec<PathBuf>,
    names_are_verified: bool,
    max_nesting: usize,
}

/// The name and revision are a guess from the file's name until it is parsed.
#[derive(Clone)]
struct Text {
    name: SmolStr,
    revision: Option<SmolStr>,
    source: Source,
    /// Set when it is first asked for. Reading it ahead does not count, so that no search depends on that.
    parsed: Option<Result<Arc<Parsed>, Problem>>,
    reading: Reading,
}

impl Catalog {
    pub fn scan(set: &ModuleSet, max_nesting: usize) -> Result<Self, Problem> {
        let mut catalog = Self { max_nesting, is_lenient: set.lenient, ..Self::default() };
        for text in &set.texts {
            let name = syntax::declared_name(text).unwrap_or_else(|| "module".into());
            catalog.add(&name, None, Source::Text(text.as_str().into()));
        }
        for file in &set.files {
            catalog.add_file(file.clone());
        }
        catalog.given = (0..catalog.texts.len()).map(TextId).collect();

        let mut visited = HashSet::default();
        for (index, dir) in set.yang_dirs.iter().enumerate() {
            catalog.add_folder(dir, true, &mut visited)?;
            catalog.folders.push(dir.clone());
            if index == 0 {
                catalog.in_first_dir = (catalog.given.len()..catalog.texts.len()).map(TextId).collect();
            }
        }
        for dir in set.files.iter().filter_map(|file| file.parent()) {
            let dir = if dir.as_os_str().is_empty() { Path::new(".") } else { dir };
            // A file can be readable in a folder that cannot be listed; if it is not, reading it will say so.
            if catalog.add_folder(dir, false, &mut visited).is_ok_and(|is_new| is_new) {
                catalog.folders.push(dir.into());
            }
        }
        for built_in in BUILT_INS {
            catalog.add(built_in.name, Some(built_in.revision), Source::BuiltIn(built_in.text));
        }
        catalog.own = own_modules(set.module_tags).collect();
        if set.for_server {
            let (module, text) = DRAFT_LIBRARY;
            catalog.graft =
                Some((module, syntax::parse(text, format!("built-in {module}").into(), max_nesting)?.into()));
        }
        Ok(catalog)
    }

    /// The revision that is implemented, if the module is one of the protocol's own.
    pub fn own_revision(&self, name: &str) -> Option<&'static str> {
        self.own.iter().find(|own| own.name == name).map(|own| own.revision)
    }

    pub fn has_other_revision(&mut self, own: &BuiltIn) -> bool {
        self.by_name.get(own.name).cloned().unwrap_or_default().into_iter().any(|id| {
            if self.texts[id.0].revision.is_none() {
                self.parse(id).ok();
            }
            self.revision(id) != own.revision
        })
    }

    /// Whether the user supplies a text of this name.
    pub fn has_file(&self, name: &str) -> bool {
        self.by_name.get(name).into_iter().flatten().any(|&id| !matches!(self.source(id), Source::BuiltIn(_)))
    }

    /// From now on the module is not built in.
    pub fn disown(&mut self, gone: &BuiltIn) {
        self.own.retain(|own| own.name != gone.name);
        let texts = &self.texts;
        self.by_name
            .entry(gone.name.into())
            .or_default()
            .retain(|id| !matches!(texts[id.0].source, Source::BuiltIn(_)));
    }

    /// Whether a text of this name and revision is a built-in or a copy of one.
    pub fn is_built_in(&self, name: &str, revision: &str) -> bool {
        let is_it = |id: &TextId| matches!(self.source(*id), Source::BuiltIn(_)) && self.revision(*id) == revision;
        self.by_name.get(name).is_some_and(|texts| texts.iter().any(is_it))
    }

    /// That revision, or without one the pinned or else the newest.
    pub fn find(&mut self, name: &str, revision: Option<&str>) -> Option<TextId> {
        if let Some(pinned) = self.pins.get(name).filter(|_| revision.is_none()).cloned() {
            return self.find_near(name, &pinned);
        }
        self.find_among(name, revision, true).or_else(|| {
            self.verify_names(name);
            self.find_among(name, revision, true)
        })
    }

    /// The newest revision that the user supplies, or failing that the built-in one.
    pub fn find_preferring_files(&mut self, name: &str) -> Option<TextId> {
        let supplied = if self.pins.contains_key(name) { None } else { self.find_among(name, None, false) };
        supplied.or_else(|| self.find(name, None))
    }

    /// That revision, or else the next newer, which should be compatible with it, or else the newest.
    pub fn find_near(&mut self, name: &str, revision: &str) -> Option<TextId> {
        if let Some(exact) = self.find(name, Some(revision)) {
            return Some(exact);
        }
        if revision.is_empty() {
            return self.find_preferring_files(name);
        }
        let texts = self.by_name.get(name)?.iter().copied();
        let newer = texts.clone().filter(|&id| self.revision(id) > revision).min_by_key(|&id| (self.revision(id), id));
        let near = newer.or_else(|| texts.max_by_key(|&id| (self.revision(id), std::cmp::Reverse(id))))?;
        self.substitutes.insert((revision.into(), near));
        Some(near)
    }

    /// For an import or include whose revision is not there.
    pub fn find_substitute(&mut self, name: &str, revision: &str) -> Option<TextId> {
        self.takes_substitutes.then(|| self.find_near(name, revision))?
    }

    /// The newest revision, if another is pinned.
    pub fn find_past_pin(&mut self, name: &str) -> Option<TextId> {
        let pinned = self.pins.get(name)?.clone();
        self.find_among(name, None, true).filter(|&newest| self.revision(newest) > pinned.as_str())
    }

    pub fn pin(&mut self, name: &SmolStr, revision: &SmolStr) {
        if !revision.is_empty() {
            self.pins.insert(name.clone(), revision.clone());
        }
    }

    /// Where modules are looked for, to follow "is not".
    pub fn places(&self) -> String {
        let folders: Vec<String> = self.folders.iter().map(|dir| dir.display().to_string()).collect();
        match folders.as_slice() {
            [] => "among the built-in modules, and no --yang-dir is given".into(),
            _ => format!("in {} or among the built-in modules", folders.join(", ")),
        }
    }

    /// Says where a module or submodule (`what`) was looked for in vain.
    pub fn explain_missing(&self, what: &str, name: &str, revision: Option<&str>) -> String {
        let places = self.places();
        let others = self.by_name.get(name).into_iter().flatten().map(|&id| match &self.texts[id.0] {
            Text { parsed: Some(Err(problem)), .. } => {
                format!("one that cannot be read ({problem})")
            }
            Text { revision: Some(revision), .. } if !revision.is_empty() => revision.to_string(),
            _ => "one without a revision".into(),
        });
        match (revision, others.collect::<Vec<_>>().join(", ")) {
            (Some(revision), others) if !others.is_empty() => {
                format!("revision {revision} of {what} \"{name}\" is not {places}; found only {others}")
            }
            _ => {
                let hint = suggestion(name, self.by_name.keys().map(SmolStr::as_str));
                format!("{what} \"{name}\" is not {places}{hint}")
            }
        }
    }

    pub fn parse(&mut self, id: TextId) -> Result<Arc<Parsed>, Problem> {
        let text = &self.texts[id.0];
        if let Some(parsed) = &text.parsed {
            return parsed.clone();
        }
        let parsed = self.read(id, &mut self.reader()).clone();
        if let Ok(parsed) = &parsed {
            let file = File::unlinked(parsed.clone());
            self.texts[id.0].revision = Some(file.revision().into());
            self.rename(id, file.root().argument());
        }
        self.texts[id.0].parsed.insert(parsed).clone()
    }

    /// Reads the files that are likely to be needed, on several cores.
    pub fn read_ahead(&self, set: &ModuleSet, listed: &[Listed]) {
        let mut texts = if set.all_modules { self.in_first_dir.clone() } else { Vec::new() };
        for module in listed {
            let submodules = module.submodules.iter().map(|(name, revision)| (name, revision));
            for (name, revision) in submodules.chain([(&module.name, &module.revision)]) {
                let may_be_it = |id: &&TextId| self.texts[id.0].revision.as_ref().is_none_or(|has| has == revision);
                texts.extend(self.by_name.get(name).into_iter().flatten().find(may_be_it));
            }
        }
        share_out(&texts, |share| {
            let mut reader = self.reader();
            share.for_each(|id| _ = self.read(id, &mut reader));
        });
    }

    fn reader(&self) -> Reader {
        Reader::new(self.is_lenient, self.max_nesting)
    }

    fn read(&self, id: TextId, reader: &mut Reader) -> &Result<Arc<Parsed>, Problem> {
        let text = &self.texts[id.0];
        text.reading.get_or_init(|| reader.read(&text.source, self.origin(id)))
    }

    /// From now on no search finds the text.
    pub fn withdraw(&mut self, id: TextId) {
        self.by_name.entry(self.texts[id.0].name.clone()).or_default().retain(|&other| other != id);
    }

    /// How messages name the text.
    pub fn origin(&self, id: TextId) -> Arc<str> {
        match &self.texts[id.0] {
            Text { source: Source::File(path), .. } => path.display().to_string().into(),
            Text { source: Source::Text(_), name, .. } => format!("{name}.yang").into(),
            Text { source: Source::BuiltIn(_), name, .. } => format!("built-in {name}").into(),
        }
    }

    pub fn name(&self, id: TextId) -> &SmolStr {
        &self.texts[id.0].name
    }

    /// Empty when it has none, or when it cannot be parsed and its file's name does not tell.
    pub fn revision(&self, id: TextId) -> &str {
        self.texts[id.0].revision.as_deref().unwrap_or_default()
    }

    pub fn source(&self, id: TextId) -> &Source {
        &self.texts[id.0].source
    }

    fn find_among(&mut self, name: &str, revision: Option<&str>, built_ins: bool) -> Option<TextId> {
        loop {
            // A text of unknown revision may be the newest, so it is read, and its error is not hidden.
            let rank = |id: &TextId| {
                let known = self.texts[id.0].revision.as_deref();
                (revision.is_none() && known.is_none(), revision.or(known), std::cmp::Reverse(*id))
            };
            let fits = |id: &TextId| {
                let text = &self.texts[id.0];
                let may_match = |wanted| text.revision.as_ref().map_or(text.parsed.is_none(), |has| has == wanted);
                revision.is_none_or(may_match) && (built_ins || !matches!(text.source, Source::BuiltIn(_)))
            };
            let best = self.by_name.get(name)?.iter().copied().filter(fits).max_by_key(rank)?;
            if self.texts[best.0].parsed.is_some() {
                return Some(best);
            }
            // What it turns out to be may change the choice. An error is kept for whoever uses it.
            self.parse(best).ok();
        }
    }

    /// The last resort, for files that are not named after their content.
    fn verify_names(&mut self, wanted: &str) {
        if !std::mem::replace(&mut self.names_are_verified, true) {
            for index in 0..self.texts.len() {
                let text = &self.texts[index];
                if text.parsed.is_none()
                    && let Some(name) = text.source.text().ok().and_then(|text| syntax::declared_name(&text))
                {
                    self.rename(TextId(index), &name);
                }
            }
        }
        for id in self.by_name.get(wanted).cloned().unwrap_or_default() {
            self.parse(id).ok();
        }
    }

    fn rename(&mut self, id: TextId, name: &str) {
        if self.texts[id.0].name != name {
            let old = std::mem::replace(&mut self.texts[id.0].name, name.into());
            self.by_name.entry(old).or_default().retain(|&other| other != id);
            self.by_name.entry(name.into()).or_default().push(id);
        }
    }

    /// Returns whether the folder is new.
    fn add_folder(&mut self, dir: &Path, recurse: bool, visited: &mut HashSet<PathBuf>) -> Result<bool, Problem> {
        let unreadable = |error| Problem::general(format!("cannot read the folder {}: {error}", dir.display()));
        if !visited.insert(dir.canonicalize().map_err(unreadable)?) {
            return Ok(false);
        }
        let entries = fs::read_dir(dir).map_err(unreadable)?.filter_map(Result::ok);
        let shown = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        let mut paths: Vec<(bool, PathBuf)> = shown
            .filter_map(|entry| {
                let (path, kind) = (entry.path(), entry.file_type().ok()?);
                let kind = if kind.is_symlink() { path.metadata().ok()?.file_type() } else { kind };
                let is_module = kind.is_file() && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("yang"));
                (is_module || (recurse && kind.is_dir())).then_some((kind.is_dir(), path))
            })
            .collect();
        paths.sort_unstable_by(|a, b| (a.0, a.1.as_os_str()).cmp(&(b.0, b.1.as_os_str())));
        for (is_dir, path) in paths {
            if is_dir {
                self.add_folder(&path, true, visited)?;
            } else {
                self.add_file(path);
            }
        }
        Ok(true)
    }

    fn add_file(&mut self, path: PathBuf) {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (name, revision) = stem.split_once('@').unwrap_or((&stem, ""));
        self.add(name, Some(revision).filter(|date| syntax::is_date(date)), Source::File(path));
    }

    fn add(&mut self, name: &str, revision: Option<&str>, source: Source) {
        self.by_name.entry(name.into()).or_default().push(TextId(self.texts.len()));
        self.texts.push(Text {
            name: name.into(),
            revision: revision.map(SmolStr::new),
            source,
            parsed: None,
            reading: Reading::default(),
        });
    }
}
