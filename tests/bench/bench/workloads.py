"""Seeded programs to measure on. Each has ten lines for every function, and no errors."""

import random
from dataclasses import dataclass
from pathlib import Path

LOCKS = 8
CLANG_FLAGS = ("-Wthread-safety", "-Wno-gcc-compat")
EDIT_SITE = "a - 1"
"""Every function has this text, whose last character the edits replace."""
ROOT_BODY = "{ n }"
"""The body of the function that all the others come to call."""


@dataclass(frozen=True)
class Language:
    """One program's text. Function `i` takes lock `k`, reads, branches, loops, unlocks and calls function `j`."""

    identifier: str
    file: str
    preamble: str
    lock: str
    function: str


QUANTALE = Language(
    "quantale",
    "main.qtl",
    f"use std::sync;\nfn f0(n: Int) -> Int {ROOT_BODY}\n",
    "extern let m{k}: Lock; extern let g{k}: Ref[@m{k}, Int];\n",
    """fn f{i}(n: Int) -> Int {{
  acquire(m{k});
  var a = read(g{k});
  if a > n {{ write(g{k}, a - 1); }}
  else {{ write(g{k}, a + 1); }}
  var i = 0;
  while i < n {{ a = a + read(g{k}); i = i + 1; }}
  release(m{k});
  a + f{j}(n)
}}
""",
)
_C_BODY = """ {{
  lock(&m{k});
  int a = g{k};
  if (a > n) {{ g{k} = a - 1; }}
  else {{ g{k} = a + 1; }}
  for (int i = 0; i < n; i++)
    a = a + g{k};
  unlock(&m{k});
  return a + f{j}(n);
}}
"""
CLANG = Language(
    "c",
    "clang.c",
    'struct __attribute__((capability("mutex"))) mutex { int x; };\n'
    "void lock(struct mutex *m) __attribute__((acquire_capability(m)));\n"
    "void unlock(struct mutex *m) __attribute__((release_capability(m)));\n"
    "static int f0(int n) { return n; }\n",
    "struct mutex m{k}; int g{k} __attribute__((guarded_by(m{k})));\n",
    "int f{i}(int n) __attribute__((locks_excluded(m{k})))" + _C_BODY,
)
SPARSE = Language(
    "c",
    "sparse.c",
    "struct mutex { int x; };\n"
    "void lock(struct mutex *m) __attribute__((context(m,0,1)));\n"
    "void unlock(struct mutex *m) __attribute__((context(m,1,0)));\n"
    "static int f0(int n) { return n; }\n",
    "static struct mutex m{k}; static int g{k};\n",
    "static __attribute__((context(&m{k},0,0))) int f{i}(int n)" + _C_BODY,
)
PYTHON = Language(
    "python",
    "main.py",
    "import threading\nclass Cell:\n    v: int = 0\ndef f0(n: int) -> int: return n\n",
    "m{k} = threading.Lock(); g{k} = Cell()\n",
    """def f{i}(n: int) -> int:
    m{k}.acquire()
    a = g{k}.v
    if a > n: g{k}.v = a - 1
    else: g{k}.v = a + 1
    for _ in range(n):
        a = a + g{k}.v
    m{k}.release()
    return a + f{j}(n)

""",
)

_TRACE_PREAMBLE = """extern type File;
quantale Io: trace { opens(f: File), reads(f: File), writes(f: File), closes(f: File) }
extern fn open(f: File) ! opens(f);
extern fn get(f: File) -> Bool ! reads(f);
extern fn put(f: File) ! writes(f);
extern fn close(f: File) ! closes(f);
fn repeat0[e: Effect](_: Int, body: fn() ! e) { body(); }
fn f0(_: File, n: Int) -> Int { n }
"""
_TRACE_FUNCTIONS = """\
fn using{i}[T, e: Effect](f: File, body: fn() -> T ! e) -> T {{ open(f); defer {{ close(f); }} body() }}
fn repeat{i}[e: Effect](n: Int, body: fn() ! e) {{
  var i = 0;
  while i < n {{ repeat{j}(n, body); i = i + 1; }}
}}
fn f{i}(f: File, n: Int) -> Int ! (opens(f) >> (reads(f) | writes(f))* >> closes(f))* {{
  let a = using{i}(f, fn() {{ repeat{j}(n, fn() {{ if get(f) {{ put(f); }} }}); n }});
  using{i}(f, fn() {{ while get(f) {{ repeat{i}(a, fn() {{ put(f); }}); }} }});
  a + f{j}(f, a - 1)
}}
"""


def single_file(folder: Path, language: Language, lines: int) -> Path:
    """Writes the locking program. No function is annotated, so Quantale infers every effect."""
    rng = random.Random(1)
    locks = (language.lock.format(k=k) for k in range(LOCKS))
    functions = (language.function.format(i=i, j=_callee(rng, i), k=i % LOCKS) for i in _numbers(lines))
    _write(folder / "compile_flags.txt", "\n".join(CLANG_FLAGS))
    return _write(folder / language.file, "".join([language.preamble, *locks, *functions]))


def deep_callers(folder: Path, lines: int) -> Path:
    """Writes the locking program, and a last function whose annotation breaks if `f0` prints."""
    file = single_file(folder, QUANTALE, lines)
    last = f"use std::io;\nfn top(n: Int) -> Int ! compound {{ f{_numbers(lines)[-1]}(n) }}\n"
    return _write(file, file.read_text() + last + "fn greet() { print(0); }\n")


def project(folder: Path, files: int, lines_each: int) -> list[Path]:
    """Writes the locking program split over files, each importing the earlier ones that it calls."""
    rng = random.Random(1)
    locks = "".join(QUANTALE.lock.format(k=k) for k in range(LOCKS)).replace("extern", "pub extern")
    _write(folder / "shared.qtl", QUANTALE.preamble.replace("use", "pub use").replace("fn", "pub fn") + locks)
    per_file = len(_numbers(lines_each))
    written = []
    for number in range(files):
        calls = {i: _callee(rng, i) for i in range(number * per_file + 1, (number + 1) * per_file + 1)}
        imports = sorted({(j - 1) // per_file for j in calls.values() if j} - {number})
        uses = "use shared;\n" + "".join(f"use part{other};\n" for other in imports)
        functions = "".join("pub " + QUANTALE.function.format(i=i, j=j, k=i % LOCKS) for i, j in calls.items())
        written.append(_write(folder / f"part{number}.qtl", uses + functions))
    return written


def generics_and_traces(folder: Path, lines: int) -> Path:
    """Writes effect-polymorphic functions, called with nested lambdas under trace annotations."""
    rng = random.Random(1)
    functions = (_TRACE_FUNCTIONS.format(i=i, j=_callee(rng, i)) for i in _numbers(lines))
    return _write(folder / QUANTALE.file, _TRACE_PREAMBLE + "".join(functions))


def _numbers(lines: int) -> range:
    return range(1, max(1, lines // 10) + 1)


def _callee(rng: random.Random, caller: int) -> int:
    """An earlier function that takes the same lock."""
    return max(0, caller - LOCKS * rng.randint(1, 20))


def _write(file: Path, text: str) -> Path:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    return file
