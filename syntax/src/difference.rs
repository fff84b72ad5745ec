//! Where two versions of a text differ.

/// The lengths of the longest common prefix, and of the longest common suffix of what is left.
pub(crate) fn common_ends(a: &[u8], b: &[u8]) -> (usize, usize) {
    fn equal_run<'a>(a: impl Iterator<Item = &'a [u8]>, b: impl Iterator<Item = &'a [u8]>) -> usize {
        a.zip(b).take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum()
    }
    const STEPS: [usize; 3] = [4096, 64, 1];
    let prefix = STEPS.iter().fold(0, |same, &step| same + equal_run(a[same..].chunks(step), b[same..].chunks(step)));
    let (a, b) = (&a[prefix..], &b[prefix..]);
    let suffix = STEPS
        .iter()
        .fold(0, |same, &step| same + equal_run(a[..a.len() - same].rchunks(step), b[..b.len() - same].rchunks(step)));
    (prefix, suffix)
}
