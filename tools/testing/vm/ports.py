# SPDX-License-Identifier: GPL-2.0
"""Guests with UDF, the SMB client and ksmbd: Debian's own modules, or patched ones."""

import shutil
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path

from base.cache import locked
from base.paths import ROOT
from base.process import run
from programs.build import compiled

from . import emulators, guest, kernels, modules, samba, volumes
from .kernels import Kernel

SOURCES = {"nls_utf8": "nls", "udf": "udf", "cifs": "smb/client", "ksmbd": "smb/server"}
# The servers ask for these by name, and a guest has no modprobe.
CIPHERS = ("md5", "hmac", "cmac", "sha256_generic", "sha512_generic", "aes_generic", "ecb", "ctr",
           "ccm", "ghash_generic", "gcm", "des_generic", "crc32_generic")
KSMBD_CONFIG = """[global]
map to guest = bad user
guest account = nobody
server signing = disabled
smb2 max trans = 64K
[share]
path = /debian/share
read only = no
guest ok = yes
oplocks = no
"""
SHARE = "mount -t tmpfs -o mode=777 none /debian/share\nmkdir /mnt\n"
START = {"samba": samba.START + SHARE, "ksmbd": samba.PREPARE + SHARE + """
mount -o bind /sys /debian/sys
cp /ksmbd.conf /debian
touch /debian/users
chroot /debian /usr/sbin/ksmbd.mountd -c /ksmbd.conf -u /users </dev/null >/dev/null 2>&1
until netstat -ltn | grep -q :445; do sleep 1; done
"""}
MOUNT = "mount -t cifs //127.0.0.1/share /mnt -o ip=127.0.0.1,user=guest,pass=,vers=3.0,{}\n"


def program(name: str) -> Path:
    return compiled(name, "gcc", "-static", ROOT / f"tools/testing/ports/{name}.c")


def patched(kernel: Kernel, series: str) -> dict[str, Path]:
    tree, library = kernels.patched_source(series), modules.build(kernel)
    folder = modules.folder_for(kernel, ("ports", tree))
    with locked(folder):
        for name in ("nls", "udf", "smb"):
            shutil.copytree(tree / "fs" / name, folder / name, dirs_exist_ok=True)
        for header in tree.glob("fs/*.h"):
            shutil.copy2(header, folder)
        # Debian's headers lack the kernel's ASN.1 compiler.
        for grammar in folder.glob("smb/*/*.asn1"):
            if not Path(f"{grammar}.c").exists():
                run(compiled("asn1_compiler", "gcc", "-w", f"-idirafter{tree}/include",
                             tree / "scripts/asn1_compiler.c"),
                    grammar, f"{grammar}.c", f"{grammar}.h")
        (folder / "nls/Makefile").write_text("obj-m := nls_utf8.o\n")
        (folder / "Kbuild").write_text(
            f"obj-m := {' '.join(f'{name}/' for name in SOURCES.values())}\n"
            f"subdir-ccflags-y := -g0 -I{library}/include\n")
        modules.kbuild(kernel, folder, f"KBUILD_EXTRA_SYMBOLS={library}/Module.symvers")
    return {name: folder / place / f"{name}.ko" for name, place in SOURCES.items()}


def boot(series: str, ours: Collection[str], script: str, server: str = "",
         disks: Sequence[Path] = (), count_instructions: bool = False) -> list[str]:
    """With the patched modules that are named in @ours.  A @server takes the first disk."""
    kernel = kernels.stock(series)
    wanted = ["udf", "isofs", "hfsplus"] if not server else [
        *CIPHERS, "cifs", *["ksmbd"] * (server == "ksmbd")]
    replaced = patched(kernel, series) if ours else {}
    load = [modules.build(kernel) / "utf8_lookup.ko", *(
        replaced[name] if (name := file.name.partition(".")[0]) in ours else file
        for file in kernel.modules(*volumes.EXT4_DRIVERS, "nls_utf8", "nls_cp1251", *wanted))]
    with tempfile.TemporaryDirectory() as name:
        configs = [Path(name, "smb.conf"), Path(name, "ksmbd.conf")]
        configs[0].write_text(samba.CONFIG + "[share]\npath = /share\nsmb2 leases = no\n")
        configs[1].write_text(KSMBD_CONFIG)
        disks = [samba.disk(Path(name, "root"), server)] if server else disks
        return guest.boot(
            kernel, guest.insmod(load) + START.get(server, "mkdir /mnt\n") + script,
            [*load, *configs, program("calls"), program("relay")],
            emulators.qemu(disks=disks, count_instructions=count_instructions), 1800).output
