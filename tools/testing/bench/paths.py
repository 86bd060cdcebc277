# SPDX-License-Identifier: GPL-2.0
"""Lists of paths for a casefolded volume: seeded ones, or those that FILES names."""

import os
import random
import unicodedata
from collections.abc import Callable
from pathlib import Path

from base.arguments import files_argument
from base.errors import Failure

from .inputs import LATIN, letters

DIRECTORIES, FILES_EACH = 4, 100
Word = Callable[[random.Random], str]


def words(alphabet: str, shortest: int, longest: int) -> Word:
    return lambda rng: "".join(rng.choices(alphabet, k=rng.randint(shortest, longest)))


def decomposed(word: Word) -> Word:
    return lambda rng: unicodedata.normalize("NFD", word(rng))


def hindi(rng: random.Random) -> str:
    return "".join(rng.choice(letters("क", "न")) + rng.choice(["", *"ािीुेों्"]) for _ in range(3))


FRENCH = words(LATIN * 2 + "àçèéê", 4, 10)
USUAL = {"ASCII": words(LATIN, 3, 8), "French": FRENCH,
         "Russian": words(letters("а", "я"), 3, 9),
         "Japanese": words(letters("ぁ", "ん") * 40 + letters("一", "妈"), 2, 6)}
FURTHER = {
    "Korean": words(letters("가", "힣"), 2, 4), "Hindi": hindi,
    "French from macOS": decomposed(FRENCH),
    "emoji": lambda rng: words(LATIN, 3, 8)(rng) + rng.choice(letters("😀", "🙏")),
    # The worst for the quick path: it finds out at the end of each name.
    "handed over": decomposed(lambda rng: words(LATIN, 8, 16)(rng) + "ệ"),
}


def seeded(word: Word, words_each: int) -> list[bytes]:
    """Four or five names deep."""
    rng = random.Random(1)

    def name() -> str:
        return " ".join(word(rng) for _ in range(rng.randint(1, words_each))).capitalize()

    folders = ["/".join(name() for _ in range(rng.randint(3, 4))) for _ in range(DIRECTORIES)]
    return list(dict.fromkeys(f"{folder}/{name()}.txt".encode()
                              for folder in folders for _ in range(FILES_EACH)))


def one_directory(paths: list[bytes], count: int) -> list[bytes]:
    """@count names like the last ones of @paths, which are numbered when they come up again."""
    names = list({path.rpartition(b"/")[2].decode().casefold():
                  os.path.splitext(path.rpartition(b"/")[2])
                  for path in paths}.values())
    return [stem + (b" %d" % lap if lap else b"") + extension
            for lap in range(count // len(names) + 1) for stem, extension in names][:count]


def numbered(count: int) -> dict[str, list[bytes]]:
    """Names with a long common start, as cameras and scanners make them."""
    return {title: [(pattern % number).encode() for number in range(1, count + 1)]
            for title, pattern in (("IMG_0001.jpg", "IMG_%04d.jpg"),
                                   ("Russian prefix", "Отсканированный документ %04d.pdf"))}


def sample(names: list[bytes]) -> list[bytes]:
    """Enough for a median, where each call is slow."""
    return random.Random(1).sample(names, min(len(names), 41))


def write(file: Path, paths: list[bytes]) -> Path:
    file.write_bytes(b"\n".join(paths) + b"\n")
    return file


def read(file: Path) -> list[bytes]:
    """A path to a line, which is made below the benchmark's own directory."""
    lines = file.read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines()
    paths = list(dict.fromkeys(line.strip(b"/") for line in lines if line.strip(b"/ \t")))
    if not paths or any(b"\0" in path or path.decode(errors="ignore").encode() != path
                        for path in paths):
        raise Failure(f"{file}: this has to be a list of paths in UTF-8, one to a line")
    return paths


def lists(further: bool = False) -> dict[str, list[bytes]]:
    named = {name: read(Path(name)) for name in files_argument()}
    if len({Path(name).name for name in named}) == len(named):
        named = {Path(name).name: paths for name, paths in named.items()}
    kinds = ({} if named else USUAL) | (FURTHER if further else {})
    return named | {name: seeded(word, 1 if name == "handed over" else 3)
                    for name, word in kinds.items()}
