# SPDX-License-Identifier: GPL-2.0
"""The checkout's sources as one kernel tree needs them, without what serves older kernels.

A test of the version, or of a feature, is decided only if the tree has what it asks for.
Otherwise it stays, so that the patches can be carried on to a kernel that has it.
"""

import functools
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Stable kernels get these by backport, so the sources ask for them by name.
FEATURES = {
    "BTF_KFUNCS_START": "include/linux/btf_ids.h",
    "__bpf_kfunc": "include/linux/btf.h",
    "__bpf_kfunc_start_defs": "include/linux/btf.h",
    "__uninitialized": "include/linux/compiler_attributes.h",
    "KUNIT_CASE_SLOW": "include/kunit/test.h",
    "X86_FEATURE_PREFER_YMM": "arch/x86/include/asm/cpufeatures.h",
    "TIF_KERNEL_FPSTATE": "arch/arm64/include/asm/thread_info.h",
    "scoped_ksimd": "arch/arm64/include/asm/simd.h",
}
VERSION_H = "#include <linux/version.h>\n"
VERSION_TEST = re.compile(r"LINUX_VERSION_CODE (>=|<) KERNEL_VERSION\(([\d, ]+)\)")


def has_feature(tree: Path, macro: str) -> bool:
    header = tree / FEATURES[macro]
    return header.exists() and bool(re.search(rf"\b{macro}\b", header.read_text(errors="replace")))


@functools.cache
def unifdef(text: str, *options: str) -> str:
    return subprocess.run(["unifdef", "-x2", *options], input=text, stdout=subprocess.PIPE,
                          encoding="utf-8", check=True).stdout


class Sources:
    def __init__(self, tree: Path, version: tuple[int, ...]) -> None:
        self.version = version
        self.macros = [*(f"-D{macro}" for macro in FEATURES if has_feature(tree, macro)),
                       "-DVERSION_REACHED", "-UUTF8_LOOKUP_OUT_OF_TREE", "-UUTF8_LOOKUP_VERSION"]
        # The options that later patches bring, and whose code is left out until then
        self.withheld: set[str] = set()

    def version_test(self, test: re.Match[str]) -> str:
        """unifdef cannot evaluate KERNEL_VERSION(), so a test that is decided becomes a macro."""
        if self.version < tuple(map(int, test[2].split(","))):
            return test[0]
        return "!" * (test[1] == "<") + "VERSION_REACHED"

    def c_file(self, text: str) -> str:
        text = unifdef(VERSION_TEST.sub(self.version_test, text), *self.macros,
                       *(f"-U{option}" for option in sorted(self.withheld) if option in text))
        return text if "LINUX_VERSION_CODE" in text else text.replace(VERSION_H, "")

    def text(self, file: Path) -> str:
        text = file.read_text()
        if file.suffix in (".c", ".h"):
            text = self.c_file(text)
        elif file.suffix == ".rst":
            text = text.partition(".. Outside a kernel tree\n")[0]
            text = re.sub("kernel-doc:: (?!include)", r"\g<0>lib/utf8lookup/", text)
            # There, links are plain paths.
            text = re.sub(r"`<(\w+\.rst)>`__", r"Documentation/core-api/utf8lookup/\1", text)
            text = re.sub(r"`(\S+) <\.\./\1>`__", lambda link: "lib/utf8lookup/" *
                          (not link[1].startswith("include")) + link[1], text)
        elif file.name in ("Kbuild", "Kconfig"):
            text = re.sub("(?ms)^# Outside a kernel tree.*^endif # KBUILD_EXTMOD\n", "", text)
            # Paragraphs, each with its comment.  Only an option's help has indented ones.
            parts = re.split(r"(?<=\n\n)(?=\S)", text)
            text = "".join(part for part in parts if not any(
                re.search(rf"(config |CONFIG_){option.removeprefix('CONFIG_')}\b", part)
                for option in self.withheld))
        return re.sub("\n{3,}", "\n\n", text).rstrip("\n") + "\n"
