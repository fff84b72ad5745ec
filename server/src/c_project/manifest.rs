//! `quantale.toml`.

use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use quantale_analysis::Contents;
use quantale_analysis::c::Flags;
use serde::Deserialize;
use toml::Spanned;

use crate::files;
use crate::lines::{LineIndex, Unit};

pub(crate) const MANIFEST: &str = "quantale.toml";

/// What the file says, with its paths made absolute.
#[derive(Default)]
pub(super) struct Manifest {
    pub(super) has_c: bool,
    define: Vec<String>,
    undefine: Vec<String>,
    pub(super) include: Vec<PathBuf>,
    pub(super) exclude: GlobSet,
    pub(super) models: Vec<PathBuf>,
    pub(super) compile_commands: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    c: Option<Section>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Section {
    define: Vec<Spanned<String>>,
    undefine: Vec<Spanned<String>>,
    include: Vec<Spanned<String>>,
    exclude: Vec<Spanned<String>>,
    models: Vec<Spanned<String>>,
    compile_commands: Option<String>,
}

/// What is wrong, and at which offset.
type Fault = (String, usize);

impl Manifest {
    /// Adds to `inputs` the files that the result depends on, also if it is an error.
    pub(super) fn read(root: &Path, inputs: &mut Vec<PathBuf>) -> Result<Self, String> {
        let path = root.join(MANIFEST);
        inputs.push(path.clone());
        let text = match files::load_c(&path) {
            Contents::Text(_) if !files::real_path(&path).starts_with(root) => {
                return Err(format!("`{}` is a link that leads out of the project", path.display()));
            }
            Contents::Text(text) => text,
            Contents::Unreadable(why) => return Err(format!("cannot read `{}`: {why}", path.display())),
            _ => return Ok(Self::default()),
        };
        Self::parse(&text, root, inputs).map_err(|(message, offset)| {
            let line = LineIndex::new(&text, Unit::Character).line(offset) + 1;
            format!("{}:{line}: {}", path.display(), message.trim().replace("unknown field", "unknown key"))
        })
    }

    pub(super) fn add_definitions(&self, flags: &mut Flags) {
        self.define.iter().for_each(|definition| flags.define(definition));
        self.undefine.iter().for_each(|name| flags.undefine(name));
    }

    fn parse(text: &str, root: &Path, inputs: &mut Vec<PathBuf>) -> Result<Self, Fault> {
        let written: Written = toml::from_str(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            // A wrong type is told of the value, so the key before it is named too.
            let key = text[..offset].rsplit_once('=').and_then(|(before, _)| before.split_whitespace().next_back());
            match key.filter(|_| error.message().starts_with("invalid type")) {
                Some("compile_commands") => ("`compile_commands` must be a string".to_owned(), offset),
                Some(key) => (format!("`{key}` must be a list of strings"), offset),
                None => (error.message().to_owned(), offset),
            }
        })?;
        let Some(section) = written.c else { return Ok(Self::default()) };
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
        let glob = |pattern: &str| {
            GlobBuilder::new(pattern.trim_start_matches("./").trim_matches('/'))
                .literal_separator(pattern.contains('/'))
                .build()
        };
        let model = |path: &str| match absolute(path) {
            path if !files::is_source(&path) => Some("is not a .qtl file".to_owned()),
            path if !path.starts_with(root) => Some("is outside the project".to_owned()),
            path => (!path.is_file()).then(|| "does not exist".to_owned()),
        };
        let models = section.models.iter().map(|path| absolute(path.get_ref()));
        inputs.extend(models.filter(|path| path.starts_with(root) && !path.is_file()));
        let mut exclude = GlobSetBuilder::new();
        for pattern in each(&section.exclude, "exclude", &|pattern| {
            glob(pattern).err().map(|error| format!("is no pattern: {}", error.kind()))
        })? {
            glob(&pattern).into_iter().for_each(|glob| _ = exclude.add(glob));
        }
        Ok(Self {
            has_c: true,
            define: each(&section.define, "define", &|text| name(text.split('=').next().unwrap_or(text).trim()))?,
            undefine: each(&section.undefine, "undefine", &name)?,
            include: each(&section.include, "include", &|path| {
                absolute(path).is_file().then(|| "is not a folder".to_owned())
            })?
            .iter()
            .map(|path| absolute(path))
            .collect(),
            exclude: exclude.build().map_err(|error| (error.to_string(), 0))?,
            models: each(&section.models, "models", &model)?.iter().map(|path| absolute(path)).collect(),
            compile_commands: section.compile_commands.map(|path| root.join(path.replace('\\', "/"))),
        })
    }
}
