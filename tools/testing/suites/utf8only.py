# SPDX-License-Identifier: GPL-2.0
"""The utf8only policy, in guests."""

import random
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from base.process import run
from programs.commands import command
from vm import emulators, guest, kernels, modules
from vm.kernels import ARM64, X86_64, Arch, Kernel

from .results import Result, Suite, parse_ktap, require, require_passed
from .guests import selftest_files

MKFS = ("mkfs.ext4 -q", "mkfs.xfs -q", "mkfs.btrfs -q", "mkfs.vfat")
DRIVERS = ("virtio_pci", "virtio_blk", "crc32c_generic", "ext4", "xfs", "btrfs", "overlay",
           "vfat", "nls_cp437", "nls_ascii", "nfsd", "nfsv4")
# So that the command can find the modules by itself.
INSTALL = """
mkdir -p /lib/modules/$(uname -r)
cp /*.ko /lib/modules/$(uname -r)
depmod
"""
GOOD = [character.encode() for character in "a\x7f\x80\u07ff\u0800\ud7ff\uffff\U00010000\U0010ffff"]
BAD = [bytes.fromhex(text) for text in (
    "80", "bf", "c0af", "c1bf", "e09fbf", "f08fbfbf", "eda080", "f4908080", "f5808080", "f8", "ff",
    "c2", "e180", "f18080")]


def stock(series: str, arch: Arch = X86_64) -> Callable[[], Kernel]:
    return partial(kernels.stock, series, arch)


def selftest(get_kernel: Callable[[], Kernel], validator: str) -> list[Result]:
    kernel = get_kernel()
    kfuncs = modules.with_kfuncs(kernel) if validator == "kfunc" else []
    results = parse_ktap(guest.boot(
        kernel, INSTALL * bool(kfuncs) + f"/utf8only.sh {validator} || true",
        [command(kernel.arch), *kfuncs, *selftest_files(kernel.arch)], timeout=1200).output)
    require_passed(results, "watch", *["the kfunc runs"] * bool(kfuncs))
    return results


def script(name: str, *programs: Path) -> list[Result]:
    """/etc is read-only, which shows that the tests leave a user's own alone."""
    return parse_ktap(guest.boot(
        kernels.stock("6.12"), f"mkdir /etc\nmount -t tmpfs -o ro none /etc\n/{name}.sh || true",
        [command(), *programs, *selftest_files(X86_64)], timeout=1200).output)


def apply_scales() -> None:
    """This emulator's clock counts instructions."""
    output = guest.boot(kernels.stock("6.12"), """
        mount -t bpf -o mode=700 bpf /sys/fs/bpf
        mkdir /etc $(seq 1024 | sed s,^,/tmp/,)
        /utf8only on /tmp/1
        for lines in 1 128 1024; do
            seq $lines | sed 's,.*,/tmp/& on,' >/etc/utf8only.conf
            time -f %e /utf8only apply --prune
        done
    """, [command()], emulators.qemu(count_instructions=True)).output
    one, some, many = map(float, output)
    # Sorting 1,024 takes 11.4 times as long as sorting 128, and the clock shows hundredths.
    require(many - one < 11.4 * (some - one + 0.01), f"1, 128 and 1,024 lines take {output}")


def ten_minutes() -> None:
    """This emulator's clock leaps over a sleep."""
    guest.boot(kernels.stock("6.12"), r"""
        mount -t bpf -o mode=700 bpf /sys/fs/bpf
        touch /tmp/$'\xe9' /tmp/$'\xe8'
        /utf8only on /tmp
        rm /tmp/*
        sleep 595
        touch /tmp/$'\xe9'
        sleep 10
        touch /tmp/$'\xe8' 2>&1 | grep 'multibyte'
    """, [command()], emulators.qemu(count_instructions=True))


