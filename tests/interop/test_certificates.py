"""Which user a client's certificate stands for, over NETCONF and RESTCONF."""

import base64
import http.client
import ipaddress
import signal
import ssl
import subprocess
from types import SimpleNamespace

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509 import DNSName, ExtendedKeyUsageOID, IPAddress, RFC822Name, UniformResourceIdentifier

from support import ADMIN, PASSWORD, wait_until, yangd
from support.pki import Holder, client_context
from support.tls import TlsSession, monitored

VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]
NACM = "/restconf/data/ietf-netconf-acm:nacm/enable-nacm"


@pytest.fixture
def serve(start):
    return lambda *flags, **options: start("--tls=0", *flags, **options)


def name_of(server, holder, version=None):
    """None if the certificate gets no hello."""
    refusals = server.log().count("login refused")
    try:
        session = TlsSession.to(server.tls_port, client_context(holder, version))
    except (ssl.SSLError, EOFError):
        # The alert comes before the line in the log.
        wait_until(lambda: server.log().count("login refused") > refusals)
        return None
    name, _ = monitored(session)[session.id]
    session.drop()
    return name


def refusal_of(server, holder, version=None):
    """The one line that the refusal leaves in the log."""
    before = len(server.log())
    assert name_of(server, holder, version) is None
    (line,) = (line for line in server.log()[before:].splitlines() if "session " not in line)
    assert "login refused" in line and "address=127.0.0.1" in line
    return line


def user(server, *words):
    return yangd("user", *words, cwd=server.home)


def reload(server):
    before = server.log().count("read the certificates again")
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: server.log().count("read the certificates again") > before)


def https(server, holder):
    return http.client.HTTPSConnection("127.0.0.1", server.https_port, timeout=30, context=client_context(holder))


def get(link, login=None):
    """Only an admin may read this."""
    basic = {"Authorization": "Basic " + base64.b64encode(f"{login}:{PASSWORD}".encode()).decode()} if login else {}
    link.request("GET", NACM, headers=basic)
    reply = link.getresponse()
    return reply.status, reply.read().decode()


def openssl(folder, command):
    subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)


@pytest.mark.parametrize("key", ["rsa:2048", "ed25519", "ec -pkeyopt ec_paramgen_curve:P-384"])
def test_a_stored_certificate_from_openssl_logs_in_at_once(serve, tmp_path, key):
    openssl(tmp_path, f"req -x509 -newkey {key} -nodes -subj /CN=laptop -keyout ann.key -out ann.pem")
    server, ann = serve(), SimpleNamespace(cert=tmp_path / "ann.pem", key=tmp_path / "ann.key")
    assert "yangd user add NAME --cert" in refusal_of(server, ann)
    assert user(server, "add", "ann", "--cert", ann.cert).returncode == 0
    assert [name_of(server, ann, version) for version in VERSIONS] == ["ann", "ann"]


@pytest.mark.parametrize("usage", ["keyCertSign", "cRLSign"])
def test_an_intermediate_issues_only_if_its_key_usage_allows(serve, ca, tmp_path, usage):
    def issue(name, issuer, extensions):
        (tmp_path / "extensions").write_text(extensions)
        openssl(tmp_path, f"req -newkey ed25519 -nodes -subj /CN={name} -keyout {name}.key -out request")
        openssl(tmp_path, f"x509 -req -in request {issuer} -set_serial 1 -extfile extensions -out {name}.pem")
        return SimpleNamespace(cert=tmp_path / f"{name}.pem", key=tmp_path / f"{name}.key")

    between = issue("between", f"-CA {ca.cert} -CAkey {ca.key}", f"basicConstraints=CA:TRUE\nkeyUsage={usage}")
    admin = issue(ADMIN, "-CA between.pem -CAkey between.key", "basicConstraints=CA:FALSE")
    admin.cert.write_text(admin.cert.read_text() + between.cert.read_text())
    server = serve("--client-ca", ca.cert)
    if usage == "keyCertSign":
        assert name_of(server, admin) == ADMIN
    else:
        assert '"CN=between" lacks keyCertSign' in refusal_of(server, admin)


