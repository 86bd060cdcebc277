# SPDX-License-Identifier: GPL-2.0
"""Patched nls_utf8, UDF and SMB against the stock code: on the host, and on real mounts."""

import re
import tempfile
from pathlib import Path

from pytest import mark

from base.paths import ROOT
from base.process import run
from programs.build import make_host
from support.trees import VERSIONS
from vm import kernels, ports

# For each port, its file, and where its conversions start and end
EXCERPTS = {"NLS": ("nls/nls_utf8.c", "", ""),
            "UDF": ("udf/unicode.c", "#define PLANE_SIZE", ""),
            "CLIENT": ("smb/client/cifs_unicode.c", "static bool\nconvert_sfu_char", ""),
            "SERVER": ("smb/server/unicode.c", "static int\ncifs_mapchar", "int smbConvertTo")}
CHARSETS = ("iocharset=utf8", "iocharset=cp1251")
MAPPINGS = ("mapposix", "mapchars", "nomapposix", "nocase")


def excerpt(file, start, end):
    text = file.read_text()
    return text[text.index(start):text.index(end) if end else None]


def results_of(tree, port):
    fs, (file, start, end) = tree / "fs", EXCERPTS[port]
    text = excerpt(fs / "nls/nls_utf8.c", "static int uni2char", "static struct nls_table")
    for header in (*fs.glob("nls/nls_ucs2_utils.h"), *fs.glob("smb/*/*unicode.h")):
        text += "".join(re.findall(r"(?m)^#define (?:UNI_[A-Z]+\s+\(|SF[MU]_|NO_MAP).*\n",
                                   header.read_text()))
    if start:
        # The patched callbacks would count as the port's own calls.
        text = f"#pragma push_macro(\"utf8_lookup_decode\")\n#undef utf8_lookup_decode\n{text}" \
            f"#pragma pop_macro(\"utf8_lookup_decode\")\n{excerpt(fs / file, start, end)}"
    with tempfile.TemporaryDirectory() as name:
        Path(name, "excerpt.h").write_text(text)
        Path(name, "nls_base.h").write_text(excerpt(
            fs / "nls/nls_base.c", "struct utf8_table {", "EXPORT_SYMBOL(utf16s_to_utf8s)"))
        run("gcc", "-O1", "-w", "-fsanitize=address", "-fno-strict-aliasing", f"-D{port}",
            f"-I{name}", "-Iinclude", "-Itools/host/include", "-include", "tools/host/shim.h",
            "tools/testing/ports/conversions.c",
            make_host("host-scalar", "core/utf16.o", "SCALAR=1"), "-o", f"{name}/program", cwd=ROOT)
        return run(f"{name}/program").split()


@mark.conversions
@mark.parametrize("series", VERSIONS)
def test_on_host(series):
    for port in EXCERPTS:
        stock, patched = (results_of(tree, port)
                          for tree in (kernels.source(series), kernels.patched_source(series)))
        assert stock[0] == patched[0], f"{port} gives other results"
        assert int(stock[1]) == 0 < int(patched[1]), f"{port} did not call the library"


def same(stock, patched, *expected):
    differences = [f"{one}\n{other}" for one, other in zip(stock, patched) if one != other]
    assert stock == patched, "\n".join(differences[:5])
    for words in expected:
        assert any(words in line for line in stock), f"no line has {words}"


def udf_calls(series, ours):
    """The second boot reads a disk on which two units of some names have been changed."""
    with tempfile.TemporaryDirectory() as name:
        disks = [Path(name, letter) for letter in "ab"]
        for disk in disks:
            run("mkudffs", "--new-file", "--blocksize=512", disk, 16384)

        def boot(*steps):
            return ports.boot(series, ours, "".join(
                f"mount -t udf -o {options} /dev/vd{letter} /mnt\n/calls {action} /mnt\n"
                "umount /mnt\n" for action, options, letter in steps), disks=disks)

        output = boot(("make", CHARSETS[0], "a"), ("make", CHARSETS[1], "b"))
        image = disks[0].read_bytes()
        for spoilt in (b"\xd8\0\0x", b"\0/\0\0", b"\0x\xd8\0"):
            image = image.replace(b"\xe1\x23" * 2, spoilt, 1)
        disks[0].write_bytes(image.replace(b"\xe1\x23" * 2, b"\0x\xd8\0"))
        return output + boot(*(("list", charset, disk) for charset in CHARSETS for disk in "ab"))


@mark.ports
@mark.parametrize("series", ("6.12", "6.1"))
def test_udf(series):
    # Stock mangles ..ab, and a name with a lone surrogate, with a #.
    same(udf_calls(series, ()), udf_calls(series, ("udf", "nls_utf8")),
         f"open 0 {'🔥'.encode().hex()}", "open 0 2e23", f"open 0 {b'last'.hex()}")


# Debian's own ksmbd of 6.1.195 oopses in smb2_open() as soon as a share is mounted.
@mark.ports
@mark.slow
@mark.parametrize("series,server", (("6.12", "samba"), ("6.1", "samba"), ("6.12", "ksmbd")))
def test_smb(series, server):
    """The share's own directory shows which names went over the wire.  Stock repeats the dl."""
    script = f"/relay {'requests' if server == 'ksmbd' else 'replies'}\n"
    for number, options in enumerate((*(f"{CHARSETS[0]},{mapping}" for mapping in MAPPINGS),
                                      CHARSETS[1])):
        script += ports.MOUNT.format(f"port=4450,actimeo=0,{options}") + (
            f"mkdir /mnt/{number}\n/calls make /mnt/{number}\n"
            f"umount /mnt\n/calls list /debian/share/{number}\n")
    same(ports.boot(series, (), script, server), ports.boot(series, ports.SOURCES, script, server),
         f"create 0 {'🔥'.encode().hex()}", f"open 0 {'a:b'.encode().hex()}",
         f" {b'midxdldle'.hex()}")
