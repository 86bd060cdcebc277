# SPDX-License-Identifier: GPL-2.0
"""Install as a user would, in a VM that overlays this machine's files."""


from pytest import mark

from base.paths import GUEST, ROOT, SELFTESTS
from base.process import run
from support.ktap import check_ktap
from support.releases import packages
from vm import emulators, guest

pytestmark = mark.package

# The share is read-only, and the overlay ends with the guest.
ENTER = """
for module in {modules}; do insmod "/$module"; done
mkdir /host /scratch /new
mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /host
mount -t tmpfs none /scratch
mkdir /scratch/upper /scratch/work
mount -t overlay -o lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work \\
    none /new
for folder in dev proc sys; do mount -o bind /$folder /new/$folder; done
mkdir /new/trial
for folder in run tmp trial; do mount -t tmpfs none /new/$folder; done
mount -t bpf bpf /new/sys/fs/bpf
cp -r /lib.sh /package.sh /clone /*.deb /new/trial
PATH=/usr/sbin:/usr/bin:/sbin:/bin /bin/chroot /new /trial/package.sh '{kdir}' || true
"""


def test_lintian():
    output = run("lintian", "--allow-root", "--fail-on", "error,warning,info",
                 "--display-info", *packages().values())
    assert not output.strip(), output


@mark.slow
def test_install_in_a_vm(kernel, tmp_path):
    drivers = kernel.modules("virtio_pci", "9pnet_virtio", "9p", "overlay")
    share = "local,path=/,mount_tag=host,security_model=none,readonly=on," \
        "multidevs=remap"
    clone = tmp_path / "clone"
    run("git", "clone", "--depth=1", ROOT.as_uri(), clone)
    console = guest.boot(
        kernel, ENTER.format(kdir=kernel.kdir, modules=" ".join(
            driver.name for driver in drivers)),
        [*drivers, clone, *packages().values(), SELFTESTS / "lib.sh",
         GUEST / "package.sh"],
        emulators.qemu(extra=["-m", "2048", "-virtfs", share]), timeout=1800)
    check_ktap(console.output)
