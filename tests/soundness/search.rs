//! The libFuzzer target that `tests/soundness/search` builds.

#![no_main]

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};

use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target};
use quantale_analysis::Search;

thread_local! {
    static SEARCH: RefCell<Search> = RefCell::new(Search::new());
}

// libFuzzer's own hook would end the search at a panic, which is a finding like any other.
fuzz_target!(init: drop(std::panic::take_hook()), |text: &str| -> Corpus {
    match SEARCH.with_borrow_mut(|search| search.judge(text)) {
        Some(None) => return Corpus::Keep,
        Some(Some(what)) => {
            let mut hasher = DefaultHasher::new();
            text.hash(&mut hasher);
            std::fs::write(format!("findings/{:x}.qtl", hasher.finish()), format!("{text}/* {what} */\n")).unwrap();
        }
        None => {}
    }
    Corpus::Reject
});

fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let text = SEARCH.with_borrow(|search| search.next(str::from_utf8(&data[..size]).unwrap_or_default(), seed.into()));
    let size = text.len().min(most);
    data[..size].copy_from_slice(&text.as_bytes()[..size]);
    size
});