def test_a_stored_certificate_vouches_for_no_other(serve, ca):
    server, between = serve(), ca.issue("Between", ca=True)
    user(server, "add", "ann", "--cert", ca.cert)
    user(server, "add", "bob", "--cert", between.issue("bob").cert)
    assert name_of(server, ca) == "ann"
    for other in (ca.issue("ann"), between, Holder(ca.folder, "Test CA", ca=True, private=ca.private)):
        assert "untrusted" in refusal_of(server, other)


def test_a_users_certificates_are_listed_and_go_with_the_user(serve, ca, save):
    server, first, second = serve(), ca.issue("one"), ca.issue("two")
    der = save("two.der", second.certificate.public_bytes(serialization.Encoding.DER))
    from_windows = save("one.txt", first.cert.read_text().replace("\n", "\r\n").encode("utf-16"))
    for file in (from_windows, der, first.cert):
        assert user(server, "add", "ann", "--cert", file).returncode == 0
    assert user(server, "list").stdout == "ann  user   no password, 0 keys, 2 certificates\n"
    assert [name_of(server, holder) for holder in (first, second)] == ["ann", "ann"]
    assert "already logs in as ann" in user(server, "add", "bob", "--cert", first.cert).stderr
    assert "bob" not in user(server, "list").stdout

    user(server, "remove", "ann")
    user(server, "add", "ann", "--no-password")
    assert not list((server.home / "keys/certificates").iterdir())
    assert name_of(server, first) is None


def test_a_file_that_is_no_usable_certificate_adds_no_user(ca, save, tmp_path):
    whole = ca.cert.read_text()
    for file, cause in [
        (ca.key, "this is a private key"),
        (ca.revoke(), "holds no certificate"),
        (save("cut.pem", whole[:200]), "damaged or cut short"),
        (save("hollow.pem", "\n".join(whole.splitlines()[:3] + whole.splitlines()[-1:])), "not valid X.509"),
        (ca.issue("ann", days=(-9, -1)).cert, "expired at"),
        (ca.issue("ann", private=ec.generate_private_key(ec.SECP521R1())).cert, "key is not supported"),
        (ca.issue("ann", private=rsa.generate_private_key(65537, 1024)).cert, "key is not supported"),
        (tmp_path / "absent.pem", "No such file"),
    ]:
        done = yangd("user", "add", "ann", "--cert", file, cwd=tmp_path)
        assert done.returncode == 1 and cause in done.stderr and file.name in done.stderr
    assert not (tmp_path / "keys").exists()


def test_a_cas_client_is_named_by_its_first_alternative_name_or_else_its_common_name(serve, ca):
    v6 = "20010db8000000000000000000000001"
    server = serve("--client-ca", ca.cert, users=["ann", "Bob@example.com", "nms.example", "192.0.2.1", v6])
    for alt_names, name in [
        ([], "ann"),
        ([UniformResourceIdentifier("urn:ann")], "ann"),
        ([RFC822Name("Bob@Example.COM"), DNSName("ann")], "Bob@example.com"),
        ([UniformResourceIdentifier("urn:ann"), DNSName("NMS.Example")], "nms.example"),
        ([IPAddress(ipaddress.ip_address("192.0.2.1"))], "192.0.2.1"),
        ([IPAddress(ipaddress.ip_address("2001:db8::1"))], v6),
        ([DNSName("nobody"), DNSName("ann")], None),
    ]:
        assert name_of(server, ca.issue("ann", *alt_names)) == name
    assert name_of(server, ca.issue("Between", ca=True).issue("ann")) == "ann"


@pytest.mark.parametrize("version", VERSIONS)
def test_each_refusal_is_one_line_with_its_reason_and_cure(serve, ca, version):
    old_ca, lost, lost_ca = Holder(ca.folder, "Old", ca=True, days=(-9, -1)), ca.issue(ADMIN), ca.issue("Lost", ca=True)
    server = serve("--client-ca", ca.cert, "--client-ca", old_ca.cert, "--client-crl", ca.revoke(lost, lost_ca))
    for holder, reason, cure in [
        (None, "no certificate", "--cert FILE"),
        (ca.issue(ADMIN, days=(-9, -1)), "expired at", "issue a new one"),
        (ca.issue(ADMIN, days=(1, 9)), "not valid before", "clocks"),
        (old_ca.issue(ADMIN), "CA of the certificate has expired", "renew"),
        (ca.issue("Between", ca=True, days=(-9, -1)).issue(ADMIN), "CA of the certificate has expired", "renew"),
        (lost, "is revoked", "issue a new one"),
        (lost_ca.issue(ADMIN), '"CN=Lost" is revoked', "another CA"),
        (Holder(ca.folder, "Other", ca=True).issue(ADMIN), 'issuer "CN=Other"', "--client-ca"),
        (ca.issue("No CA").issue(ADMIN), "untrusted", "--cert FILE"),
        (ca.issue(ADMIN, ca=True), "is a CA's", "CA:FALSE"),
        (ca.issue(ADMIN, purpose=ExtendedKeyUsageOID.SERVER_AUTH), "not for clients", "clientAuth"),
        (ca.issue("nobody"), '"nobody", who is not a known user', "yangd user add"),
        (ca.issue("../users/x\nforged"), r'"../users/x\nforged"', "yangd user add"),
    ]:
        line = refusal_of(server, holder, version)
        assert reason in line.replace("\\\\", "\\") and cure in line
    assert "session opened" not in server.log()


