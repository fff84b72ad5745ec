"""Makes a release's archive from its wheel, so that both hold the same program, and prints where that is unpacked.

usage: archive.py WHEEL TARGET OUTPUT_FOLDER WORK_FOLDER
"""

import shutil
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main(wheel: Path, target: str, output: Path, work: Path) -> None:
    version = wheel.name.split("-")[1]
    folder = work / f"quantale-{version}-{target}"
    folder.mkdir(parents=True)
    is_windows = "windows" in target
    program = folder / ("quantale.exe" if is_windows else "quantale")
    with zipfile.ZipFile(wheel) as contents:
        program.write_bytes(contents.read(f"quantale-{version}.data/scripts/{program.name}"))
    program.chmod(0o755)
    for name in ("LICENSE", "README.md"):
        shutil.copy(ROOT / name, folder)
    shutil.make_archive(str(output.resolve() / folder.name), "zip" if is_windows else "gztar", work, folder.name)
    print(program.as_posix(), end="")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]), Path(sys.argv[4]))
