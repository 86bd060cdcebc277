# SPDX-License-Identifier: GPL-2.0
"""make run: validate files through the sample module, in a VM.

Usage: python3 -m demos.validate KERNEL KDIR; KERNEL may be empty.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from base.arguments import files_argument
from base.errors import Failure, Unavailable, entry_point, say
from vm import debian, guest, kernels, modules
from vm.emulators import qemu
from vm.kernels import Kernel

EXAMPLES = {
    "ASCII": b"README.txt",
    "French, Japanese and emoji": "café 鏡 🔥".encode(),
    "the same, 1000 times": "café 鏡 🔥".encode() * 1000,
    "Latin-1": "café au lait".encode("latin-1"),
    "UTF-16": "café".encode("utf-16"),
    "an overlong slash": b"..\xc0\xaf",
    "a surrogate pair": b"\xed\xa0\xbd\xed\xb4\xa5",
    "an emoji cut short": "fire 🔥".encode()[:-1],
}
SECTOR = 512
# More than this goes on a disk, for which the kernel needs drivers.
MOST_IN_MEMORY = 128 << 20

SCRIPT = """
[ "$(uname -r)" = '{release}' ] || {{
    echo "KERNEL is Linux $(uname -r), but KDIR holds the headers of {release}"
    exit 1
}}
for module in {modules}; do insmod "/$module"; done
impl=$(cat /sys/module/utf8_lookup/parameters/impl)
while read -r start size; do
    {{ dd if={inputs} bs=1M skip="$start" count="$size" status=none \\
          iflag=skip_bytes,count_bytes,fullblock >&3
       cat <&3; }} 3<>/dev/utf8check
done </extents
echo "Linux $(uname -r) on $(uname -m), implementation $impl"
"""


def validate(kernel: Kernel, files: list[Path], folder: Path) -> list[str]:
    """The verdicts on @files, and then a line about the kernel."""
    inputs = folder / "inputs"
    with inputs.open("wb") as joined, open(folder / "extents", "w") as extents:
        for file in files:
            start = joined.tell()
            try:
                with file.open("rb") as source:
                    shutil.copyfileobj(source, joined)
            except OSError as error:
                raise Failure(f"{file}: {error.strerror}") from None
            print(start, joined.tell() - start, file=extents)
        joined.write(bytes(-joined.tell() % SECTOR))

    size = inputs.stat().st_size
    on_disk = size > MOST_IN_MEMORY
    load = kernel.modules("virtio_pci", "virtio_blk") if on_disk else []
    load += modules.with_sample(kernel)
    script = SCRIPT.format(release=kernel.release,
                           modules=" ".join(file.name for file in load),
                           inputs="/dev/vda" if on_disk else "/inputs")
    lines = guest.boot(kernel, script,
                       [*load, folder / "extents", *[inputs] * (not on_disk)],
                       qemu(disks=[inputs] * on_disk),
                       timeout=300 + len(files) + size / 1e6).output
    if len(lines) != len(files) + 1:
        raise Failure("the guest left results out:\n" + "\n".join(lines))
    return lines


def choose_kernel(image: str, kdir: str) -> Kernel:
    if not image and debian.has_apt():
        try:
            return kernels.stock("6.12")
        except Unavailable as reason:
            say(f"Trying this machine's own kernel: {reason}")
    return kernels.own(image, kdir)


def main() -> int:
    names = files_argument()
    kernel = choose_kernel(*sys.argv[1:])
    with tempfile.TemporaryDirectory(prefix="utf8lookup-") as temporary:
        folder = Path(temporary)
        files = [Path(name) for name in names]
        if not names:
            for number, text in enumerate(EXAMPLES.values()):
                files.append(folder / str(number))
                files[-1].write_bytes(text)
        *verdicts, description = validate(kernel, files, folder)

    say(description)
    for name, verdict in zip(names or EXAMPLES, verdicts):
        sys.stdout.buffer.write(os.fsencode(f"{name}: {verdict}\n"))
    return bool(names) and set(verdicts) != {"valid"}


if __name__ == "__main__":
    entry_point(main)
