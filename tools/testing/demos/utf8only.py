# SPDX-License-Identifier: GPL-2.0
"""make run-utf8only: show the rule at work on a stock kernel, in a VM."""

from base.errors import entry_point
from programs.commands import command
from vm import guest, kernels

SCRIPT = r"""
mv /utf8only /bin
mount -t bpf -o mode=700 bpf /sys/fs/bpf
mkdir -p /srv/share
mount -t tmpfs none /srv/share
touch /srv/share/$'caf\xe9.txt'
echo "Linux $(uname -r); /srv/share holds one old name in Latin-1."

# show STATUS COMMAND; the shell would echo a bad name raw.
show() {
    echo "# $2"
    status=0
    eval "$2" >/tmp/output 2>&1 || status=$?
    tr '\357' '?' </tmp/output
    [ $status = $1 ]
}
show 1 "utf8only scan /srv/share"
show 0 "utf8only on /srv/share"
show 1 "touch /srv/share/\$'na\\xefve.txt'"
show 0 "mv /srv/share/\$'caf\\xe9.txt' /srv/share/café.txt"
show 0 "utf8only scan /srv/share"
show 0 "utf8only status"
"""


def main() -> int:
    print(*guest.boot(kernels.stock("6.12"), SCRIPT, [command()]).output, sep="\n")
    return 0


if __name__ == "__main__":
    entry_point(main)
