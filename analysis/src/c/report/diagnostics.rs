//! Gathering a file's diagnostics, and giving them their places in the text.

use quantale_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::wording::Wording;
use crate::c::findings::{Finding, Problem, Proviso};
use crate::c::global::Verdict;
use crate::c::heuristics::names;
use crate::c::project::{FileEntry, Placed, Snapshot};
use crate::c::semantics::Choice;
use crate::c::summary::LockKind;
use crate::shared::database::FileId;
use crate::shared::diagnostic::{Code, Diagnostic, Related};
use crate::shared::text_layout::Layout;

/// Reports with one cause, in more functions than this, are shown as one.
const MAX_REPEATS: usize = 4;

/// A finding that nothing excuses or silences.
pub(in crate::c) struct Standing<'a> {
    pub(in crate::c) function: &'a Placed,
    pub(in crate::c) finding: &'a Finding,
    /// The other places in the file that it stands for.
    repeats: Vec<TextRange>,
}

impl Standing<'_> {
    fn range(&self) -> TextRange {
        self.finding.range + self.function.range.start()
    }
}

impl Finding {
    pub(in crate::c) fn choice(&self) -> Choice {
        if self.is_contrary { Choice::Contrary } else { Choice::Likely }
    }
}

impl Snapshot {
    /// The errors in a C file or a model, in the order of the text. Lock order is in [`Self::order_warnings`].
    pub fn diagnostics(&self, file: FileId) -> Vec<Diagnostic> {
        let Some(entry) = self.files.entry(file) else { return self.analysis.diagnostics(file) };
        self.standing(entry).iter().map(|report| self.diagnostic(entry, report).0).collect()
    }

    pub(in crate::c) fn standing<'a>(&'a self, entry: &'a FileEntry) -> Vec<Standing<'a>> {
        let mut reports: Vec<Standing<'_>> = Vec::new();
        for function in entry.functions() {
            let Some(details) = self.details(function.definition) else { continue };
            for (finding, verdict) in self.verdicts(entry, function.definition, details, self.heuristics()) {
                if verdict == Verdict::Stands
                    && !is_silenced(entry.text(), function.range.start() + finding.range.start(), finding.code())
                {
                    reports.push(Standing { function, finding, repeats: Vec::new() });
                }
            }
        }
        reports.sort_by_key(|report| report.range().start());
        merge_repeats(&mut reports, entry.text());
        reports
    }

    /// With the steps of its path.
    pub(super) fn diagnostic(&self, entry: &FileEntry, standing: &Standing<'_>) -> (Diagnostic, Vec<Related>) {
        let Standing { function, finding, repeats } = standing;
        let here = |range: TextRange, message: String| Related {
            file: entry.id(),
            range: range + function.range.start(),
            message,
        };
        let (mut related, mut steps, mut reason) = (Vec::new(), Vec::new(), Default::default());
        let declared = self.models().primitive(function.definition.traits(self.db()).word);
        if let Some(primitive) = declared.filter(|_| finding.code() == Code::EffectMismatch) {
            let (file, range) = primitive.declaration(self.db());
            related.push(Related { file, range, message: "its effect is declared here".to_owned() });
        }
        if let Ok(mut reading) = self.reading(function.definition, finding.choice()) {
            let (wording, pointers);
            wording = Wording { reading: &reading, finding };
            (reason, pointers) = wording.words();
            steps.extend(
                finding.route.iter().map(|it| wording.waypoint(*it)).map(|(range, message)| here(range, message)),
            );
            for pointer in pointers {
                related.extend(pointer.label.map(|label| here(reading.body.calls[pointer.call as usize].range, label)));
                if let Some((traced, ending)) = &pointer.trace {
                    related.extend(self.chain(&mut reading, pointer.call, *traced, ending));
                }
            }
            let in_macro = self.in_macros(&reading.body, finding.exit().and_then(|exit| exit.origin.spelled), 0).pop();
            related.extend(in_macro.map(|(file, range, _)| Related {
                file,
                range,
                message: "the macro leaves here".to_owned(),
            }));
        }
        let mut distinct: Vec<Related> = Vec::new();
        related.into_iter().for_each(|it| distinct.extend(Some(it).filter(|it| !distinct.contains(it))));
        let crate::shared::algebra::Reason { headline, mut notes, help, .. } = reason;
        if !repeats.is_empty() {
            notes.push(format!("the same happens in {} more places in this file", repeats.len()));
        }
        distinct.extend(repeats.iter().map(|range| Related {
            file: entry.id(),
            range: *range,
            message: "the same happens here".to_owned(),
        }));
        (
            Diagnostic {
                code: finding.code(),
                range: standing.range(),
                message: headline,
                notes,
                help,
                related: distinct,
            },
            steps,
        )
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Cause<'a> {
    Macro(&'a str),
    SecondLock(&'a LockKind),
}

/// Where many functions of a file go wrong in one macro, or take one lock twice, there is one cause. The first report
/// stands for the others.
fn merge_repeats<'a>(reports: &mut Vec<Standing<'a>>, text: &'a str) {
    let cause = |report: &Standing<'a>| {
        let name = text[report.range()].split('(').next().unwrap_or_default().trim();
        match (report.finding.proviso, &report.finding.problem) {
            (Proviso::UnlessRecursive, _) => report.finding.class.kind.as_ref().map(Cause::SecondLock),
            (Proviso::UnlessCallerHolds(_), _) => names::is_capitalised(name).then_some(Cause::Macro(name)),
            (_, Problem::Leak { exit, .. }) => exit.origin.spelled.map(|_| Cause::Macro(name)),
            _ => None,
        }
    };
    let mut groups: FxHashMap<Cause<'_>, Vec<usize>> = FxHashMap::default();
    for (index, report) in reports.iter().enumerate() {
        cause(report).into_iter().for_each(|cause| groups.entry(cause).or_default().push(index));
    }
    let mut is_merged = vec![false; reports.len()];
    for group in groups.values() {
        let functions = group.chunk_by(|one, other| reports[*one].function.range == reports[*other].function.range);
        if functions.count() > MAX_REPEATS {
            reports[group[0]].repeats = group[1..].iter().map(|index| reports[*index].range()).collect();
            group[1..].iter().for_each(|index| is_merged[*index] = true);
        }
    }
    let mut is_merged = is_merged.into_iter();
    reports.retain(|_| is_merged.next() == Some(false));
}

/// Whether a comment `quantale: allow(CODE)` is on this line, or alone on the one before.
pub(super) fn is_silenced(text: &str, offset: TextSize, code: Code) -> bool {
    let allows = |line: &str| {
        line.match_indices("quantale:").any(|(at, mark)| {
            let is_comment = line[..at].trim_end().ends_with("//") || line[..at].trim_end().ends_with("/*");
            let codes =
                line[at + mark.len()..].trim_start().strip_prefix("allow(").and_then(|rest| rest.split_once(')'));
            is_comment && codes.is_some_and(|(codes, _)| codes.split(',').any(|name| name.trim() == code.as_str()))
        })
    };
    let line = Layout(text).line(offset);
    let above = &text[..usize::from(line.start())];
    let above = above.strip_suffix("\r\n").or(above.strip_suffix(['\n', '\r'])).unwrap_or(above);
    let before = above.rsplit(['\n', '\r']).next().unwrap_or_default().trim();
    allows(&text[line])
        || ((before.starts_with("//") || (before.starts_with("/*") && before.ends_with("*/"))) && allows(before))
}
