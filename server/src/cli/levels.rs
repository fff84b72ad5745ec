//! The flags that set the level of a rule.

use std::path::Path;

use globset::GlobSet;

use crate::files;
use crate::rules::{Layer, Level, Paths, Rule};

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Rules")]
pub(super) struct LevelFlags {
    /// Turn a rule off. RULE is a code, a topic (locks, resources, sleeping, models) or TOPIC/CODE; RULE:PATTERN is for some paths only
    #[arg(long, value_name = "RULE", value_parser = setting)]
    allow: Vec<Setting>,
    /// Make a rule a warning
    #[arg(long, value_name = "RULE", value_parser = setting)]
    warn: Vec<Setting>,
    /// Make a rule an error. `--deny warnings` makes every warning fail the check
    #[arg(long, value_name = "RULE", value_parser = denial)]
    deny: Vec<Denial>,
}

#[derive(Clone)]
struct Setting {
    rule: Rule,
    paths: Option<Paths>,
}

#[derive(Clone)]
enum Denial {
    Warnings,
    Rule(Setting),
}

impl LevelFlags {
    pub(super) fn denies_warnings(&self) -> bool {
        self.deny.iter().any(|denial| matches!(denial, Denial::Warnings))
    }

    /// One layer for all files, and then one for each flag with a pattern, the lowest levels last.
    pub(super) fn layers(&self) -> Vec<Layer> {
        let denied = self.deny.iter().filter_map(|denial| if let Denial::Rule(it) = denial { Some(it) } else { None });
        let settings = (denied.map(|it| (it, Level::Error)))
            .chain(self.warn.iter().map(|it| (it, Level::Warning)))
            .chain(self.allow.iter().map(|it| (it, Level::Off)));
        let mut layers = vec![Layer { paths: None, levels: Vec::new() }];
        for (Setting { rule, paths }, level) in settings {
            match paths {
                Some(_) => layers.push(Layer { paths: paths.clone(), levels: vec![(*rule, level)] }),
                None => layers[0].levels.push((*rule, level)),
            }
        }
        layers
    }
}

fn setting(text: &str) -> Result<Setting, String> {
    let Some((rule, pattern)) = text.split_once(':') else { return Ok(Setting { rule: text.parse()?, paths: None }) };
    let glob = Paths::pattern(pattern).map_err(|why| format!("`{pattern}` {why}"))?;
    let patterns = GlobSet::new([glob]).map_err(|error| error.to_string())?;
    Ok(Setting { rule: rule.parse()?, paths: Some(Paths { root: files::real_path(Path::new(".")), patterns }) })
}

fn denial(text: &str) -> Result<Denial, String> {
    match text {
        "warnings" => Ok(Denial::Warnings),
        "warning" => Err("did you mean `warnings`?".to_owned()),
        _ => setting(text).map(Denial::Rule),
    }
}