def test_cert_to_name_takes_the_first_entry_that_matches_and_gives_a_name(serve, ca):
    between, pinned, stored = ca.issue("Between", ca=True), ca.issue("bob"), ca.issue("bob")
    lone, sent_ca = Holder(ca.folder, "lone"), ca.issue("Sent", ca=True)
    entries = [
        f"{pinned.fingerprint().upper()}=specified:ann",
        f"{sent_ca.fingerprint()}=specified:{ADMIN}",
        f"{lone.fingerprint(hashes.SHA1())}=common-name",
        f"{ca.fingerprint(hashes.SHA512())}=san-dns-name",
        f"{ca.fingerprint(hashes.SHA384())}=san-rfc822-name",
        f"{between.fingerprint(hashes.SHA224())}=common-name",
    ]
    flags = [f"--cert-to-name={entry}" for entry in entries]
    server = serve("--client-ca", ca.cert, "--client-ca", between.cert, *flags, users=["ann", "bob", "a@b", "lone"])
    user(server, "add", "eve", "--cert", stored.cert)
    for holder, name in [
        (pinned, "ann"),
        (lone, "lone"),
        (stored, "eve"),
        (ca.issue("ann", RFC822Name("a@B"), DNSName("Bob")), "bob"),
        (ca.issue("ann", RFC822Name("a@B")), "a@b"),
        (between.issue("ann"), "ann"),
        (between.issue("ann", DNSName("bob")), "bob"),
        # A name that is no user's does not lead on to the next entry.
        (between.issue("ann", DNSName("nobody")), None),
        # Only a CA that the server holds can match.
        (sent_ca.issue("ann"), None),
    ]:
        assert name_of(server, holder) == name
    unmapped = ca.issue("ann")
    assert f"{unmapped.fingerprint()}=specified:NAME" in refusal_of(server, unmapped)


def test_bad_trust_settings_stop_the_start_with_the_cause(ca, tmp_path):
    namesake, digest = Holder(tmp_path, "Test CA", ca=True), ca.fingerprint()[3:]
    for flags, status, cause in [
        (["--client-ca", ca.key], 1, "this is a private key"),
        (["--client-ca", ca.issue("ann").cert], 1, "is no CA"),
        (["--client-crl", ca.cert], 1, "holds no revocation list"),
        (["--client-ca", ca.cert, "--client-crl", namesake.revoke()], 1, "has not signed"),
        (["--cert-to-name", f"04:{digest}"], 2, "FINGERPRINT=MAP"),
        (["--cert-to-name", f"{digest}=san-any"], 2, "put 04: before"),
        (["--cert-to-name", "04:ab=san-any"], 2, "32 octets, not 1"),
        (["--cert-to-name", "01:ab=san-any"], 2, "04 for SHA-256"),
        (["--cert-to-name", f"04:{digest}=specified"], 2, "specified:NAME"),
        (["--cert-to-name", f"04:{digest}=specified:../x"], 2, "not a user name"),
    ]:
        done = yangd("serve", "--listen=0", "--tls=0", *flags, cwd=tmp_path)
        assert (done.returncode, cause in done.stderr) == (status, True), done.stderr
    assert not (tmp_path / "keys").exists()


