//! The functions in which some findings are not worth reading.

use quantale_syntax::c::conventions;

use super::findings::Finding;
use crate::c::flow::Body;
use crate::c::guesses;
use crate::c::known;
use crate::shared::diagnostic::Code;

/// `text` is the function's, as it is written.
pub(super) fn drop_noise(findings: &mut Vec<Finding>, body: &Body<'_>, text: &str) {
    if findings.is_empty() {
        return;
    }
    let has_hidden_paths = body.calls.iter().any(|call| known::returns_twice(&call.name));
    // A unit test misuses things on purpose, and nobody minds what it leaves behind when one of its checks fails.
    let is_unit_test = words(text).any(known::is_test_assertion);
    let is_failed_check = |finding: &Finding| {
        let word = text.get(finding.range.start().into()..).and_then(|rest| words(rest).next());
        finding.code == Code::Leak
            && guesses::is_named_like_test(&body.heading.name)
            && word.is_some_and(|word| !["", "return", "goto", "break", "continue"].contains(&word))
    };
    let is_asserted = |finding: &Finding| {
        let before = text.get(..finding.range.start().into()).and_then(|before| before.trim_end().strip_suffix('('));
        finding.code == Code::WrongState
            && before.and_then(|before| words(before).next_back()).is_some_and(conventions::is_assertion)
    };
    findings.retain(|finding| match finding.class {
        ref class if class.is_lock && has_hidden_paths => false,
        ref class if class.is_lock || class.is_file => {
            !is_unit_test && !is_failed_check(finding) && !is_asserted(finding)
        }
        _ => true,
    });
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
}
