//! Which reports are off, warnings or errors.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use globset::{Glob, GlobBuilder, GlobSet};
use quantale_analysis::Code;
use quantale_analysis::c::Topic;

use crate::files;
use crate::finding::Finding;

const TOPICS: [(&str, Topic); 4] = [
    ("locks", Topic::Locks),
    ("resources", Topic::Resources),
    ("sleeping", Topic::Sleeping),
    ("models", Topic::Models),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Off,
    Warning,
    Error,
}

/// The reports with a topic, a code, or both: `resources`, `leak`, `resources/leak`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    topic: Option<Topic>,
    code: Option<Code>,
}

/// Levels for all files, or for some.
#[derive(Clone)]
pub(crate) struct Layer {
    pub(crate) paths: Option<Paths>,
    pub(crate) levels: Vec<(Rule, Level)>,
}

/// The files and folders that match some patterns.
#[derive(Clone, Default)]
pub(crate) struct Paths {
    pub(crate) root: PathBuf,
    pub(crate) patterns: GlobSet,
}

/// Of these layers, the last that names a report decides its level.
#[derive(Clone, Default)]
pub(crate) struct Rules(pub(crate) Vec<Layer>);

impl Rules {
    /// Gives a finding in this file its level, or nothing if that is off.
    pub(crate) fn apply(&self, path: &Path, mut finding: Finding) -> Option<Finding> {
        let layers = self.0.iter().rev().filter(|layer| layer.paths.as_ref().is_none_or(|paths| paths.cover(path)));
        match layers.filter_map(|layer| layer.level_of(&finding)).next() {
            None => return finding.diagnostic.code.is_on_by_default().then_some(finding),
            Some(Level::Error) => finding.is_error = true,
            // The rest of the program is not checked soundly until it is mended.
            Some(_) if finding.is_error && files::is_source(path) => {
                finding.diagnostic.notes.push("no rule can lower an error in a .qtl file".to_owned());
            }
            Some(Level::Warning) => finding.is_error = false,
            Some(Level::Off) => return None,
        }
        Some(finding)
    }
}

impl Layer {
    /// `TOPIC/CODE` wins. Between a topic and a code the lower level does, and a topic turns on no code that is off.
    fn level_of(&self, finding: &Finding) -> Option<Level> {
        let code = finding.diagnostic.code;
        let matching = self.levels.iter().filter(|(rule, level)| {
            rule.topic.is_none_or(|topic| Some(topic) == finding.topic)
                && rule.code.map_or(code.is_on_by_default() || *level == Level::Off, |named| named == code)
        });
        let vagueness = |rule: &Rule| rule.topic.is_none() || rule.code.is_none();
        matching.min_by_key(|(rule, level)| (vagueness(rule), *level)).map(|(_, level)| *level)
    }
}

impl Paths {
    /// Whether the file, or a folder around it, matches.
    pub(crate) fn cover(&self, path: &Path) -> bool {
        !self.patterns.is_empty()
            && path.strip_prefix(&self.root).is_ok_and(|it| it.ancestors().any(|part| self.patterns.is_match(part)))
    }

    /// A pattern, in which `*` crosses folders only if it has no `/`.
    pub(crate) fn pattern(text: &str) -> Result<Glob, String> {
        let builder = GlobBuilder::new(text.trim_start_matches("./").trim_matches('/'));
        { builder }
            .literal_separator(text.contains('/'))
            .build()
            .map_err(|error| format!("is no pattern: {}", error.kind()))
    }
}

impl FromStr for Level {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text {
            "off" => Ok(Self::Off),
            "warning" => Ok(Self::Warning),
            "error" => Ok(Self::Error),
            _ => Err(()),
        }
    }
}

impl FromStr for Rule {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let topic = |name: &str| TOPICS.iter().find(|(known, _)| *known == name).map(|(_, topic)| *topic);
        let rule = match text.split_once('/') {
            Some((first, code)) => topic(first).zip(Code::parse(code)).map(|(topic, code)| (Some(topic), Some(code))),
            None => Some((topic(text), Code::parse(text))).filter(|found| *found != (None, None)),
        };
        rule.map(|(topic, code)| Self { topic, code }).ok_or_else(|| {
            let (topics, codes) = (TOPICS.map(|(name, _)| name), Code::ALL.iter().map(|code| code.as_str()));
            let pairs = codes.clone().flat_map(|code| topics.map(|topic| format!("{topic}/{code}")));
            let names = topics.into_iter().chain(codes).map(str::to_owned).chain(pairs);
            let nearest = names.map(|name| (strsim::damerau_levenshtein(text, &name), name)).min();
            match nearest.filter(|(distance, _)| *distance <= 2) {
                Some((_, name)) => format!("`{text}` is no rule; did you mean `{name}`?"),
                None => format!(
                    "`{text}` is no rule; a rule is a code that `quantale explain` lists, a topic ({}), or TOPIC/CODE",
                    topics.join(", ")
                ),
            }
        })
    }
}

pub(crate) fn topic_name(topic: Topic) -> Option<&'static str> {
    TOPICS.iter().find(|(_, known)| *known == topic).map(|(name, _)| *name)
}