def test_what_openssl_issues_and_revokes_without_extensions_counts(serve, ca, save, tmp_path):
    openssl(tmp_path, "req -newkey rsa:2048 -nodes -subj /CN=admin -keyout v1.key -out v1.csr")
    openssl(tmp_path, f"x509 -req -in v1.csr -CA {ca.cert.name} -CAkey {ca.key.name} -out v1.pem")
    plain = SimpleNamespace(cert=tmp_path / "v1.pem", key=tmp_path / "v1.key")
    server = serve("--client-ca", ca.cert, "--client-crl", ca.revoke())
    assert [name_of(server, plain, version) for version in VERSIONS] == [ADMIN, ADMIN]
    assert name_of(serve("--client-ca", Holder(tmp_path, "Test CA", ca=True).cert), plain) is None

    save("index", "")
    save("ca.cnf", "[ca]\ndefault_ca = own\n[own]\ndatabase = index\ndefault_md = sha256\ndefault_crl_days = 1\n")
    for action in ("-revoke v1.pem", f"-gencrl -out {ca.crl.name}"):
        openssl(tmp_path, f"ca -config ca.cnf -cert {ca.cert.name} -keyfile {ca.key.name} {action}")
    reload(server)
    assert "revoked" in refusal_of(server, plain)


def test_a_revocation_reaches_stored_certificates_held_cas_and_open_sessions(serve, ca):
    between = ca.issue("Between", ca=True)
    stored, below, kept = ca.issue("laptop"), between.issue(ADMIN), ca.issue(ADMIN)
    server = serve("--client-ca", ca.cert, "--client-ca", between.cert, "--client-crl", ca.revoke(), https=True)
    user(server, "add", "ann", "--cert", stored.cert)
    *ended, stays = (TlsSession.to(server.tls_port, client_context(holder)) for holder in (stored, below, kept))
    link = https(server, below)
    assert get(link)[0] == 200

    ca.revoke(stored, between, days=-1)
    reload(server)
    assert "a newer list was due" in server.log()
    for session in ended:
        session.wait_for_end()
    assert link.sock.recv(1) == b""
    assert stays.try_lock()
    assert [name_of(server, holder) for holder in (stored, below, kept)] == [None, None, ADMIN]


def test_a_damaged_file_at_sighup_leaves_the_old_revocations(serve, ca):
    lost = ca.issue(ADMIN)
    server = serve("--client-ca", ca.cert, "--client-crl", ca.revoke(lost))
    ca.crl.write_text("")
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "the old certificates stay" in server.log())
    assert (name_of(server, lost), name_of(server, ca.issue(ADMIN))) == (None, ADMIN)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_resumed_session_is_checked_anew(serve, ca, version):
    server, laptop = serve(), ca.issue("laptop")
    user(server, "add", "ann", "--cert", laptop.cert)
    context = client_context(laptop, version)
    first = TlsSession.to(server.tls_port, context)
    second = TlsSession.to(server.tls_port, context, resume=first.socket.session)
    assert second.socket.session_reused
    assert monitored(second)[second.id] == ("ann", "netconf-tls")

    (server.home / "keys/certificates/ann").unlink()
    with pytest.raises((EOFError, ssl.SSLError)):
        TlsSession.to(server.tls_port, context, resume=second.socket.session)
    assert server.log().count("login refused: the certificate is untrusted") == 1


def test_restconf_takes_a_certificate_before_a_password(start, ca):
    server = start("--client-ca", ca.cert, users=["ann"], https=True)
    assert get(https(server, ca.issue(ADMIN)))[0] == 200
    assert get(https(server, None), ADMIN)[0] == 200
    assert get(https(server, None))[0] == 401
    assert get(https(server, ca.issue("ann")), ADMIN)[0] == 404
    status, body = get(https(server, ca.issue(ADMIN, days=(-9, -1))), ADMIN)
    assert status == 401 and "certificate" in body
    assert server.log().count("login refused: the certificate expired") == 1


def test_restconf_asks_for_no_certificate_until_one_could_log_in(start, ca):
    server, laptop = start(https=True), ca.issue("laptop")
    assert get(https(server, laptop), ADMIN)[0] == 200
    user(server, "add", "ann", "--admin", "--cert", laptop.cert)
    link = https(server, laptop)
    assert get(link)[0] == 200
    user(server, "add", "ann", "--no-admin", "--no-password")
    assert get(link)[0] == 404
    (server.home / "keys/certificates/ann").unlink()
    wait_until(lambda: get(link)[0] == 401)
