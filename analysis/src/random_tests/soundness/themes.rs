//! The primitives of `world.qtl`, by the effect system that they belong to.

/// A primitive, as its effect and as a call. `$` and `%` stand for locks.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Primitive(pub(super) &'static str, pub(super) &'static str);

/// The primitives of one effect system: two that undo each other, and those that belong between them.
pub(super) struct Theme {
    pub(super) opens: Primitive,
    pub(super) closes: Primitive,
    pub(super) others: &'static [Primitive],
    /// A call that either does what `opens` does and gives `true`, or does nothing.
    pub(super) tries: &'static str,
    /// Whether the two must take turns, so that opening twice is ⊤.
    pub(super) alternates: bool,
}

const fn theme(opens: Primitive, closes: Primitive, others: &'static [Primitive], tries: &'static str) -> Theme {
    Theme { opens, closes, others, tries, alternates: false }
}

const fn alternating(opens: Primitive, closes: Primitive, others: &'static [Primitive], tries: &'static str) -> Theme {
    Theme { alternates: true, ..theme(opens, closes, others, tries) }
}

const PAUSES: Primitive = Primitive("pauses($)", "pause($)");
const SHUTS: Primitive = Primitive("shuts($)", "shut($)");
const DRAWS: Primitive = Primitive("ui", "draw()");
pub(super) const GUARDED: Primitive = Primitive("holds($)", "write(alloc($, 0), 1)");

/// How many of the first themes have claims on a `Lock`.
pub(super) const CLAIMING_THEMES: usize = 4;

pub(super) static THEMES: [Theme; 12] = [
    theme(
        Primitive("(acquires($) & right_mover)", "acquire($)"),
        Primitive("(releases($) & left_mover)", "release($)"),
        &[GUARDED, Primitive("atomic", "store(racy, 1)")],
        "try_acquire($)",
    ),
    theme(
        Primitive("acquires($)", "take_Locks($)"),
        Primitive("releases($)", "give_Locks($)"),
        &[GUARDED],
        "try_Locks($)",
    ),
    theme(
        Primitive("retains($)", "take_Refs($)"),
        Primitive("drops($)", "give_Refs($)"),
        &[Primitive("uses($)", "use_ref($)"), Primitive("uses($, %)", "use_both($, %)")],
        "try_Refs($)",
    ),
    alternating(
        PAUSES,
        Primitive("resumes($)", "resume($)"),
        &[Primitive("scans($)", "scan($)"), Primitive("drains($)", "drain($)"), SHUTS],
        "try_pause($)",
    ),
    theme(
        Primitive("(acquires_read(shared) & right_mover)", "acquire_read(shared)"),
        Primitive("(releases_read(shared) & left_mover)", "release_read(shared)"),
        &[
            Primitive("holds_read(shared)", "rw_read(table)"),
            Primitive("holds_write(shared)", "rw_write(table, 1)"),
            Primitive("atomic", "with_write_lock(shared, fn() { rw_write(table, 2) })"),
        ],
        "try_acquire_read(shared)",
    ),
    alternating(
        Primitive("disables", "disable()"),
        Primitive("enables", "enable()"),
        &[Primitive("off", "while_off()")],
        "try_disable()",
    ),
    theme(DRAWS, Primitive("prints", "print(1)"), &[DRAWS, Primitive("disk", "seek()")], "try_draw()"),
    theme(
        Primitive("misses($)", "miss($)"),
        Primitive("fails", "fail()"),
        &[Primitive("clashes($, %)", "clash($, %)"), Primitive("misses(_)", "miss(id(global))")],
        "try_miss($)",
    ),
    theme(
        Primitive("opens($)", "open($)"),
        Primitive("closes($)", "close($)"),
        &[Primitive("ticks", "tick()"), Primitive("opens(_)", "open(new_lock())")],
        "try_open($)",
    ),
    alternating(
        Primitive("begins", "begin()"),
        Primitive("commits", "commit()"),
        &[Primitive("queries", "query()"), Primitive("resets", "reset()"), Primitive("tries", "try_begin()")],
        "try_txn()",
    ),
    alternating(
        Primitive("((waits(1) >> gets(1)) & acquires(low.lock) & right_mover)", "lock(low)"),
        Primitive("(gives(1) & releases(low.lock) & left_mover)", "unlock(low)"),
        &[Primitive("(waits(2) & atomic)", "with_mutex(high, fn() {})"), Primitive("waits(0)", "await_level(0)")],
        "try_lock(low)",
    ),
    theme(
        Primitive("gets(5)", "take_Order(5)"),
        Primitive("gives(5)", "give_Order(5)"),
        &[Primitive("waits(20)", "await_level(20)"), Primitive("(gives(5) >> waits(5) >> gets(5))", "retake(5)")],
        "try_Order(5)",
    ),
];

impl Theme {
    /// What leaves a claim on the new name `$`, and what gives that up. Only a new value can start a protocol.
    pub(super) fn making(&self) -> (Primitive, Primitive) {
        if self.opens == PAUSES {
            (Primitive("creates($)", "let $ = create()"), SHUTS)
        } else {
            (self.opens, self.closes)
        }
    }
}

pub(super) fn with_locks(text: &str, [first, second]: &[String; 2]) -> String {
    text.replace('$', first).replace('%', second)
}
