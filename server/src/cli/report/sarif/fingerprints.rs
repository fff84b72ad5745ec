//! The line hashes by which GitHub follows an alert from commit to commit.
//!
//! Its upload action warns of any other value than its own: a polynomial hash of the 100 UTF-16 units from the line's
//! start, leaving out spaces and tabs, and then a count of the lines so far that have this hash.

use rustc_hash::FxHashMap;

const UNITS: usize = 100;
const BASE: u64 = 37;
const END_OF_FILE: u16 = 0xFFFF;

/// The hash and the count of each line.
pub(super) fn of_lines(text: &str) -> Vec<(u64, usize)> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace([' ', '\t'], "");
    let units: Vec<u16> = text.encode_utf16().chain([END_OF_FILE]).chain([0; UNITS]).collect();
    let line_ends = units.iter().enumerate().filter(|&(_, &unit)| unit == u16::from(b'\n'));
    let mut counts = FxHashMap::default();
    let fingerprint = |start: usize| {
        let step = |hash: u64, &unit: &u16| hash.wrapping_mul(BASE).wrapping_add(unit.into());
        let hash = units[start..start + UNITS].iter().fold(0, step);
        (hash, *counts.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    [0].into_iter().chain(line_ends.map(|(end, _)| end + 1)).map(fingerprint).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_are_those_that_github_publishes() {
        assert_eq!(of_lines(""), [(0xc129_715d_7a2b_c9a3, 1)]);
        assert_eq!(of_lines(" a\r\nb\r  \t\tc\n d")[1], (0x0547_03d4_cd89_5b18, 1));
        let repeated = of_lines(&"x = 1;\n".repeat(50));
        assert_eq!(repeated[2], (repeated[0].0, 3));
    }
}
