//! The flags that choose modules, shared by every command that needs a schema.

use std::path::PathBuf;

use clap::ValueHint;

use crate::schema::ModuleSet;
use crate::schema::builtin::ModuleTags;

#[derive(clap::Args)]
#[command(next_help_heading = "Modules")]
pub struct ModuleFlags {
    /// Look for modules here and in its subfolders; repeatable
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub yang_dir: Vec<PathBuf>,
    /// Implement this module, from a --yang-dir or built in; repeatable [default: the demo set]
    #[arg(long, value_name = "NAME[@REVISION]")]
    pub module: Vec<String>,
    /// Implement every module in the first --yang-dir
    #[arg(long)]
    pub all_modules: bool,
    /// Take modules and capabilities from a device's saved hello or YANG library; repeatable
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub like: Vec<PathBuf>,
    /// Turn on only these features of a module; `MODULE:` is none; repeatable [default: all]
    #[arg(long, value_name = "MODULE:A,B", value_parser = parse_features)]
    pub features: Vec<(String, Vec<String>)>,
    /// Take a real device's models and files as they are: leave out what does not fit, with a warning
    #[arg(long)]
    pub lenient: bool,
    /// Keep the entries of system-ordered lists in the order given [default: sorted by key]
    #[arg(long)]
    pub keep_order: bool,
    /// Which form of ietf-module-tags to serve; stored tags carry over
    #[arg(long, value_name = "FORM", default_value = "draft")]
    module_tags: TagsForm,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum TagsForm {
    Draft,
    Rfc8819,
}

/// For the commands that check constraints.
#[derive(clap::Args)]
#[command(next_help_heading = "Modules")]
pub struct WaiveFlag {
    /// Turn off the constraints of a schema subtree, such as /box:ports/port/speed, or of a module; repeatable
    #[arg(long, value_name = "PATH|MODULE")]
    pub waive: Vec<String>,
}

impl ModuleFlags {
    pub fn module_set(&self) -> ModuleSet {
        ModuleSet {
            yang_dirs: self.yang_dir.clone(),
            modules: self.module.clone(),
            all_modules: self.all_modules,
            like: self.like.clone(),
            features: self.features.clone(),
            lenient: self.lenient,
            keep_order: self.keep_order,
            module_tags: match self.module_tags {
                TagsForm::Draft => ModuleTags::Draft,
                TagsForm::Rfc8819 => ModuleTags::Rfc8819,
            },
            ..ModuleSet::default()
        }
    }
}

fn parse_features(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (module, names) = (text.split_once(':').filter(|(module, _)| !module.is_empty()))
        .ok_or("expected MODULE:A,B for some features, or MODULE: for none")?;
    let names = names.split(',').map(str::trim).filter(|name| !name.is_empty());
    Ok((module.into(), names.map(String::from).collect()))
}
