//! A report in either language, as the command line and the server show it.

use quantale_analysis::c::{Report, Topic};
use quantale_analysis::{Diagnostic, FileId, Related};
use rustc_hash::FxHashMap;

pub(crate) struct Finding {
    pub(crate) file: FileId,
    pub(crate) diagnostic: Diagnostic,
    pub(crate) is_error: bool,
    pub(crate) function: Option<String>,
    /// Only in C.
    pub(crate) topic: Option<Topic>,
    /// The calls and branches that lead to it, in the order in which they run.
    pub(crate) steps: Vec<Related>,
    /// Tells it from the others of one check. The command line fills it in.
    pub(crate) fingerprint: u64,
}

impl From<Report> for Finding {
    fn from(Report { file, diagnostic, is_error, function, topic, steps, .. }: Report) -> Self {
        Self { file, diagnostic, is_error, function, topic: Some(topic), steps, fingerprint: 0 }
    }
}

impl Finding {
    pub(crate) fn new(file: FileId, diagnostic: Diagnostic) -> Self {
        let is_error = diagnostic.code.is_error();
        Self { file, diagnostic, is_error, function: None, topic: None, steps: Vec::new(), fingerprint: 0 }
    }

    /// The steps, numbered if there are several, and then the other related places. A related place that is also a
    /// step is given once, in the related place's words.
    pub(crate) fn places(&self) -> Vec<Related> {
        let related = &self.diagnostic.related;
        let mut unused: FxHashMap<_, _> =
            related.iter().enumerate().rev().map(|(at, it)| ((it.file, it.range), at)).collect();
        let (mut places, mut is_step) = (Vec::new(), vec![false; related.len()]);
        for (number, step) in (1..).zip(&self.steps) {
            let same = unused.remove(&(step.file, step.range)).inspect(|at| is_step[*at] = true);
            let words = &same.map_or(step, |at| &related[at]).message;
            let message = if self.steps.len() > 1 { format!("{number}. {words}") } else { words.clone() };
            places.push(Related { message, ..*step });
        }
        places.extend(related.iter().zip(is_step).filter(|(_, is_step)| !is_step).map(|(it, _)| it.clone()));
        places
    }
}
