//! Recognising a report after its code has moved or been reformatted, for fingerprints, baselines and `--since`.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use quantale_analysis::Code;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::sources::Sources;
use crate::finding::Finding;

/// The characters kept on each side of a report's start. Baselines store the results, so these never change.
const STATEMENT: usize = 60;
const CONTEXT: usize = 48;

/// What is known of a report without its line and column.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Identity {
    /// The real path, which a baseline stores in its own way.
    #[serde(skip)]
    pub(super) path: PathBuf,
    pub(super) function: Option<String>,
    pub(super) code: String,
    /// The first thing that the message quotes, such as the lock. For a cycle, all of its locks.
    pub(super) subject: String,
    /// The text from the report's start to the end of its statement, without white space.
    pub(super) statement: String,
    /// A hash of the text just before it, likewise.
    pub(super) context: String,
}

impl Identity {
    pub(super) fn new(sources: &Sources, finding: &Finding) -> Self {
        let diagnostic = &finding.diagnostic;
        let quoted = |text: &'_ str| text.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
        let mut subjects = quoted(&diagnostic.message);
        if diagnostic.code == Code::LockOrder {
            subjects.extend(diagnostic.notes.iter().take(1).flat_map(|note| quoted(note)));
            subjects.sort();
            subjects.dedup();
        } else {
            subjects.truncate(1);
        }
        let (before, after) = sources.text(finding.file).split_at(diagnostic.range.start().into());
        let is_visible = |letter: &char| !letter.is_whitespace();
        let mut statement: String = after.chars().filter(is_visible).take(STATEMENT).collect();
        statement.truncate(statement.find([';', '{', '}']).map_or(statement.len(), |end| end + 1));
        let context: String = before.chars().rev().filter(is_visible).take(CONTEXT).collect();
        Self {
            path: sources.path(finding.file).to_owned(),
            function: finding.function.clone(),
            code: diagnostic.code.as_str().to_owned(),
            subject: subjects.join(", "),
            statement,
            context: format!("{:08x}", hash(&[context.as_bytes()]) >> 32),
        }
    }

    /// A hash that stays the same while the file, as named from `root`, and the function and the statement do.
    pub(super) fn hash_from(&self, root: &Path) -> u64 {
        let name = self.path.strip_prefix(root).unwrap_or(&self.path).iter().map(|part| part.as_encoded_bytes());
        let function = self.function.as_deref().unwrap_or_default();
        hash(&name.chain([function, &self.code, &self.subject, &self.statement].map(str::as_bytes)).collect::<Vec<_>>())
    }

    pub(super) fn is_cycle(&self) -> bool {
        self.code == Code::LockOrder.as_str()
    }
}

/// FNV-1a, which is the same on every machine and in every version.
pub(super) fn hash(parts: &[&[u8]]) -> u64 {
    let bytes = parts.iter().flat_map(|part| part.iter().chain(&[0]));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01b3))
}

/// The reports of two checks that have no counterpart in the other, by their positions.
pub(super) struct Unpaired {
    pub(super) old: Vec<usize>,
    pub(super) new: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    File,
    Function,
    Subject,
    Statement,
    Context,
}

/// What two reports must share besides their code, in each round. The likeliest pairs are made first, so that of two
/// reports in one function it is the added one that is left.
const ROUNDS: &[&[Part]] = {
    use Part::*;
    &[
        &[File, Function, Subject, Statement, Context],
        &[Function, Subject, Statement, Context],
        &[File, Function, Subject, Context],
        &[File, Function, Subject, Statement],
        &[File, Function, Subject],
        &[File, Function, Statement, Context],
        &[Function, Subject],
        &[Subject],
    ]
};

/// Pairs each new report with at most one old one. Only an old one that `may_move` is looked for in another file.
pub(super) fn pair(old: &[Identity], new: &[Identity], may_move: impl Fn(&Identity) -> bool) -> Unpaired {
    let mut left = Unpaired { old: (0..old.len()).collect(), new: (0..new.len()).collect() };
    for parts in ROUNDS {
        // A cycle of locks is the same cycle whichever edge is blamed.
        let takes_part = |it: &Identity| match parts {
            _ if parts.contains(&Part::File) => true,
            [Part::Subject] => it.is_cycle(),
            _ => it.function.is_some() && may_move(it),
        };
        let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
        for &index in left.old.iter().filter(|index| takes_part(&old[**index])) {
            waiting.entry(key(&old[index], parts)).or_default().push_back(index);
        }
        let mut is_paired = vec![false; old.len()];
        left.new.retain(|index| {
            let partner = waiting.get_mut(&key(&new[*index], parts)).and_then(VecDeque::pop_front);
            partner.inspect(|partner| is_paired[*partner] = true).is_none()
        });
        left.old.retain(|index| !is_paired[*index]);
    }
    left
}

fn key<'a>(identity: &'a Identity, parts: &[Part]) -> Vec<&'a [u8]> {
    let values = parts.iter().map(|part| match part {
        Part::File => identity.path.as_os_str().as_encoded_bytes(),
        Part::Function => identity.function.as_deref().unwrap_or_default().as_bytes(),
        Part::Subject => identity.subject.as_bytes(),
        Part::Statement => identity.statement.as_bytes(),
        Part::Context => identity.context.as_bytes(),
    });
    values.chain([identity.code.as_bytes()]).collect()
}
