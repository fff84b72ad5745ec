//! `quantale.toml`.

use std::path::{Path, PathBuf};

use quantale_analysis::Contents;
use quantale_analysis::c::{self, Flags, Heuristic};
use serde::Deserialize;
use toml::Spanned;

use super::policy::{self, Fault, Levels, Override, Policy};
use crate::files;
use crate::lines::{LineIndex, Unit};
use crate::rules::Paths;

pub(crate) const MANIFEST: &str = "quantale.toml";

/// What the file says, with its paths made absolute.
#[derive(Default)]
pub(super) struct Manifest {
    pub(super) policy: Policy,
    pub(super) has_c: bool,
    define: Vec<String>,
    undefine: Vec<String>,
    pub(super) include: Vec<PathBuf>,
    pub(super) exclude: Paths,
    pub(super) models: Vec<PathBuf>,
    pub(super) strict: Option<c::Paths>,
    pub(super) without: Vec<Heuristic>,
    pub(super) libraries: Vec<String>,
    pub(super) compile_commands: Option<PathBuf>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Written {
    c: Option<Section>,
    baseline: Option<String>,
    rules: Levels,
    overrides: Vec<Override>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Section {
    define: Vec<Spanned<String>>,
    undefine: Vec<Spanned<String>>,
    include: Vec<Spanned<String>>,
    exclude: Vec<Spanned<String>>,
    models: Vec<Spanned<String>>,
    strict: Vec<Spanned<String>>,
    without: Vec<Spanned<String>>,
    libraries: Vec<Spanned<String>>,
    compile_commands: Option<String>,
}

impl Written {
    fn policy(&self, root: &Path) -> Result<Policy, Fault> {
        Policy::new(&self.rules, &self.overrides, self.baseline.as_deref(), root)
    }
}

impl Policy {
    /// That of the project at `root`, or what is wrong with it.
    pub(crate) fn read(root: &Path) -> Result<Self, String> {
        read_with(root, |written| written.policy(root))
    }
}

/// Has `interpret` make sense of the project's file. With no file, that is as if it were empty.
fn read_with<T>(root: &Path, interpret: impl FnOnce(Written) -> Result<T, Fault>) -> Result<T, String> {
    let path = root.join(MANIFEST);
    let text = match files::load_c(&path) {
        Contents::Text(_) if !files::real_path(&path).starts_with(root) => {
            return Err(format!("`{}` is a link that leads out of the project", path.display()));
        }
        Contents::Text(text) => text,
        Contents::Unreadable(why) => return Err(format!("cannot read `{}`: {why}", path.display())),
        _ => String::new(),
    };
    toml::from_str(&text).map_err(|error| explain(&error, &text)).and_then(interpret).map_err(|(message, offset)| {
        let line = LineIndex::new(&text, Unit::Character).line(offset) + 1;
        format!("{}:{line}: {}", path.display(), message.trim().replace("unknown field", "unknown key"))
    })
}

/// A wrong type is told of the value, so the key before it is named too.
fn explain(error: &toml::de::Error, text: &str) -> Fault {
    let (message, offset) = (error.message(), error.span().map_or(0, |span| span.start));
    let key = text[..offset].rsplit_once('=').and_then(|(before, _)| before.split_whitespace().next_back());
    let is_of_table = text[offset..].starts_with("[overrides]");
    let message = match key.filter(|_| message.starts_with("invalid type")) {
        _ if is_of_table => "write `[[overrides]]`, with two brackets".to_owned(),
        _ if message.starts_with("unknown field `baseline`") => {
            "`baseline` must stand before the first table".to_owned()
        }
        Some(key @ ("compile_commands" | "baseline")) => format!("`{key}` must be a string"),
        Some(key @ ("c" | "rules")) => format!("`{key}` must be a table"),
        Some("overrides") => "`overrides` must be a list of tables".to_owned(),
        Some(key) => format!("`{key}` must be a list of strings"),
        None => message.to_owned(),
    };
    (message, offset)
}

impl Manifest {
    /// Adds to `inputs` the files that the result depends on, also if it is an error.
    pub(super) fn read(root: &Path, inputs: &mut Vec<PathBuf>) -> Result<Self, String> {
        inputs.push(root.join(MANIFEST));
        read_with(root, |written| Self::new(written, root, inputs))
    }

    pub(super) fn add_definitions(&self, flags: &mut Flags) {
        self.define.iter().for_each(|definition| flags.define(definition));
        self.undefine.iter().for_each(|name| flags.undefine(name));
    }

    fn new(written: Written, root: &Path, inputs: &mut Vec<PathBuf>) -> Result<Self, Fault> {
        let policy = written.policy(root)?;
        let Some(section) = written.c else { return Ok(Self { policy, ..Self::default() }) };
        let each = |values: &[Spanned<String>],
                    key: &str,
                    problem: &dyn Fn(&str) -> Option<String>|
         -> Result<Vec<String>, Fault> {
            let check = |value: &Spanned<String>| match problem(value.get_ref()) {
                Some(problem) => Err((format!("`{}` in `{key}` {problem}", value.get_ref()), value.span().start)),
                None => Ok(value.get_ref().clone()),
            };
            values.iter().map(check).collect()
        };
        let name = |text: &str| {
            let is_name = !text.is_empty() && text.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
            (!is_name).then(|| "is not a macro's name; write it without `-D` or `-U`".to_owned())
        };
        let absolute = |path: &str| files::real_path(&root.join(path.replace('\\', "/")));
        let model = |path: &str| match absolute(path) {
            path if !files::is_source(&path) => Some("is not a .qtl file".to_owned()),
            path if !path.starts_with(root) => Some("is outside the project".to_owned()),
            path => (!path.is_file()).then(|| "does not exist".to_owned()),
        };
        let models = section.models.iter().map(|path| absolute(path.get_ref()));
        inputs.extend(models.filter(|path| path.starts_with(root) && !path.is_file()));
        let strict = std::panic::AssertUnwindSafe(policy::patterns(&section.strict, "strict", root)?);
        let heuristic = |name: &str| {
            Heuristic::parse(name)
                .is_none()
                .then(|| "is no heuristic; `quantale explain heuristics` lists them".to_owned())
        };
        Ok(Self {
            policy,
            has_c: true,
            strict: (!section.strict.is_empty()).then(|| {
                let patterns: Vec<&str> = section.strict.iter().map(|it| it.get_ref().as_str()).collect();
                c::Paths::new(patterns.join("\n"), move |path| strict.cover(path))
            }),
            without: each(&section.without, "without", &heuristic)?
                .iter()
                .flat_map(|it| Heuristic::parse(it))
                .collect(),
            define: each(&section.define, "define", &|text| name(text.split('=').next().unwrap_or(text).trim()))?,
            undefine: each(&section.undefine, "undefine", &name)?,
            include: each(&section.include, "include", &|path| {
                absolute(path).is_file().then(|| "is not a folder".to_owned())
            })?
            .iter()
            .map(|path| absolute(path))
            .collect(),
            exclude: policy::patterns(&section.exclude, "exclude", root)?,
            models: each(&section.models, "models", &model)?.iter().map(|path| absolute(path)).collect(),
            libraries: each(&section.libraries, "libraries", &|name| {
                let names: Vec<&str> = quantale_analysis::c::Configuration::library_names().collect();
                (!names.contains(&name)).then(|| format!("is not a built-in model; those are {}", names.join(", ")))
            })?,
            compile_commands: section.compile_commands.map(|path| root.join(path.replace('\\', "/"))),
        })
    }
}
