//! What `quantale.toml` says about reports, in either language: their levels, and the baseline.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use globset::GlobSet;
use serde::Deserialize;
use toml::Spanned;

use crate::rules::{Layer, Paths, Rules};

#[derive(Clone, Default)]
pub(crate) struct Policy {
    pub(crate) rules: Rules,
    pub(crate) baseline: Option<PathBuf>,
}

/// What is wrong, and at which offset.
pub(super) type Fault = (String, usize);

pub(super) type Levels = BTreeMap<Spanned<String>, LevelText>;

/// Anything but a string is refused in the same words as a wrong string.
#[derive(Deserialize)]
#[serde(untagged)]
pub(super) enum LevelText {
    Text(String),
    Other(serde::de::IgnoredAny),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Override {
    paths: Vec<Spanned<String>>,
    rules: Levels,
}

impl Policy {
    pub(super) fn new(
        rules: &Levels,
        overrides: &[Override],
        baseline: Option<&str>,
        root: &Path,
    ) -> Result<Self, Fault> {
        let mut layers = vec![layer(None, rules)?];
        for Override { paths, rules } in overrides {
            layers.push(layer(Some(patterns(paths, "paths", root)?), rules)?);
        }
        layers.retain(|layer| !layer.levels.is_empty());
        let baseline = baseline.map(|path| root.join(path.replace('\\', "/")));
        Ok(Self { rules: Rules(layers), baseline })
    }
}

pub(super) fn patterns(written: &[Spanned<String>], key: &str, root: &Path) -> Result<Paths, Fault> {
    let globs = written.iter().map(|text| {
        Paths::pattern(text.get_ref()).map_err(|why| (format!("`{text}` in `{key}` {why}"), text.span().start))
    });
    let patterns = GlobSet::new(globs.collect::<Result<Vec<_>, _>>()?).map_err(|error| (error.to_string(), 0))?;
    Ok(Paths { root: root.to_owned(), patterns })
}

fn layer(paths: Option<Paths>, written: &Levels) -> Result<Layer, Fault> {
    let levels = written.iter().map(|(name, level)| {
        let rule = name.get_ref().parse().map_err(|mut why: String| {
            if name.get_ref() == "baseline" {
                why = "`baseline` must stand before the first table".to_owned();
            }
            (why, name.span().start)
        })?;
        let level = if let LevelText::Text(text) = level { text.parse().ok() } else { None };
        let wrong = || (format!("`{name}` must be \"off\", \"warning\" or \"error\""), name.span().start);
        Ok((rule, level.ok_or_else(wrong)?))
    });
    Ok(Layer { paths, levels: levels.collect::<Result<_, _>>()? })
}
