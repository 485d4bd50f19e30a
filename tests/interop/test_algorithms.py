"""The old algorithms that `yangd clone` speaks as a client are no part of the server."""

import socket
import subprocess

import paramiko
import pytest

from support import ADMIN

CIPHERS = "chacha20-poly1305@openssh.com,aes256-gcm@openssh.com,aes256-ctr,aes192-ctr,aes128-ctr,aes128-gcm@openssh.com"
MACS = "hmac-sha2-512-etm@openssh.com,hmac-sha2-256-etm@openssh.com,hmac-sha2-512,hmac-sha2-256"
EXCHANGES = [
    "mlkem768x25519-sha256",
    "curve25519-sha256",
    "curve25519-sha256@libssh.org",
    "diffie-hellman-group-exchange-sha256",
    "diffie-hellman-group16-sha512",
    "diffie-hellman-group15-sha512",
    "diffie-hellman-group14-sha256",
    "ext-info-s",
    "kex-strict-s-v00@openssh.com",
    "ecdh-sha2-nistp256",
    "ecdh-sha2-nistp384",
    "ecdh-sha2-nistp521",
]


def test_the_server_offers_exactly_these_algorithms(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as peer, peer.makefile("rb") as stream:
        peer.sendall(b"SSH-2.0-test\r\n")
        stream.readline()
        offer = paramiko.Message(stream.read(int.from_bytes(stream.read(4))))
    # The padding's length, the message's type and the cookie.
    offer.get_bytes(18)
    assert offer.get_list() == EXCHANGES
    assert offer.get_text() == "ssh-ed25519,rsa-sha2-512,rsa-sha2-256"
    assert [offer.get_text() for _ in range(4)] == [CIPHERS, CIPHERS, MACS, MACS]


def test_a_dsa_key_does_not_log_in(server, tmp_path):
    key = tmp_path / "dsa"
    if subprocess.run(["ssh-keygen", "-q", "-t", "dsa", "-N", "", "-f", key], capture_output=True).returncode:
        pytest.skip("this OpenSSH has no DSA")
    (server.home / "keys/authorized" / ADMIN).write_text(key.with_suffix(".pub").read_text())
    command = server.ssh_command(key=key, options=["-oPubkeyAcceptedAlgorithms=ssh-dss"])
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=30)
    assert "Permission denied" in done.stderr
