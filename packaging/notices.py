"""Prints the licence notices of the crates that are linked into the extension.

The arguments are cargo's, and pick the features. Crates with the same text share one copy.
It has to run on Python 3.9, which the postgis images for PostgreSQL 15 to 17 have.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).parent.parent
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)


@dataclass(frozen=True)
class Crate:
    name: str
    licence: str
    authors: str
    folder: Path | None


STANDARD_LIBRARY = Crate(
    "Rust's standard library", "MIT OR Apache-2.0", "The Rust Project contributors", None
)


def cargo(*arguments: str) -> str:
    command = [os.environ.get("CARGO", "cargo"), *arguments]
    return subprocess.check_output(command, cwd=PROJECT, encoding="utf-8")


def linked_crates(features: list[str]) -> Iterator[Crate]:
    # Only `tree` leaves out what the build scripts, macros and tests use.
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", *features)
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = cargo("metadata", "--format-version=1", "--filter-platform=host-tuple", *features)
    known = json.loads(metadata)["packages"]
    packages = {f"{each['name']} v{each['version']}": each for each in known}
    for name in sorted(linked):
        package = packages[name]
        yield Crate(
            name,
            package["license"] or "see its licence file",
            ", ".join(package["authors"]) or f"The authors of {package['name']}",
            Path(package["manifest_path"]).parent,
        )


def own_texts(folder: Path) -> Iterator[str]:
    for entry in sorted(folder.iterdir()):
        if LICENCE_FILE.match(entry.name):
            for file in sorted(entry.rglob("*")) if entry.is_dir() else [entry]:
                if file.is_file():
                    yield file.read_text("utf-8", errors="replace")


def standard_text(crate: Crate) -> str:
    """For a crate that was published without its licence files."""
    choices = re.split(r" OR |/", crate.licence)
    if "MIT" in choices:
        ours = (PROJECT / "LICENSE-MIT").read_text("utf-8")
        return re.sub(r"(?m)^Copyright .*", lambda _: f"Copyright (c) {crate.authors}", ours)
    if "Apache-2.0" in choices:
        return (PROJECT / "LICENSE-APACHE").read_text("utf-8")
    sys.exit(f"{crate.name} has no licence file, and there is no text for {crate.licence}")


def main(features: list[str]) -> None:
    crates = [STANDARD_LIBRARY, *linked_crates(features)]
    users: dict[str, list[str]] = defaultdict(list)
    for crate in crates:
        texts = list(own_texts(crate.folder)) if crate.folder else []
        for text in dict.fromkeys(each.strip("\n") for each in texts or [standard_text(crate)]):
            users[text].append(crate.name)

    print("The library of topo_simplify contains the software below. Their notices follow.\n")
    for crate in crates:
        print(f"{crate.name}: {crate.licence}")
    for text, names in users.items():
        print("", "=" * 78, *names, "=" * 78, "", text, sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
