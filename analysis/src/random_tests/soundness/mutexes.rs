//! Random programs whose threads lock only through `std::mutex`, mostly in rising order. None may deadlock.

use super::generator::Generator;
use super::terms::list;

/// What some code may use.
#[derive(Clone)]
struct Reach {
    /// By the level that they are meant to have, lowest first.
    mutexes: Vec<Vec<String>>,
    /// The first of those levels that is above all that is held.
    free: usize,
    helpers: usize,
    has_callback: bool,
}

impl Generator {
    /// Helpers that are generic in two levels and an effect, and threads that call them.
    pub(super) fn mutex_threads(&mut self) -> String {
        let names =
            |levels: &[&[&str]]| levels.iter().map(|level| level.iter().map(|it| (*it).to_owned()).collect()).collect();
        let (mut items, helpers) = (String::new(), self.below(3));
        for number in 0..helpers {
            let reach = Reach { mutexes: names(&[&["m"], &["n"]]), free: 0, helpers: number, has_callback: true };
            let promise = if self.one_in(6) { self.pick(&PROMISES) } else { "" };
            items += &format!(
                "fn h{number}[x: Int, y: Int, e: Effect](m: Mutex[@x], n: Mutex[@y], body: fn() ! e) {promise} {{\n{}}}\n",
                self.locking(&reach, 2)
            );
        }
        let reach =
            Reach { mutexes: names(&[&["p"], &["q", "r", "either"], &["t"]]), free: 0, helpers, has_callback: false };
        items += self.pick(&["const LOWEST = 1;\n", "const LOWEST = -1;\n"]);
        items += "fn scene(a: Lock, b: Lock, s: Account) {\n\
            let p = new_mutex(LOWEST); let q = new_mutex(2); let r = new_mutex(2); let t = new_mutex(3);\n\
                  let either = if flip() { q } else { r };\n";
        for _ in 0..2 + self.below(2) {
            items += &format!("fork(fn() {{\n{}}});\n", self.locking(&reach, 2));
        }
        items + "notify_all(signal);\n}\n"
    }

    fn locking(&mut self, reach: &Reach, depth: u32) -> String {
        let choice = self.below(if depth == 0 { 4 } else { 24 });
        let ((one, after), levels) = (self.next_mutex(reach), reach.mutexes.len());
        let (other, beyond) = self.next_mutex(&after);
        let mut inside = |reach: &Reach| self.locking(reach, depth.saturating_sub(1));
        match choice {
            0 | 1 if reach.has_callback => "body();\n".to_owned(),
            0 => "notify_one(signal);\n".to_owned(),
            _ if reach.free >= levels && choice != 2 => String::new(),
            1..=3 => format!("with_mutex({one}, fn() {{}});\n"),
            4 | 5 => format!("lock({one});\n{}unlock({one});\n", inside(&after)),
            6 | 7 => format!("with_mutex({one}, fn() {{\n{}}});\n", inside(&after)),
            8 => format!("lock({one});\nlock({other});\nunlock({one});\n{}unlock({other});\n", inside(&beyond)),
            9 => format!(
                "lock({other});\nif try_lock({one}) {{\n{}unlock({one});\n}}\nunlock({other});\n",
                inside(&beyond)
            ),
            10 => format!(
                "lock({other});\nlet got = try_lock({one});\nunlock({other});\n{}if got {{ unlock({one}); }}\n",
                inside(&after)
            ),
            11 => {
                let (body, twin) = (inside(&after), self.pick(&reach.mutexes[after.free - 1]));
                format!("lock_both({one}, {twin});\n{body}unlock({one});\nunlock({twin});\n")
            }
            12 => format!("lock({one});\nif flip() {{ wait(signal, {one}); }}\n{}unlock({one});\n", inside(&after)),
            13 => format!(
                "lock({one});\nif flip() {{\nunlock({one});\n{}lock({one});\n}}\nunlock({one});\n",
                inside(reach)
            ),
            14 => format!(
                "lock({one});\nif flip() && flip() {{\nlock({other});\nquit();\n}}\n{}unlock({one});\n",
                inside(&after)
            ),
            15 => {
                let (body, handler) = (inside(&after), inside(reach));
                format!("try {{\nwith_mutex({one}, fn() {{\nrisky();\n{body}}});\n}} catch _ {{\n{handler}}}\n")
            }
            16 => format!("while flip() {{\n{}}}\n{}", inside(reach), inside(reach)),
            17 => format!("fork(fn() {{\n{}}});\n", inside(&Reach { free: 0, ..reach.clone() })),
            18 if reach.free == 0 => {
                let level = self.pick(&["number()", "0", "2"]);
                format!("{{\nlet level = {level};\nlet own = new_mutex(level);\nwith_mutex(own, fn() {{}});\n}}\n")
            }
            19 => {
                let (waiting, again) = (inside(reach), format!("unlock({one});\nwhile !try_lock({one}) {{}}\n"));
                let either = format!("fn() {{\nif flip() {{\n{waiting}}} else {{\n{again}}}\n}}");
                format!("lock({one});\ncall_for({either});\nunlock({one});\n")
            }
            22 | 23 if reach.free == 0 || choice == 23 => {
                format!(
                    "{{\nlet thread = spawn(fn() {{\n{}}});\n{}join(thread);\n}}\n",
                    inside(&Reach { free: 0, ..reach.clone() }),
                    inside(reach)
                )
            }
            _ if reach.helpers > 0 => {
                let body = inside(&beyond);
                format!("h{}({}, fn() {{\n{body}}});\n", self.below(reach.helpers), list([one, other], ", "))
            }
            _ => inside(reach) + &inside(reach),
        }
    }

    /// A mutex that may be waited for, or now and then any, and what may be used while it is held.
    fn next_mutex(&mut self, reach: &Reach) -> (String, Reach) {
        let levels = reach.mutexes.len();
        let lowest = if self.one_in(12) { 0 } else { reach.free.min(levels - 1) };
        let level = lowest + self.below(levels - lowest).min(self.below(levels - lowest));
        (self.pick(&reach.mutexes[level]), Reach { free: level + 1, ..reach.clone() })
    }
}

const PROMISES: [&str; 4] = [
    "! (compound & (precedes(x, y) >> waits(x))) >> e* >> compound",
    "! (compound & waits(x, y)) >> e* >> compound",
    "! (compound & (waits(x) >> gets(x))) >> e* >> (compound & gives(x))",
    "! (compound & (precedes(x, y) >> waits(x) >> gets(y))) >> e* >> (compound & gives(y))",
];
