//! From all that the checker finds to what a command shows: by the rules, and without what was known before.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::baseline;
use super::identity::{self, Identity};
use super::programs::Programs;
use super::since::Past;
use super::sources::{Findings, Sources, short_name};
use crate::c_project::{Policy, marked_root};
use crate::finding::Finding;
use crate::git::Repository;
use crate::rules::{Layer, Rules};

pub(super) struct Review<'a> {
    programs: &'a Programs,
    groups: Vec<(&'a Sources, Vec<Finding>)>,
    /// The baselines that the projects name.
    pub(super) baselines: Vec<PathBuf>,
    /// How many reports the old revision had too.
    pub(super) old: usize,
    /// How many are in a baseline.
    pub(super) known: usize,
    /// How many of a baseline's reports in the checked files are gone.
    pub(super) gone: usize,
}

impl<'a> Review<'a> {
    /// Checks the programs. The layers of `flags` go over each project's own rules.
    pub(super) fn new(programs: &'a Programs, past: Option<&Past>, flags: &[Layer]) -> Result<Self, String> {
        let mut policies = Policies { flags, by_root: FxHashMap::default() };
        let mut review = Self { programs, groups: Vec::new(), baselines: Vec::new(), old: 0, known: 0, gone: 0 };
        let (mut counts, mut qtl_files) = (FxHashMap::default(), FxHashSet::default());
        if let Some(program) = &programs.qtl {
            let mut roots = FxHashMap::default();
            for &file in program.given.iter().chain(&program.imported) {
                let folder = program.path(file).parent().unwrap_or(Path::new(""));
                policies.at(roots.entry(folder).or_insert_with(|| marked_root(folder)).as_deref())?;
            }
            let mut findings = Vec::new();
            for finding in program.check() {
                let path = program.path(finding.file);
                let root = path.parent().and_then(|folder| roots.get(folder)?.as_deref());
                findings.extend(policies.at(root)?.rules.apply(path, finding));
            }
            let root = roots.values().flatten().min().cloned().unwrap_or_else(|| crate::files::real_path(".".as_ref()));
            add_fingerprints(program, &root, &mut findings, &mut counts);
            review.old += past.map_or(Ok(0), |past| past.keep_new_in_qtl(program, &mut findings))?;
            qtl_files.extend(program.given.iter().map(|file| program.path(*file)));
            review.groups.push((program, findings));
        }
        for program in &programs.c {
            let (sources, root) = (&program.sources, &program.project.root);
            let mut findings = program.check();
            // A model that was given too is reported on once.
            findings.retain(|finding| !qtl_files.contains(sources.path(finding.file)));
            let old = past.map(|past| past.of_c(program)).transpose()?;
            old.iter().for_each(|old| old.compare(program, &mut findings));
            let rules = &policies.at(Some(root))?.rules;
            findings = findings.into_iter().filter_map(|it| rules.apply(sources.path(it.file), it)).collect();
            add_fingerprints(sources, root, &mut findings, &mut counts);
            review.old += old.map_or(0, |old| old.keep_new(program, &mut findings));
            review.groups.push((sources, findings));
        }
        review.baselines = policies.by_root.into_values().filter_map(|policy| policy.baseline).collect();
        review.baselines.sort();
        review.baselines.dedup();
        Ok(review)
    }

    pub(super) fn findings(&self) -> Vec<Findings<'_>> {
        self.groups.iter().map(|(sources, findings)| (*sources, findings.as_slice())).collect()
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Finding> {
        self.groups.iter().flat_map(|(_, findings)| findings)
    }

    /// Takes out the reports that are in the baselines.
    pub(super) fn subtract_baselines(&mut self) -> Result<(), String> {
        let mut known = Vec::new();
        for path in &self.baselines {
            known.extend(baseline::read(path)?.ok_or_else(|| {
                let name = short_name(path);
                format!("there is no baseline `{0}`; write it with `--write-baseline {0}`", name.display())
            })?);
        }
        if known.is_empty() {
            return Ok(());
        }
        let checked = self.programs.checked_paths();
        known.retain(|it| checked.contains(it.path.as_path()) || !it.path.exists() || it.is_cycle());
        let found = self.identities();
        let unpaired = identity::pair(&known, &found, |_| true);
        self.known = found.len() - unpaired.new.len();
        self.gone = unpaired.old.iter().filter(|index| checked.contains(known[**index].path.as_path())).count();
        let (mut new, mut index) = (unpaired.new.into_iter().peekable(), 0..);
        for (_, findings) in &mut self.groups {
            findings.retain(|_| index.next().is_some_and(|index| new.next_if_eq(&index).is_some()));
        }
        Ok(())
    }

    /// Records the reports, and gives their number. What the baseline has about files that were not checked stays.
    pub(super) fn write_baseline(&self, path: &Path) -> Result<usize, String> {
        let checked = self.programs.checked_paths();
        let mut reports = baseline::read(path)?.unwrap_or_default();
        reports.retain(|it| !checked.contains(it.path.as_path()) && it.path.exists());
        reports.extend(self.identities());
        let count = reports.len();
        baseline::write(path, reports).map(|()| count)
    }

    fn identities(&self) -> Vec<Identity> {
        let groups = self.groups.iter();
        groups.flat_map(|(sources, findings)| findings.iter().map(|finding| Identity::new(sources, finding))).collect()
    }
}

struct Policies<'a> {
    flags: &'a [Layer],
    by_root: FxHashMap<Option<PathBuf>, Policy>,
}

impl Policies<'_> {
    fn at(&mut self, root: Option<&Path>) -> Result<&Policy, String> {
        let key = root.map(Path::to_owned);
        if !self.by_root.contains_key(&key) {
            let Policy { rules, baseline } = root.map(Policy::read).transpose()?.unwrap_or_default();
            self.by_root.insert(key.clone(), Policy { rules: Rules([&rules.0, self.flags].concat()), baseline });
        }
        Ok(&self.by_root[&key])
    }
}

/// Files are named from the repository's root, and reports that are otherwise alike are counted.
fn add_fingerprints(sources: &Sources, root: &Path, findings: &mut [Finding], counts: &mut FxHashMap<u64, u64>) {
    let root = Repository::around(root).map_or_else(|| root.to_owned(), |repository| repository.root);
    for finding in findings {
        let hash = Identity::new(sources, finding).hash_from(&root);
        let count = counts.entry(hash).and_modify(|count| *count += 1).or_default();
        finding.fingerprint = identity::hash(&[&hash.to_le_bytes(), &count.to_le_bytes()]);
    }
}
