# SPDX-License-Identifier: GPL-2.0
"""The utf8only policy, in guests."""

import random
from pathlib import Path

from pytest import mark

from base.process import run
from programs.commands import command
from support.cases import cases
from support.guests import guest_files
from support.ktap import check_ktap
from vm import emulators, guest, modules
from vm.kernels import X86_64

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


@cases("kernel,validator", ("utf8only_basic", "stock", "kfunc"), ("utf8only", "stock-6.1", "bpf"),
       ("utf8only", "stock-arm64", "bpf"), ("utf8only", "stock-7.3", "bpf"))
def test_selftest(kernel, validator):
    kfuncs = modules.with_kfuncs(kernel) if validator == "kfunc" else []
    check_ktap(guest.boot(
        kernel, INSTALL * bool(kfuncs) + f"/utf8only.sh {validator} || true",
        [command(kernel.arch), *kfuncs, *guest_files(kernel.arch)], timeout=1200).output,
        "watch", *["the kfunc runs"] * bool(kfuncs))


@mark.utf8only_basic
@mark.parametrize("name", ("utf8only_config", "utf8only_host", "utf8only_strain"))
def test_script(kernel, name):
    """/etc is read-only, which shows that the tests leave a user's own alone."""
    check_ktap(guest.boot(
        kernel, f"mkdir /etc\nmount -t tmpfs -o ro none /etc\n/{name}.sh || true",
        [command(), Path("/usr/bin/strace"), *guest_files(X86_64)], timeout=1200).output)


@mark.utf8only_basic
def test_apply_scales(kernel):
    """This emulator's clock counts instructions."""
    output = guest.boot(kernel, """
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
    assert many - one < 11.4 * (some - one + 0.01), f"1, 128 and 1,024 lines take {output}"


@mark.utf8only
def test_ten_minutes(kernel):
    """This emulator's clock leaps over a sleep."""
    guest.boot(kernel, r"""
        mount -t bpf -o mode=700 bpf /sys/fs/bpf
        touch /tmp/$'\xe9' /tmp/$'\xe8'
        /utf8only on /tmp
        rm /tmp/*
        sleep 595
        touch /tmp/$'\xe9'
        sleep 10
        touch /tmp/$'\xe8' 2>&1 | grep 'multibyte'
    """, [command()], emulators.qemu(count_instructions=True))


def names():
    """Of every length, valid and with each error; densely around the edges of pieces."""
    rng = random.Random(1)

    def text(size):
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


@mark.utf8only
@mark.slow
@cases("kernel,kfunc", ("", "stock", True), ("", "stock-6.1", False), ("", "stock-arm64", False),
       ("", "stock-7.3", False))
def test_filesystems(kernel, kfunc, tmp_path):
    drivers = kernel.modules(*DRIVERS)
    disks = [tmp_path / f"{number}.img" for number in range(len(MKFS))]
    for mkfs, disk in zip(MKFS, disks):
        run("truncate", "-s", "320M", disk)
        run(*mkfs.split(), disk)
    (tmp_path / "name_list").write_bytes(b"".join(name + b"\0" for name in names()))
    (tmp_path / "verdicts").write_text("".join(
        str(int(name.decode(errors="ignore").encode() != name)) for name in names()))
    (tmp_path / "newer").mkdir()
    run("cp", command(kernel.arch, "utf8only-newer", "VERSION=99"), tmp_path / "newer")
    (tmp_path / "no_btf").mkdir()
    overlay = next(driver for driver in drivers if "overlay" in driver.name)
    run("sh", "-c", f"xz -dcf '{overlay}' >overlay.ko && {kernel.arch.cross}objcopy "
        "-R .BTF overlay.ko", cwd=tmp_path / "no_btf")
    check_ktap(guest.boot(
        kernel, "".join(f"insmod /{driver.name}\n" for driver in drivers
                        if "overlay" not in driver.name) +
        "/utf8only_fs.sh /dev/vda /dev/vdb /dev/vdc /dev/vdd || true",
        [command(kernel.arch), *drivers, *(modules.with_kfuncs(kernel) if kfunc else []),
         *guest_files(kernel.arch),
         tmp_path / "name_list", tmp_path / "verdicts", tmp_path / "newer", tmp_path / "no_btf"],
        emulators.qemu(disks=disks), timeout=2400).output,
        "NFS", *["the kfunc agrees with Python"] * kfunc)


@mark.utf8only
@cases("kernel,arguments,cause", ("", "stock", "lsm=apparmor", "add bpf to lsm="),
       ("", "stock", "lockdown=confidentiality", "lockdown=integrity"),
       ("", "stock-6.1-arm64", "", "Linux 6.4 or later"))
def test_remedy(kernel, arguments, cause):
    output = guest.boot(kernel, """
        /utf8only on /tmp || echo $?
        mount -t bpf bpf /sys/fs/bpf
        /utf8only on /tmp /bin || echo $?
        test ! -e /sys/fs/bpf/utf8only
    """, [command(kernel.arch)], emulators.qemu(arguments=arguments)).output
    assert (len(output) == 4 and "mount -t bpf -o mode=700" in output[0] and cause in output[2] and
            output[1] == output[3] == "2"), "\n".join(output)
