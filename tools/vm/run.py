# SPDX-License-Identifier: GPL-2.0
"""make run: validate files through the sample module in a stock kernel."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from base.arguments import files_argument
from base.errors import Failure, entry_point, say

from . import guest, kernels, modules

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

# The inputs lie on a disk, each from a sector boundary, so any size will do.
SCRIPT = """
for module in {modules}; do insmod "/$module"; done
impl=$(cat /sys/module/utf8_lookup/parameters/impl)
while read -r start size; do
    {{ dd if=/dev/vda bs=1M skip="$start" count="$size" status=none \\
          iflag=skip_bytes,count_bytes,fullblock >&3
       cat <&3; }} 3<>/dev/utf8check
done </extents
echo "Linux $(uname -r) on $(uname -m), implementation $impl"
"""


def validate(files: list[Path], folder: Path) -> list[str]:
    """The verdicts on @files, and then a line about the kernel."""
    with open(folder / "disk", "wb") as disk, \
            open(folder / "extents", "w") as extents:
        for file in files:
            start = disk.tell()
            try:
                with file.open("rb") as source:
                    shutil.copyfileobj(source, disk)
            except OSError as error:
                raise Failure(f"{file}: {error.strerror}") from None
            print(start, disk.tell() - start, file=extents)
            disk.write(bytes(SECTOR - disk.tell() % SECTOR))
        size = disk.tell()

    kernel = kernels.stock("6.12")
    load = kernel.modules("virtio_pci", "virtio_blk") + \
        modules.with_sample(kernel)
    lines = guest.boot(
        kernel, SCRIPT.format(modules=" ".join(file.name for file in load)),
        [*load, folder / "extents"], guest.qemu(disks=[folder / "disk"]),
        timeout=300 + len(files) + size / 1e6).output
    if len(lines) != len(files) + 1:
        raise Failure("the guest left results out:\n" + "\n".join(lines))
    return lines


def main() -> int:
    names = files_argument()
    with tempfile.TemporaryDirectory(prefix="utf8lookup-") as temporary:
        folder = Path(temporary)
        files = [Path(name) for name in names]
        if not names:
            for number, text in enumerate(EXAMPLES.values()):
                files.append(folder / str(number))
                files[-1].write_bytes(text)
        *verdicts, kernel = validate(files, folder)

    say(kernel)
    for name, verdict in zip(names or EXAMPLES, verdicts):
        sys.stdout.buffer.write(os.fsencode(f"{name}: {verdict}\n"))
    return bool(names) and set(verdicts) != {"valid"}


if __name__ == "__main__":
    entry_point(main)
