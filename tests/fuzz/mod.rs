//! Replays what fuzzing has found. `tests/fuzz/run` does the fuzzing.

mod targets;

use std::{fs, thread};

use crate::support::{repository, sources_under};

#[test]
fn every_finding_and_case_passes_both_targets() {
    let replay = || {
        for path in sources_under(&repository("tests")) {
            let input = fs::read(&path).unwrap();
            println!("{}", path.display());
            targets::parser(&input);
            targets::checker(&input);
        }
    };
    thread::Builder::new().stack_size(quantale_analysis::STACK_SIZE).spawn(replay).unwrap().join().unwrap();
}
