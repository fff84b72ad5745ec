"""Has an installed `quantale` check, run and serve a program that imports the standard library."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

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
    print(f"{program} checks, runs and serves")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
