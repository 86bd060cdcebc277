# SPDX-License-Identifier: GPL-2.0
"""The checkout's sources as one kernel tree needs them, without what serves older kernels.

A test of the version, or of a feature, is decided only if the tree has what it asks for.
Otherwise it stays, so that the patches can be carried on to a kernel that has it.
"""

import re
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMPAT = "utf8lookup_compat.h"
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
DIRECTIVE = re.compile(r"#(if|ifdef|ifndef|elif|else|endif)\b *(.*)")
SECTION = re.compile(r"(?ms)^#if[^\n]* /\* for (\S+) \*/\n(.*?)^#endif /\* for \1 \*/\n")
VERSION_H = "#include <linux/version.h>\n"
VERSION_TEST = re.compile(r"LINUX_VERSION_CODE (>=|<) KERNEL_VERSION\(([\d, ]+)\)")


def has_feature(tree: Path, macro: str) -> bool:
    header = tree / FEATURES[macro]
    return header.exists() and bool(re.search(rf"\b{macro}\b", header.read_text(errors="replace")))


class Sources:
    def __init__(self, tree: Path, version: tuple[int, ...]) -> None:
        self.version = version
        self.macros = {macro: True for macro in FEATURES if has_feature(tree, macro)}
        self.macros |= {"UTF8_LOOKUP_OUT_OF_TREE": False, "UTF8_LOOKUP_VERSION": False}
        # The options that later patches bring, and whose code is left out until then
        self.withheld: set[str] = set()

    def decide(self, directive: str, condition: str) -> bool | None:
        """None if it is for the compiler to decide."""
        if test := VERSION_TEST.fullmatch(condition):
            is_reached = self.version >= tuple(map(int, test[2].split(",")))
            return test[1] == ">=" if is_reached else None
        macro = condition.removeprefix("defined(").removesuffix(")")
        defined = False if macro in self.withheld else self.macros.get(macro)
        return None if defined is None else defined != (directive == "ifndef")

    def conditional(self, line: str, lines: Iterator[str]) -> str:
        """From the #if in @line to its #endif, without the branches that are decided."""
        kept, bodies, settled, is_open = "", "", False, False
        while (found := DIRECTIVE.match(line)) and found[1] != "endif":
            holds = True if found[1] == "else" else self.decide(found[1], found[2])
            body, following = self.block(lines)
            if not settled and holds is not False:
                if holds:
                    kept += "#else\n" * is_open + body
                else:
                    kept += (line if is_open else line.replace("#elif", "#if")) + body
                bodies += body
                settled, is_open = bool(holds), is_open or not holds
            line = following
        return kept + line * is_open if bodies.strip() else ""

    def block(self, lines: Iterator[str]) -> tuple[str, str]:
        """The text up to the end of a branch, and the line that ends it."""
        text = ""
        for line in lines:
            found = DIRECTIVE.match(line)
            if found and not found[1].startswith("if"):
                return text, line
            text += self.conditional(line, lines) if found else line
        return text, ""

    def resolved(self, text: str) -> str:
        return self.block(iter(text.splitlines(keepends=True)))[0]

    def fallbacks(self, text: str, file: str) -> str:
        """What this tree needs of some of the compat header, without the @file's own includes."""
        lines = self.resolved(text.replace(VERSION_H, "")).splitlines(keepends=True)
        text = "".join(line for line in lines if not (line.startswith("#include") and line in file))
        return VERSION_H * ("LINUX_VERSION_CODE" in text) + text

    def c_file(self, name: str, text: str) -> str:
        compat = re.split("(?m)^#.*_COMPAT_H.*\n", (ROOT / COMPAT).read_text())[2]
        if section := dict(SECTION.findall(compat)).get(name):
            end = text.index("\n", text.rindex("\n#include") + 1) + 1
            text = f"{text[:end]}\n{self.fallbacks(section, text)}{text[end:]}"
        return self.resolved(text.replace(f'\n#include "{COMPAT}"\n',
                                          self.fallbacks(SECTION.sub("", compat).lstrip(), text)))

    def text(self, file: Path) -> str:
        text = file.read_text()
        if file.suffix in (".c", ".h"):
            text = self.c_file(str(file.relative_to(ROOT)), text)
        elif file.suffix == ".rst":
            text = text.partition(".. Outside a kernel tree\n")[0]
            text = re.sub("kernel-doc:: (?!include)", r"\g<0>lib/utf8lookup/", text)
        elif file.name in ("Kbuild", "Kconfig"):
            text = re.sub("(?ms)^# Outside a kernel tree.*^endif # KBUILD_EXTMOD\n", "", text)
            parts = re.split("(?m)^(?=config )" if file.name == "Kconfig" else "(?<=\n\n)", text)
            text = "".join(part for part in parts if not any(
                re.search(rf"(config |CONFIG_){option.removeprefix('CONFIG_')}\b", part)
                for option in self.withheld))
        return re.sub("\n{3,}", "\n\n", text).rstrip("\n") + "\n"
