# SPDX-License-Identifier: GPL-2.0
"""The series in parts: choices apply, and a few likely ones are booted."""

import re
import shlex
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from pytest import mark

from base.cache import CACHE, cached, digest, locked
from base.paths import ROOT
from base.process import JOBS, attempt, run, run_slow
from support.guests import guest_files
from support.trees import NO_IDENTITY, VERSIONS, linked, refused, same_trees, write
from vm import emulators, guest, kernels, volumes
from vm.kernels import ADD_TO_KERNEL, UML, X86_64

pytestmark = mark.parts

# What shows each part in a tree's Kconfig and Kbuild files, or elsewhere in its series
TRACES = {"vector": r"^\+.*(config |\$\(CONFIG_)UTF8_LOOKUP_(X86|ARM64)|b/lib/utf8lookup/arch/x86",
          "bpf": r"^\+.*(config |\(CONFIG_)UTF8_LOOKUP_BPF|b/lib/utf8lookup/bpf",
          "kunit": r"^\+.*(config |\(CONFIG_)\w*KUNIT_TEST", "docs": "b/Documentation/",
          "kselftest": "b/(samples|tools/testing/selftests)/",
          "casefold": "b/fs/(unicode|ext4)/", "nls": "b/fs/nls/", "vfat": "b/fs/fat/",
          "exfat": "b/fs/exfat/", "ntfs3": "b/fs/ntfs3/", "udf": "b/fs/udf/",
          "smb": "b/fs/smb/"}
EVERY_CHOICE = """
import itertools, pathlib, sys
from series.parts import PARTS, patches_of
from series.stage import Stage
stage = Stage(*map(pathlib.Path, sys.argv[1:]))
# All 4,096 choices would take minutes, and no file belongs to more than two parts.
for count in (0, 1, 2, 3, len(PARTS) - 1, len(PARTS)):
    for parts in itertools.combinations(PARTS, count):
        assert [*stage.plan([*parts]).steps] == patches_of(parts), parts
"""
# The symbols of ours that each choice has, of these
SYMBOLS = {"utf8_lookup_to_utf16", "utf8_lookup_validate", "utf8_lookup_avx2_prefix"}
CHOICES = {"--remove": set(), "exfat": set(), "nls vfat exfat": {"utf8_lookup_to_utf16"},
           "casefold": SYMBOLS - {"utf8_lookup_avx2_prefix"}}
CALLS = """
mount -t ext4 /dev/ubda /tmp && /folded write /tmp/names/a 300 && /folded read /tmp/names/a 300
for mount in 'vfat -o utf8 /dev/ubdc' 'exfat -o iocharset=utf8 /dev/ubdd'; do
    mount -t $mount /tmp && /fat_calls calls /tmp 1 >/results && md5sum </results
done
"""


@mark.parametrize("version", VERSIONS)
def test_every_choice(version, tmp_path):
    run(sys.executable, "-B", "-c", EVERY_CHOICE, kernels.source(version), tmp_path,
        env={**NO_IDENTITY, "PYTHONPATH": str(ROOT / "tools")})


def test_each_alone(tmp_path):
    for part in TRACES:
        patches = write(kernels.source("6.12"), tmp_path / part, part)[1:]
        text = "".join(patch.read_text() for patch in patches)
        found = [other for other, trace in TRACES.items() if re.search(trace, text, re.M)]
        assert found == [part], f"the series of {part} shows {found}"
        assert re.search(r"\n\+# .*\n\+config UTF8_LOOKUP_UTF16\n", text), \
            f"in the series of {part}, an option has lost its comment"


def test_vendors_tree():
    with linked("6.12") as tree:
        shutil.rmtree(tree / "Documentation")
        (tree / "fs/exfat/namei.c").unlink()
        (tree / "fs/fat/dir.c").unlink()
        shutil.copy(kernels.source("6.12") / "fs/fat/dir.c", tree / "fs/fat")
        (tree / "fs/fat/dir.c").chmod(0o755)
        before = tree.with_name("before")
        kernels.link_tree(tree, before)

        refused("no part fat.*: vector bpf kunit kselftest docs casefold nls vfat exfat ntfs3",
                ADD_TO_KERNEL, tree, "fat")
        status, output = attempt(ADD_TO_KERNEL, tree, "docs", "nls", "exfat")
        assert (status and sorted(re.findall(r"part (\w+) does not fit", output)) ==
                ["docs", "exfat"]), output
        run(*shlex.split(re.findall(r"tools/add-to-kernel.sh .*", output)[0]), cwd=ROOT)
        output = run(ADD_TO_KERNEL, tree)
        assert ("is up to date.\nIt could also take: vector bpf kunit kselftest casefold vfat ntfs3"
                in output), output
        run(ADD_TO_KERNEL, "--remove", tree)
        output = run(ADD_TO_KERNEL, tree)
        assert (output.count("So it is left out") == 2 and
                "parts: vector bpf kunit kselftest casefold nls vfat ntfs3" in output), output

        run(ADD_TO_KERNEL, tree, "vfat")
        assert ("is up to date" in run(ADD_TO_KERNEL, tree) and
                not (tree / "lib/utf8lookup/arch/x86").exists()), "it has more than vfat"
        run(ADD_TO_KERNEL, "--remove", tree)
        same_trees(tree, before)
        assert (tree / "fs/fat/dir.c").stat().st_mode & 0o777 == 0o755, "a mode has changed"
        assert "does not have" in run(ADD_TO_KERNEL, "--remove", tree), "it removed it twice"


@mark.slow
def test_boot_choices():
    """One tree takes each choice in turn, so that only the first needs a whole build."""
    source, options = kernels.source("6.12"), kernels.options_of(UML, "fat")
    tree = cached(f"{source.name}-parts", partial(kernels.link_tree, source))
    output = CACHE / f"kernel-parts-{digest(source.name, options)}"
    make: list[object] = ["make", "-C", tree, f"O={output}", JOBS, *kernels.toolchain(UML)]
    kernel = kernels.Kernel("6.12-um-parts", UML, output / UML.image, output, ())
    results = set()
    with locked(output):
        output.mkdir(exist_ok=True)
        for choice, symbols in CHOICES.items():
            run(ADD_TO_KERNEL, *([choice, tree] if choice == "--remove" else
                                 [tree, *choice.split()]))
            kernels.configure(make, output, options)
            run_slow(f"Building Linux with: {choice}", output / "build.log", "nice", *make, "linux")
            assert SYMBOLS & set(run("nm", kernel.image).split()) == symbols, choice
            with tempfile.TemporaryDirectory() as name:
                results.add(tuple(guest.boot(kernel, CALLS, guest_files(X86_64),
                                             emulators.user_mode(volumes.create(Path(name))))
                                  .output))
    assert len(results) == 1 and len([*results][0]) >= 2, f"the results are {results}"