def names() -> Iterator[bytes]:
    """Of every length, valid and with each error; densely around the edges of pieces."""
    rng = random.Random(1)

    def text(size: int) -> bytes:
        choices = GOOD[:rng.choice([1, 4, 7, 9, 9])]
        whole = b"".join(rng.choices(choices, k=size))[:size].decode(errors="ignore")
        return whole.encode().rjust(size, b"a")

    for length in (*range(1, 800), *range(800, 4095, 183), 4095):
        yield text(length)
        for bad in BAD:
            room = length - len(bad)
            for at in {room, rng.randint(0, max(room, 0)), min(room, rng.randint(250, 257))}:
                if room >= 0 and (length < 300 or rng.random() < 0.1):
                    yield text(at) + bad + text(room - at)


def filesystems(get_kernel: Callable[[], Kernel], kfunc: bool = False) -> list[Result]:
    kernel = get_kernel()
    drivers = kernel.modules(*DRIVERS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        disks = [folder / f"{number}.img" for number in range(len(MKFS))]
        for mkfs, disk in zip(MKFS, disks):
            run("truncate", "-s", "320M", disk)
            run(*mkfs.split(), disk)
        (folder / "name_list").write_bytes(b"".join(name + b"\0" for name in names()))
        (folder / "verdicts").write_text("".join(
            str(int(name.decode(errors="ignore").encode() != name)) for name in names()))
        (folder / "newer").mkdir()
        run("cp", command(kernel.arch, "utf8only-newer", "VERSION=99"), folder / "newer")
        (folder / "no_btf").mkdir()
        overlay = next(driver for driver in drivers if "overlay" in driver.name)
        run("sh", "-c", f"xz -dcf '{overlay}' >overlay.ko && {kernel.arch.cross}objcopy "
            "-R .BTF overlay.ko", cwd=folder / "no_btf")
        results = parse_ktap(guest.boot(
            kernel, "".join(f"insmod /{driver.name}\n" for driver in drivers
                            if "overlay" not in driver.name) +
            "/utf8only_fs.sh /dev/vda /dev/vdb /dev/vdc /dev/vdd || true",
            [command(kernel.arch), *drivers, *(modules.with_kfuncs(kernel) if kfunc else []),
             *selftest_files(kernel.arch),
             folder / "name_list", folder / "verdicts", folder / "newer", folder / "no_btf"],
            emulators.qemu(disks=disks), timeout=2400).output)
    require_passed(results, "NFS", *["the kfunc agrees with Python"] * kfunc)
    return results


def refusal(get_kernel: Callable[[], Kernel], arguments: str, cause: str) -> None:
    kernel = get_kernel()
    output = guest.boot(kernel, """
        /utf8only on /tmp || echo $?
        mount -t bpf bpf /sys/fs/bpf
        /utf8only on /tmp /bin || echo $?
        test ! -e /sys/fs/bpf/utf8only
    """, [command(kernel.arch)], emulators.qemu(arguments=arguments)).output
    require(len(output) == 4 and "mount -t bpf -o mode=700" in output[0] and cause in output[2] and
            output[1] == output[3] == "2", "\n".join(output))


def basic() -> Suite:
    yield "utf8only on stock 6.12 with the kfunc", partial(selftest, stock("6.12"), "kfunc")
    yield "utf8only.conf", partial(script, "utf8only_config")
    yield "what could end the rule in silence", partial(script, "utf8only_host")
    yield "killed, raced and flooded", partial(script, "utf8only_strain", Path("/usr/bin/strace"))
    yield "apply grows no faster than sorting", apply_scales


def utf8only() -> Suite:
    yield "a name may come back for ten minutes", ten_minutes
    yield "utf8only on many filesystems, 6.12", partial(filesystems, stock("6.12"), True)
    for series, arch in (("6.1", X86_64), ("6.12", ARM64), ("7.3", X86_64)):
        where = f"stock {series} {arch.name}"
        yield f"utf8only on {where}", partial(selftest, stock(series, arch), "bpf")
        yield f"utf8only on many filesystems, {where}", partial(filesystems, stock(series, arch))
    for kernel, arguments, cause in (
            (stock("6.12"), "lsm=apparmor", "add bpf to lsm="),
            (stock("6.12"), "lockdown=confidentiality", "lockdown=integrity"),
            (stock("6.1", ARM64), "", "Linux 6.4 or later")):
        yield f"the remedy: {cause}", partial(refusal, kernel, arguments, cause)
