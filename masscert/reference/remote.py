"""Hands one line to the reference client, and prints its reply. It runs as a script, and imports nothing of ours."""

import socket
import sys

if __name__ == "__main__":
    with socket.create_connection(("127.0.0.1", int(sys.argv[1])), 30) as link:
        link.sendall(sys.argv[2].encode() + b"\n")
        sys.stdout.write(link.makefile().read())
