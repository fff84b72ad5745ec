//! The owner of a C project's database, through which every change of text goes.

mod call_graph;
mod configuration;
mod drafts;
mod entering;
mod files;
mod marking;
mod memo;
mod remarks;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quantale_syntax::c::{BraceMacros, ItemKind, Outline, POINTER_CALL, Word};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::{Database as _, Durability, Setter};

pub(super) use self::call_graph::CallGraph;
pub use self::configuration::{Configuration, Flags, Paths};
use self::drafts::Drafts;
use self::entering::Entering;
pub(super) use self::files::{FileEntry, Files, Note, Placed};
use self::marking::Marking;
use self::memo::Memo;
use super::heuristics::Heuristics;
use super::inputs::{ConstantShard, Definition, Frozen, Index, SHARDS, Shard, SourceFile, Space};
use super::models::{CATALOGUE, Catalogue, Libraries, Models};
use super::text::Text;
use crate::host::{C_MODULES, Contents, FileChange, Host};
use crate::qtl::inputs::File;
use crate::shared::database::{Database, FileId};
use crate::shared::snapshot::Analysis;

/// Holds a project's C files and models, and hands out snapshots that answer questions about them.
pub struct Project {
    files: Arc<Files>,
    host: Host,
    configuration: Configuration,
    index: Index,
    durability: Durability,
    spare: Vec<Definition>,
    drafts: Drafts,
    marking: Marking,
    brace_macros: BTreeMap<PathBuf, BraceMacros>,
    /// The last text of each open file, with its outline.
    open_outlines: FxHashMap<u32, (Arc<Text>, Outline)>,
    /// The names that a model gives an effect; `None` until the models are read.
    seeds: Option<Vec<Word>>,
    /// The built-in models that have been read. None is ever dropped, so that an edit cannot make it be read again.
    libraries: Libraries,
    /// Those that some file has selected.
    selected: Libraries,
    is_listed: bool,
    /// Files have come or gone, so any `#include` may mean another.
    has_new_paths: bool,
}

/// Answers questions about a C project as it was when this was taken.
///
/// Its methods unwind when the [`Project`] is changed meanwhile; [`Self::cancellable`] catches that.
#[derive(Clone)]
pub struct Snapshot {
    // Dropped first, so that a change that waited for `analysis` need not copy it.
    pub(super) files: Arc<Files>,
    pub(super) analysis: Analysis,
    pub(super) memo: Arc<Memo>,
}

/// Fewer files than this are not worth starting threads for.
const PARALLEL_FILES: usize = 4;
/// Less text than this is not worth compressing.
const COMPRESSED_BYTES: usize = 128 << 20;
/// Text that is not needed is dropped after each batch, which makes room for the next one's outlines.
const BATCH_FILES: usize = 4_096;

impl Project {
    /// A project with no files.
    pub fn new(configuration: Configuration) -> Self {
        Self::with_database(configuration, Database::default())
    }

    /// A project that will not change, which spares recording what each answer depends on.
    pub fn once(
        configuration: Configuration,
        changes: Vec<FileChange>,
        load: &mut dyn FnMut(&Path) -> Contents,
    ) -> Snapshot {
        let mut project = Self { durability: Durability::NEVER_CHANGE, is_listed: true, ..Self::new(configuration) };
        project.apply(changes, load);
        Arc::make_mut(&mut project.files).entries.iter_mut().for_each(|entry| entry.includes = Vec::new());
        let (db, index) = (project.host.db_mut(), project.index);
        for shard in index.shards(db).clone() {
            let entries = shard.set_entries(db).to(FxHashMap::default());
            shard.set_entries(db).with_durability(Durability::NEVER_CHANGE).to(entries);
        }
        let constants = index.constants(db).clone();
        for shard in &constants {
            let entries = shard.set_entries(db).to(FxHashMap::default());
            shard.set_entries(db).with_durability(Durability::NEVER_CHANGE).to(entries);
        }
        let setters = index.hook_setters(db).clone();
        index.set_hook_setters(db).with_durability(Durability::NEVER_CHANGE).to(setters);
        index.set_constants(db).with_durability(Durability::NEVER_CHANGE).to(constants);
        let (shards, includes, models, apis) = (
            index.shards(db).clone(),
            index.set_includes(db).to(Vec::new()),
            index.models(db).clone(),
            index.defined_apis(db),
        );
        index.set_shards(db).with_durability(Durability::NEVER_CHANGE).to(shards);
        index.set_includes(db).with_durability(Durability::NEVER_CHANGE).to(includes);
        index.set_models(db).with_durability(Durability::NEVER_CHANGE).to(models);
        index.set_defined_apis(db).with_durability(Durability::NEVER_CHANGE).to(apis);
        let selections = index.set_selections(db).to(Vec::new());
        index.set_selections(db).with_durability(Durability::NEVER_CHANGE).to(selections);
        index.set_frozen(db).with_durability(Durability::NEVER_CHANGE).to(Some(Frozen::new()));
        project.snapshot()
    }

