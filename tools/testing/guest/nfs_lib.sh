# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# The kernel's NFS server, on a guest's own loopback.

nfsd=/proc/fs/nfsd

# cache NAME LINE: what mountd would tell the kernel.
cache()
{
	echo "$2" >"/proc/net/rpc/$1/channel"
}

# mount_over_nfs EXPORT POINT
mount_over_nfs()
{
	local forever=2000000000
	ip link set lo up && mount -t nfsd none $nfsd &&
		cache auth.unix.ip "nfsd 127.0.0.1 $forever all" &&
		cache nfsd.export "all $1 $forever $((0x2402)) 0 0 0" &&
		cache nfsd.fh "all 1 \\x00000000 $forever $1" &&
		echo "-3 +4" >$nfsd/versions && echo 10 >$nfsd/nfsv4gracetime &&
		echo "tcp 2049" >$nfsd/portlist && echo 4 >$nfsd/threads &&
		mount -t nfs4 -o addr=127.0.0.1,clientaddr=127.0.0.1,vers=4.1 127.0.0.1:/ "$2"
}
