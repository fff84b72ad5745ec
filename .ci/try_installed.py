"""Has an installed `quantale` check, run and serve a program that imports the standard library, and then C."""

import dataclasses
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from bench import workloads
from bench.editing import editing
from bench.tools import quantale

PROGRAM = """use std::io;
use std::sync;

fn f1(l: Lock, cell: Ref[@l, Int]) -> Int { with_lock(l, fn() { read(cell) }) }

fn main() {
  let l = new_lock();
  let a = 40;
  print(a + f1(l, alloc(l, a - 1)));
}
"""

LEAKING_C = """int take(pthread_mutex_t *m, int n) {
  pthread_mutex_lock(m);
  if (n) return -1;
  pthread_mutex_unlock(m);
  return 0;
}
"""


def try_c(program: Path, folder: Path) -> None:
    file = workloads.single_file(folder, workloads.CLANG, 100)
    with editing(dataclasses.replace(quantale(program), serve=("lsp", "--lang", "c")), file) as document:
        document.time_leaking_edits(2)
    (folder / "leak.c").write_text(LEAKING_C)
    checked = subprocess.run([program, "check", "."], cwd=folder, capture_output=True, text=True, check=False)
    if checked.returncode != 1 or "error[leak]" not in checked.stdout or "leak.c:3:" not in checked.stdout:
        sys.exit(f"error: the leak in leak.c was not reported:\n{checked.stdout}{checked.stderr}")


def main(program: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        file = Path(folder, "project", "main.qtl").resolve()
        file.parent.mkdir()
        file.write_text(PROGRAM)
        subprocess.run([program, "check", file.name], cwd=file.parent, check=True)
        printed = subprocess.check_output([program, "run", file.name], cwd=file.parent, text=True)
        if printed != "79\n":
            sys.exit(f"error: the program printed {printed!r}, not 79")
        # The benchmark's client fails unless the error comes and goes and the hover names the callee.
        with editing(quantale(program), file) as document:
            document.time_breaking_edits(2)
            document.time_hovers(1)
        try_c(program, Path(folder, "c").resolve())
    print(f"{program} checks, runs and serves")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