    /// Says that these C files exist, so that `#include` can find them before they are read.
    pub fn list(&mut self, paths: Vec<PathBuf>) {
        self.host.db_mut().trigger_cancellation();
        for path in paths {
            self.register(&path, true);
        }
        self.is_listed = true;
    }

    /// Enters changes to C files and models, after cancelling the snapshots and waiting for them to be dropped.
    /// It calls `load` for each model, import and included header whose text it has not been given.
    pub fn apply(&mut self, changes: Vec<FileChange>, load: &mut dyn FnMut(&Path) -> Contents) {
        self.host.db_mut().trigger_cancellation();
        let (models, sources): (Vec<_>, Vec<_>) = changes
            .into_iter()
            .partition(|change| change.path.extension().is_some_and(|it| it.eq_ignore_ascii_case("qtl")));
        let has_new_models = !models.is_empty() || self.seeds.is_none();
        if has_new_models {
            self.enter_models(models, load);
        }
        let mut outlines = self.scan(sources, load);
        self.rescan_ragged(&mut outlines);
        let (db, files) = (self.host.db_mut(), Arc::make_mut(&mut self.files));
        outlines.retain(|number, outline| !self.drafts.take(db, files, *number, outline));
        self.enter(outlines, has_new_models);
    }

    /// From now on, if the project is large, an edit inside a function of an open file may be a draft: the function is
    /// checked as edited, but its callers see it as it was until [`Self::enter_drafts`].
    pub fn allow_drafts(&mut self) {
        self.drafts.are_allowed = true;
    }

    /// Whether some answers may still rest on the text before an edit.
    pub fn has_drafts(&self) -> bool {
        !self.drafts.waiting.is_empty()
    }

    /// Lets callers see every edit so far. It cancels the snapshots as [`Self::apply`] does.
    pub fn enter_drafts(&mut self) {
        self.host.db_mut().trigger_cancellation();
        let outlines = self.drafts.waiting.clone();
        outlines.keys().for_each(|number| self.drafts.discard(Arc::make_mut(&mut self.files), *number));
        self.enter(outlines, false);
    }

