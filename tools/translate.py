"""Translate the Cython modules to C in one process, for the build.

Cython takes longer to start than to translate a kernel. A module is left alone if its C file is
newer than all that it was made from, and was made with the same options.

Usage: translate.py FOLDER OPTION... -- MODULE.pyx...
"""

import sys
from pathlib import Path

from Cython.Compiler.CmdLine import parse_command_line
from Cython.Compiler.Main import compile as translate


def is_current(target: Path, options: list[str]) -> bool:
    try:
        # Cython lists the sources in make's syntax: the target, and then one on each line.
        _, *lines = target.with_suffix(".c.dep").read_text().splitlines()
        sources = (Path(line.strip(" \\").replace("\\ ", " ")) for line in lines)
        newest = max(source.stat().st_mtime for source in sources)
        same = target.with_suffix(".options").read_text() == repr(options)
        return same and target.stat().st_mtime > newest
    except (OSError, ValueError):
        return False


def main(folder: str, *arguments: str) -> int:
    split, errors = arguments.index("--"), 0
    options = list(arguments[:split])
    for source in arguments[split + 1 :]:
        target = Path(folder, Path(source).stem + ".c")
        if is_current(target, options):
            continue
        target.unlink(missing_ok=True)
        settings, sources = parse_command_line([*options, "--depfile", source, "-o", str(target)])
        if translate(sources, settings).num_errors:
            errors += 1
        else:
            target.with_suffix(".options").write_text(repr(options))
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
