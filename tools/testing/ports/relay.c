// SPDX-License-Identifier: GPL-2.0
/*
 * Neither Samba nor the client sends a lone surrogate, as Windows does.  So this passes SMB from
 * port 4450 to port 445 of a guest's loopback, and turns each U+E123 U+E123 into "x" and U+D800.
 *
 * Usage: relay requests | replies, for the direction in which it does that
 */

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <arpa/inet.h>

/* Each message starts with its length. */
static void pass_on(int from, int to, int spoils)
{
	static char message[1 << 24];
	uint32_t header;
	ssize_t len;

	while (recv(from, message, 4, MSG_WAITALL) == 4) {
		memcpy(&header, message, 4);
		len = 4 + recv(from, message + 4, ntohl(header) & 0xffffff, MSG_WAITALL);
		for (char *p = message; spoils && p + 4 <= message + len; p++) {
			if (!memcmp(p, "\x23\xe1\x23\xe1", 4))
				memcpy(p, "x\0\0\xd8", 4);
		}
		if (write(to, message, len) != len)
			break;
	}
	shutdown(to, SHUT_RDWR);
	exit(0);
}

int main(int argc, char **argv)
{
	struct sockaddr_in address = { AF_INET, htons(4450), { htonl(INADDR_LOOPBACK) } };
	int listener = socket(AF_INET, SOCK_STREAM, 0), client, server;

	if (argc != 2 || bind(listener, (void *)&address, sizeof(address)) || listen(listener, 1) ||
	    daemon(0, 0))
		return 1;
	address.sin_port = htons(445);
	while ((client = accept(listener, NULL, NULL)) >= 0) {
		server = socket(AF_INET, SOCK_STREAM, 0);
		if (connect(server, (void *)&address, sizeof(address)))
			return 1;
		if (!fork())
			pass_on(client, server, !strcmp(argv[1], "requests"));
		if (!fork())
			pass_on(server, client, !strcmp(argv[1], "replies"));
		close(client);
		close(server);
	}
	return 1;
}