    fn enter(&mut self, outlines: BTreeMap<u32, Outline>, has_new_models: bool) {
        self.note_selections(outlines.keys().copied());
        let (db, files) = (self.host.db_mut(), Arc::make_mut(&mut self.files));
        files.graph.reserve(outlines.values().map(|outline| outline.items.len()).sum());
        let mut entering = Entering {
            db,
            files,
            durability: self.durability,
            spare: &mut self.spare,
            shared: FxHashMap::default(),
            numbers: FxHashMap::default(),
        };
        let mut changed: std::collections::BTreeSet<u32> = outlines.keys().copied().collect();
        let stores = |files: &Files, number: u32| -> Vec<Definition> {
            files.entries[number as usize]
                .placed
                .iter()
                .filter(|it| it.stores_notable && it.kind != ItemKind::Macro)
                .map(|it| it.definition)
                .collect()
        };
        let (mut has_new_hooks, mut twins) = (false, twins(entering.files, &outlines));
        let texts: Vec<_> = twins
            .iter()
            .filter_map(|(number, twin)| Some((entering.files.entries[*number as usize].text.clone()?, twin.clone())))
            .collect();
        let enter = || {
            for (number, outline) in outlines {
                let setters = stores(entering.files, number);
                let entry = &entering.files.entries[number as usize];
                let is_newly_volatile =
                    entry.is_open && !entry.is_volatile && !self.drafts.suit(entering.files, entry, &outline);
                entering.enter(number, &outline, is_newly_volatile, twins.remove(&number));
                has_new_hooks |= stores(entering.files, number) != setters;
            }
        };
        if texts.is_empty() {
            enter();
        } else {
            // Entering takes one core, so another compresses meanwhile.
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| texts.into_iter().for_each(|(plain, twin)| twin.fill(&plain)));
                enter();
            });
        }
        let has_new_names = entering.finish(self.index);
        let remarks = changed.iter().flat_map(|number| self.files.entries[*number as usize].remarks.iter());
        let named = remarks.fold(0, |all, remark| all | CATALOGUE.named_in(&remark.text));
        let has_new_models = self.read_models(has_new_models, named);
        let (db, files) = (self.host.db_mut(), Arc::make_mut(&mut self.files));
        if has_new_hooks {
            self.index
                .set_hook_setters(db)
                .to((0..files.entries.len() as u32).flat_map(|number| stores(files, number)).collect());
        }
        if has_new_models {
            changed.extend(self.marking.forget_meanings(files));
        }
        let files = Arc::make_mut(&mut self.files);
        let parsed = self.marking.read(files, &changed, |templates| {
            let models = self.index.models(self.host.db()).clone();
            models.read_effects(&mut self.host, &self.configuration.models, templates)
        });
        let db = self.host.db_mut();
        self.marking.mark(db, files, parsed, &changed, self.durability);
        for (function, standing) in files.graph.settle() {
            if function.standing(db) != standing || self.durability == Durability::NEVER_CHANGE {
                function.set_standing(db).with_durability(self.durability).to(standing);
            }
        }
        if has_new_names || has_new_models {
            self.find_defined_apis();
        }
    }

    /// The C file or model at this path, if it has been entered, listed or imported.
    pub fn file(&self, path: &Path) -> Option<FileId> {
        self.files
            .by_path
            .get(path)
            .map(|number| self.files.entries[*number as usize].id())
            .or_else(|| self.host.file(path))
    }

    /// A view of the project as it is now. Drop it soon: the next [`Self::apply`] waits for that.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot { files: self.files.clone(), analysis: self.host.snapshot(), memo: Arc::default() }
    }

    pub(super) fn with_database(configuration: Configuration, db: Database) -> Self {
        let host = Host::with_database(db);
        let shards = (0..3 * SHARDS)
            .map(|_| Shard::builder(FxHashMap::default()).durability(Durability::HIGH).new(host.db()))
            .collect();
        let constants = (0..SHARDS)
            .map(|_| ConstantShard::builder(FxHashMap::default()).durability(Durability::HIGH).new(host.db()))
            .collect();
        let heuristics = configuration.without.iter().fold(Heuristics::default(), |left, it| left.with(*it, false));
        let builder = Index::builder(shards, constants, heuristics, Vec::new(), Vec::new(), Arc::default(), 0)
            .durability(Durability::HIGH);
        let index = builder.heuristics_durability(Durability::NEVER_CHANGE).new(host.db());
        let files = Files { heuristics, ..Files::default() };
        let (files, (spare, drafts, brace_macros, open_outlines)) = (Arc::new(files), Default::default());
        Self {
            files,
            host,
            configuration,
            index,
            durability: Durability::HIGH,
            spare,
            drafts,
            marking: Marking::default(),
            brace_macros,
            open_outlines,
            seeds: None,
            libraries: 0,
            selected: 0,
            is_listed: false,
            has_new_paths: false,
        }
    }

    fn register(&mut self, path: &Path, exists: bool) -> u32 {
        let files = Arc::make_mut(&mut self.files);
        let number = files.by_path.get(path).copied().unwrap_or_else(|| {
            let number = files.entries.len() as u32;
            let flags = self.configuration.file_flags.get(path).unwrap_or(&self.configuration.flags).clone();
            let builder =
                SourceFile::builder(path.to_owned(), number, flags.settings.clone(), [].into(), [].into(), [].into());
            let builder = builder
                .durability(Durability::HIGH)
                .path_durability(Durability::NEVER_CHANGE)
                .number_durability(Durability::NEVER_CHANGE);
            let source = builder.settings_durability(Durability::NEVER_CHANGE).new(self.host.db());
            let (placed, includes, constants, remarks, notes, guarded, uses, values) = Default::default();
            let entry = files.entries.push_mut(FileEntry {
                source,
                path: path.to_owned(),
                text: None,
                placed,
                includes,
                constants,
                remarks,
                notes,
                guarded,
                uses,
                values,
                cpp_keyword: None,
                is_cut: false,
                open_comment: None,
                has_new_remarks: false,
                is_strict: false,
                is_configured_strict: self.configuration.strict.as_ref().is_some_and(|strict| strict.contains(path)),
                flags,
                exists: false,
                is_open: false,
                is_volatile: false,
                is_ragged: false,
            });
            files.by_id.insert(entry.id(), number);
            files.by_path.insert(path.to_owned(), number);
            files.by_folder.entry(path.parent().unwrap_or(path).to_owned()).or_default().push(number);
            files.by_name.entry(path.file_name().unwrap_or_default().to_owned()).or_default().push(number);
            number
        });
        self.has_new_paths |= std::mem::replace(&mut files.entries[number as usize].exists, exists) != exists;
        number
    }

    fn enter_models(&mut self, mut changes: Vec<FileChange>, load: &mut dyn FnMut(&Path) -> Contents) {
        for path in self.configuration.models.iter().filter(|_| self.seeds.is_none()) {
            if changes.iter().all(|change| change.path != *path) {
                changes.push(FileChange { path: path.clone(), contents: load(path), is_open: false });
            }
        }
        self.host.apply(changes, load);
    }

    /// Reads the models again if they have changed, or if the project has come to need another. Tells whether it did.
    /// Annotations have `named` the quantales of some, whose functions nothing need call.
    fn read_models(&mut self, have_changed: bool, named: Libraries) -> bool {
        let preferred = Catalogue::named(&self.configuration.libraries);
        let needed =
            CATALOGUE.needed(self.libraries | named, self.selected | preferred, |word| self.files.graph.has(word));
        if std::mem::replace(&mut self.libraries, needed) == needed && !have_changed {
            return false;
        }
        let names = (0..).zip(C_MODULES).filter(|(module, _)| needed >> module & 1 == 1);
        let built_in: Vec<File> = names.filter_map(|(_, (name, _))| self.host.c_module(name)).collect();
        let own: Vec<File> =
            self.configuration.models.iter().filter_map(|path| self.host.file(path)).map(File::of).collect();
        let mut models = Models::read(&self.host.snapshot(), &built_in, &own);
        models.add_atomicity(&self.host);
        models.preferred = preferred;
        // A call through a pointer may reach anything.
        let modelled = models.primitives().filter(|(_, it)| it.matters()).map(|(word, _)| word);
        let seeds: Vec<Word> = modelled.chain([POINTER_CALL]).collect();
        let graph = &mut Arc::make_mut(&mut self.files).graph;
        let gone = self.seeds.iter().flatten().filter(|word| !seeds.contains(word));
        for (word, is_seed) in gone.map(|word| (word, false)).chain(seeds.iter().map(|word| (word, true))) {
            let name = graph.name(*word);
            graph.set_seed(name, is_seed);
        }
        self.seeds = Some(seeds);
        self.index.set_models(self.host.db_mut()).to(Arc::new(models));
        true
    }

    /// Records which built-in models the `#include` lines of these files select.
    fn note_selections(&mut self, numbers: impl Iterator<Item = u32>) {
        let (db, entries) = (self.host.db_mut(), &self.files.entries);
        let own = |number: usize| {
            // `"thread.h"` is the project's own.
            let outer = entries[number].includes.iter().filter(|it| it.is_angled || it.path.contains('/'));
            (number, outer.fold(0, |all, include| all | CATALOGUE.selected_by(&include.path)))
        };
        let is_new = |(number, own): &(usize, Libraries)| self.index.selections(db).get(*number).unwrap_or(&0) != own;
        let changed: Vec<_> = numbers.map(|number| own(number as usize)).filter(is_new).collect();
        if !changed.is_empty() {
            let mut selections = self.index.set_selections(db).to(Vec::new());
            selections.resize(entries.len(), 0);
            for (number, own) in changed {
                (selections[number], self.selected) = (own, self.selected | own);
            }
            self.index.set_selections(db).to(selections);
        }
    }

    /// Outlines the changed files and the headers that they bring in.
    fn scan(
        &mut self,
        mut changes: Vec<FileChange>,
        load: &mut dyn FnMut(&Path) -> Contents,
    ) -> BTreeMap<u32, Outline> {
        let (mut outlines, mut tried) = (BTreeMap::new(), FxHashSet::default());
        loop {
            let mut changed = Vec::new();
            for FileChange { path, contents, is_open } in changes.drain(..) {
                let text = if let Contents::Text(text) = contents { Some(Arc::new(Text::new(text))) } else { None };
                let number = self.register(&path, text.is_some());
                let entry = &mut Arc::make_mut(&mut self.files).entries[number as usize];
                let is_opened = is_open && !entry.is_open;
                if is_opened || entry.text != text {
                    (entry.text, entry.is_open) = (text, is_open || entry.is_open);
                    changed.push(number);
                }
            }
            let mut stale = Vec::new();
            changed.chunks(BATCH_FILES).for_each(|batch| self.outline(batch, &mut outlines, &mut stale));
            changes = self
                .follow_includes(stale)
                .into_iter()
                .filter(|path| tried.insert(path.clone()))
                .filter_map(|path| match load(&path) {
                    contents @ Contents::Text(_) => Some(FileChange { path, contents, is_open: false }),
                    _ => None,
                })
                .collect();
            if changes.is_empty() {
                return outlines;
            }
        }
    }

    /// Adds to `stale` those of the files whose `#include` lines have changed.
    fn outline(&mut self, numbers: &[u32], outlines: &mut BTreeMap<u32, Outline>, stale: &mut Vec<u32>) {
        let outline = |number: &u32| {
            let entry = &self.files.entries[*number as usize];
            let edited =
                self.open_outlines.get(number).and_then(|(old, known)| known.edited(old.whole(), entry.text()));
            let whole = || self.files.outline(entry, &BraceMacros::default());
            (
                *number,
                edited.unwrap_or_else(whole),
                quantale_syntax::c::remarks(entry.text(), &self.files.heuristics.guesses()),
                entry.find_cpp_keyword(),
            )
        };
        let scanned: Vec<_> = if numbers.len() < PARALLEL_FILES {
            numbers.iter().map(outline).collect()
        } else {
            numbers.par_iter().with_max_len(8).map(outline).collect()
        };
        for (number, mut outline, remarks, cpp_keyword) in scanned {
            let entry = &mut Arc::make_mut(&mut self.files).entries[number as usize];
            entry.has_new_remarks |=
                !entry.remarks.iter().map(|it| (&it.text, it.site)).eq(remarks.iter().map(|it| (&it.text, it.site)));
            (entry.remarks, entry.values, entry.cpp_keyword) = (remarks.into(), Arc::default(), cpp_keyword);
            (entry.guarded, entry.uses, entry.open_comment) =
                (outline.guarded.clone(), outline.uses.clone(), outline.open_comment);
            if let Some(text) = entry.text.as_ref().filter(|_| entry.is_open) {
                self.open_outlines.insert(number, (text.clone(), outline.clone()));
            }
            stale.extend((entry.includes != outline.includes).then_some(number));
            (entry.includes, entry.is_ragged) = (std::mem::take(&mut outline.includes), outline.is_ragged);
            if self.durability == Durability::NEVER_CHANGE && !entry.is_ragged {
                entry.cut_numbers(&outline);
            }
            outlines.insert(number, outline);
        }
    }

    /// Resolves the includes of these files, and gives the paths that may be headers still to be read.
    fn follow_includes(&mut self, mut stale: Vec<u32>) -> Vec<PathBuf> {
        let (files, db) = (&*self.files, self.host.db_mut());
        if std::mem::take(&mut self.has_new_paths) {
            stale = (0..)
                .zip(&files.entries)
                .filter(|(number, entry)| !entry.includes.is_empty() || stale.contains(number))
                .map(|(number, _)| number)
                .collect();
        }
        let resolve = |number: &u32| {
            let entry = &files.entries[*number as usize];
            (*number, entry.includes.iter().filter_map(|include| files.resolve(entry, include)).collect::<Box<[u32]>>())
        };
        let mut resolved: Vec<_> = if stale.len() < 64 {
            stale.iter().map(resolve).collect()
        } else {
            stale.par_iter().map(resolve).collect()
        };
        let found = resolved.iter().flat_map(|(_, included)| included).map(|number| &files.entries[*number as usize]);
        let mut wanted: Vec<PathBuf> =
            found.filter(|entry| entry.text.is_none()).map(|entry| entry.path.clone()).collect();
        // A listing has only the files that are named as C.
        let may_be_unlisted = |include: &&quantale_syntax::c::Include| {
            !self.is_listed || !(include.is_angled || include.path.ends_with(".h") || include.path.ends_with(".c"))
        };
        for entry in stale.iter().map(|number| &files.entries[*number as usize]) {
            wanted.extend(
                entry
                    .includes
                    .iter()
                    .filter(may_be_unlisted)
                    .flat_map(|include| Files::search_path(entry, include))
                    .filter(|path| !files.by_path.contains_key(path)),
            );
        }
        resolved.retain(|(number, included)| {
            self.index.includes(db).get(*number as usize).map_or(!included.is_empty(), |known| known != included)
        });
        if !resolved.is_empty() {
            let mut includes = self.index.set_includes(db).to(Vec::new());
            includes.resize(files.entries.len(), Box::default());
            resolved.into_iter().for_each(|(number, included)| includes[number as usize] = included);
            self.index.set_includes(db).to(includes);
        }
        wanted
    }

    /// Where statements stand outside functions, macros from other files may open and close those.
    fn rescan_ragged(&mut self, outlines: &mut BTreeMap<u32, Outline>) {
        let mut has_new_macros = false;
        for (number, outline) in outlines.iter_mut() {
            let (path, macros) =
                (&self.files.entries[*number as usize].path, std::mem::take(&mut outline.brace_macros));
            has_new_macros |= self.brace_macros.remove(path).unwrap_or_default() != macros;
            self.brace_macros.extend((!macros.is_empty()).then(|| (path.clone(), macros)));
        }
        let numbers: Vec<u32> = if has_new_macros {
            (0..self.files.entries.len() as u32).collect()
        } else {
            outlines.keys().copied().collect()
        };
        let ragged: Vec<u32> =
            numbers.into_iter().filter(|number| self.files.entries[*number as usize].is_ragged).collect();
        if ragged.is_empty() || (self.brace_macros.is_empty() && !has_new_macros) {
            return;
        }
        let macros: BraceMacros = self.brace_macros.values().flatten().map(|(word, braces)| (*word, *braces)).collect();
        let whole = |outline: &Outline| {
            outline.items.iter().filter(|item| item.kind == ItemKind::Function && !item.is_damaged).count()
        };
        for number in ragged {
            let entry = &self.files.entries[number as usize];
            let scan = |macros: &BraceMacros| self.files.outline(entry, macros);
            let (plain, informed) =
                (outlines.remove(&number).unwrap_or_else(|| scan(&BraceMacros::default())), scan(&macros));
            outlines.insert(number, if whole(&informed) > whole(&plain) { informed } else { plain });
        }
    }

    /// A project that defines a third of a built-in model's names is that library itself.
    fn find_defined_apis(&mut self) {
        let (db, mut counts) = (self.host.db_mut(), [(0, 0); 64]);
        let is_defined = |word: Word| {
            [Space::Macros, Space::Functions].iter().any(|space| {
                self.index.shards(db)[space.shard(word)].entries(db).get(&word).is_some_and(|found| !found.is_empty())
            })
        };
        for (word, module) in self
            .index
            .models(db)
            .primitives()
            .filter_map(|(word, primitive)| Some((word, usize::from(primitive.module?))))
        {
            counts[module] = (counts[module].0 + usize::from(is_defined(word)), counts[module].1 + 1);
        }
        let apis = (0..)
            .zip(counts)
            .filter(|(_, (defined, all))| *defined >= 6 && 3 * defined >= *all)
            .fold(0, |apis, (module, _)| apis | 1 << module);
        if self.index.defined_apis(db) != apis {
            self.index.set_defined_apis(db).to(apis);
        }
    }
}

/// The files that are to be kept compressed, each with the place for that. Headers are read too often.
fn twins(files: &Files, outlines: &BTreeMap<u32, Outline>) -> BTreeMap<u32, Arc<Text>> {
    let entries = outlines.keys().map(|number| (*number, &files.entries[*number as usize]));
    let closed = entries.filter(|(_, entry)| !entry.is_open && !entry.is_header());
    if closed.clone().map(|(_, entry)| entry.len()).sum::<usize>() < COMPRESSED_BYTES {
        return BTreeMap::new();
    }
    closed.filter_map(|(number, entry)| Some((number, Arc::new(entry.text.as_ref()?.twin())))).collect()
}
