"""`yangd clone`, against yangd and against a scripted device."""

import contextlib
import os
import signal
import socket
import subprocess
import termios
import tomllib

import paramiko
import pytest
from lxml import etree

from stand_in.router import HangUp, Router, module, refusal
from support import ADMIN, NS, PASSWORD, find, wait_until, yangd_binary


class Cloner:
    """Runs the command with a home folder of its own, and no agent or terminal."""

    def __init__(self, home):
        self.home, self.copy, self.known_hosts = home, home / "copy", home / ".ssh/known_hosts"
        self.known_hosts.parent.mkdir()

    def start(self, device, *flags, accept=True, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, **variables):
        command = [yangd_binary(), "clone", f"{ADMIN}@127.0.0.1:{device.port}", self.copy, *flags]
        command += ["--accept-host-key"] * accept
        if stdin != subprocess.DEVNULL:
            command = ["setsid", "--ctty", "--wait", *command]
        variables = {"HOME": str(self.home), "PATH": os.environ["PATH"], "YANGD_PASSWORD": PASSWORD} | variables
        environment = {name: value for name, value in variables.items() if value is not None}
        return subprocess.Popen(command, env=environment, stdin=stdin, stdout=subprocess.PIPE, stderr=stderr, text=True)

    def succeeds(self, *arguments, **options):
        return self._run(0, *arguments, **options)

    def fails(self, *arguments, **options):
        return self._run(1, *arguments, **options)

    def files(self, pattern="**/*"):
        return sorted(str(path.relative_to(self.copy)) for path in self.copy.glob(pattern) if path.is_file())

    def settings(self):
        return tomllib.loads((self.copy / "yangd.toml").read_text())

    def _run(self, status, *arguments, **options):
        process = self.start(*arguments, **options)
        said = "".join(process.communicate(timeout=120))
        assert process.returncode == status and "panicked" not in said and "\x1b" not in said, said
        return said


@pytest.fixture
def clone(tmp_path):
    return Cloner(tmp_path)


@pytest.fixture
def router(keyring):
    router = Router(paramiko.Ed25519Key.from_private_key_file(keyring / "ssh_host_ed25519_key"))
    yield router
    router.stop()


@pytest.fixture
def run_copy(start, clone):
    flags = ["--data-dir=data", "--keys-dir=keys"]
    return lambda: start("--config", clone.copy / "yangd.toml", *flags).session(version="1.0")


def hang_up():
    raise HangUp


def values(data):
    return [f"{etree.QName(leaf.getparent()).localname}={leaf.text}" for leaf in find(data, "*/*")]


# What is copied.


def test_a_copy_of_yangd_answers_as_the_original(start, save, clone, run_copy):
    state = f'<system-state xmlns="{NS["sys"]}"><platform><machine>m</machine></platform></system-state>'
    device = start("--state", save("state.xml", state), "--startup")
    original = device.session()
    entry = '<interface yann:inactive="true"><name>é &lt;</name><type>ianaift:other</type></interface>'
    original.edit(f'<interfaces xmlns="{NS["if"]}">{entry}</interfaces>')
    said = clone.succeeds(device)
    assert "secrets" in said and f"yangd --config {clone.copy}/yangd.toml" in said and "warning" not in said
    assert {path.stat().st_mode & 0o777 for path in [clone.copy, *clone.copy.rglob("*")] if path.is_dir()} == {0o700}
    assert {(clone.copy / name).stat().st_mode & 0o777 for name in clone.files()} == {0o600}
    assert clone.settings()["like"] == ["hello.xml", "library.xml"]

    clone.copy = clone.copy.rename(clone.home / "moved")
    copy = run_copy()
    assert etree.tostring(copy.get_config()) == etree.tostring(original.get_config())
    assert find(copy.get(), "//sys:machine/text()") == ["m"]
    modules_of = lambda session: {uri for uri in session.capabilities if "-id=" not in uri}  # noqa: E731
    assert modules_of(copy) == modules_of(original)


def test_a_device_with_base_1_0_and_no_lists_is_copied_with_reads_alone(router, clone, run_copy):
    router.schemas["a"] = router.schemas["a"].replace("container", "import types { prefix t; } include part; container")
    router.schemas |= {"types": module("types"), "part": "submodule part { belongs-to a { prefix a; } }"}
    assert "warning" not in clone.succeeds(router)
    assert {request.split()[0] for request in router.requests} == {"get", "get-config", "get-schema", "close-session"}
    assert clone.files("yang/*") == [f"yang/{name}.yang" for name in ("a", "b", "c", "part", "types")]
    data = run_copy().get()
    assert {"a=n", "a=true", "b=true", "c=true"} <= set(values(data))


def test_a_device_without_get_schema_says_what_to_do(router, clone, run_copy):
    router.script |= {"get-schema": refusal("operation-not-supported"), "get": router.script["get b"]}
    assert f"put the device's modules into {clone.copy}/yang" in clone.succeeds(router)
    assert [request for request in router.requests if "get-schema" in request] == ["get-schema a"]
    assert "get" in router.requests
    for name, schema in router.schemas.items():
        (clone.copy / f"yang/{name}.yang").write_text(schema)
    assert "warning" not in clone.succeeds(router)
    assert {"a=n", "c=true"} <= set(values(run_copy().get()))


def test_no_name_from_the_device_leads_out_of_the_folder(router, clone):
    names = ["../../escaped", f"{clone.home}/absolute", "..", ".hidden", "a/b", "n" * 300, "two\nlines", "\x9b31m"]
    listed = [(name, "") for name in names] + [("odd", "../../../version"), ("swapped", "2020-01-01")]
    entries = "".join(
        f"<schema><identifier>{name}</identifier><version>{version}</version><format>yang</format></schema>"
        for name, version in listed
    )
    router.script["get netconf-state"] = f"<data><netconf-state><schemas>{entries}</schemas></netconf-state></data>"
    router.schemas |= {name: module(name) for name, _ in listed} | {"swapped": module("other")}
    said = clone.succeeds(router)
    assert said.count("no name for a module") == len(names) and '"other" in its place' in said and "\x9b" not in said
    assert clone.files("yang/*") == [f"yang/{name}.yang" for name in ("a", "b", "c", "odd")]
    assert sorted(os.listdir(clone.home)) == [".ssh", "copy"]


def test_what_routers_put_in_replies_is_mended(router, clone, run_copy):
    note = '<a xmlns="urn:example:a"><note>\x03caf\udce9&#3;&#x41;</note></a>'
    router.script["get-config"] = refusal("operation-failed", severity="warning") + f"<data>{note}</data>"
    event = f'<notification xmlns="{NS["notif"]}"/>]]>]]>'
    router.script["get b"] = f'{event}<rpc-reply><b xmlns="urn:example:b"><up>true</up></b></rpc-reply>]]>]]>'.encode()
    assert "characters that XML forbids" in clone.succeeds(router)
    assert {"a=\ufffdcafé\ufffdA", "b=true"} <= set(values(run_copy().get()))


@pytest.mark.parametrize(
    "reply",
    [refusal("operation-failed"), None, hang_up, "<data><b>", "<data>" + "<b>" * 100_000, b"\xff\x00]]>]]>", b"]]>]]>"],
    ids=["error", "silence", "hang-up", "malformed", "deep", "binary", "empty"],
)
def test_a_failing_module_costs_only_itself(router, clone, reply):
    router.script |= {"get b": reply, "get-schema d": reply}
    router.capabilities.insert(1, "urn:example:d?module=d")
    said = clone.succeeds(router, *["--timeout=3"] * (reply is None))
    assert "the state of b was not fetched" in said and "the schema d is left out" in said and "incomplete" in said
    assert clone.settings()["state"] == ["state/a.xml", "state/c.xml"]


def test_without_running_there_is_no_copy(router, clone):
    router.script["get-config"] = refusal("access-denied", "not \x9byou")
    assert "cannot read the running configuration: the device says access-denied: not \ufffdyou" in clone.fails(router)
    assert "yangd.toml" not in clone.files()


@pytest.mark.parametrize("hello", [b"<rpc-reply/>]]>]]>", b"<hello/>]]>]]>", b"<hello>]]>]]>", b"#x", b"login: "])
def test_a_bad_hello_is_named(router, clone, hello):
    router.hello = hello
    assert "no NETCONF hello" in clone.fails(router, "--timeout=3")
    assert not clone.copy.exists()


def test_a_hello_may_have_bare_ampersands(router, clone):
    offer = "<capability>urn:example:a?module=a&revision=2020-01-01&features=f</capability>"
    router.hello = f"<hello><capabilities>{offer}</capabilities></hello>]]>]]>".encode()
    clone.succeeds(router)
    assert clone.files("yang/*") == ["yang/a@2020-01-01.yang"]


def test_a_port_without_netconf_is_named(router, clone):
    router.has_netconf = False
    assert "no netconf subsystem" in clone.fails(router)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        router.port = unused.getsockname()[1]
        assert f"127.0.0.1:{router.port}: Connection refused" in clone.fails(router)


# Running it again.


@pytest.mark.parametrize("stop", ["get-schema b", "get b"])
def test_an_interrupted_run_goes_on_where_it_stopped(router, clone, stop):
    script = dict(router.script)
    router.script[stop] = None
    with clone.start(router) as process:
        wait_until(lambda: stop in router.requests)
        process.send_signal(signal.SIGKILL)
    assert "yangd.toml" not in clone.files()
    router.script, router.requests = script, []
    clone.succeeds(router)
    order = [f"{operation} {name}" for operation in ("get-schema", "get") for name in "abc"]
    assert [request for request in router.requests if request in order] == order[order.index(stop) :]
    assert clone.settings()["state"] == [f"state/{name}.xml" for name in "abc"]


def test_a_device_that_goes_away_fails_the_run(router, clone):
    router.script["get b"] = router.stop
    assert "run this again to go on" in clone.fails(router)


def test_a_finished_copy_is_refreshed_and_keeps_the_users_settings(router, clone):
    clone.succeeds(router)
    with (clone.copy / "yangd.toml").open("a") as settings:
        settings.write('listen = "8300"\n')
    (clone.copy / "data").mkdir()
    router.script |= {"get-config": "<data/>", "get a": "<data/>"}
    router.requests.clear()
    assert f"Remove {clone.copy}/data" in clone.succeeds(router)
    assert not [request for request in router.requests if "get-schema" in request]
    assert "note" not in (clone.copy / "running.xml").read_text()
    assert (clone.settings()["listen"], clone.settings()["state"]) == ("8300", ["state/b.xml", "state/c.xml"])


def test_a_folder_with_something_else_is_left_alone(router, clone):
    clone.succeeds(router)
    router.capabilities.pop()
    assert "other capabilities" in clone.fails(router)
    (clone.copy / "hello.xml").unlink()
    assert "is no copy" in clone.fails(router)


# Host keys.


def public(keyring, name):
    return " ".join((keyring / f"{name}.pub").read_text().split()[:2])


def test_a_new_host_is_refused_until_it_is_accepted(router, clone, keyring):
    clone.known_hosts.write_text("# no line end")
    said = clone.fails(router, accept=False)
    assert router.host_keys[0].fingerprint in said and "--accept-host-key" in said and not router.passwords
    clone.succeeds(router)
    clone.succeeds(router, accept=False)
    line = f"[127.0.0.1]:{router.port} {public(keyring, 'ssh_host_ed25519_key')}"
    assert clone.known_hosts.read_text() == f"# no line end\n{line}\n"


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("junk\nother,{name} {key} a comment", None),
        ("{name} {other}\n  {name}\t{key}", None),
        ("[127.0.?.*]:* {key}", None),
        ("127.0.0.1 {key}", None),
        ("{name} {rsa}", None),
        ("127.0.0.1 {other}", "no known host"),
        ("*,!{name},!127.* {key}", "no known host"),
        ("#{name},* {key}\n@cert-authority * {key}", "no known host"),
        ("\n{name} {other}", "known_hosts:2"),
        ("{name} {key}\n@revoked * {key}", "revoked"),
    ],
)
def test_known_hosts_is_read_as_ssh_reads_it(router, clone, keyring, lines, complaint):
    router.host_keys.append(paramiko.RSAKey.from_private_key_file(keyring / "ssh_host_rsa_key"))
    files = {"key": "ssh_host_ed25519_key", "rsa": "ssh_host_rsa_key", "other": "stranger"}
    keys = {role: public(keyring, name) for role, name in files.items()}
    clone.known_hosts.write_text(lines.format(name=f"[127.0.0.1]:{router.port}", **keys))
    if complaint:
        assert complaint in clone.fails(router, accept=complaint != "no known host") and not router.passwords
    else:
        clone.succeeds(router, accept=False)


def test_hashed_names_are_read_and_written(router, clone, keyring):
    name = f"[127.0.0.1]:{router.port}"

    def record(line):
        clone.known_hosts.write_text(f"{line}\n")
        subprocess.run(["ssh-keygen", "-H", "-f", clone.known_hosts], check=True, capture_output=True)

    record(f"{name} {public(keyring, 'ssh_host_ed25519_key')}")
    clone.succeeds(router, accept=False)
    record(f"{name} {public(keyring, 'stranger')}")
    assert "has changed" in clone.fails(router)
    record(f"elsewhere {public(keyring, 'stranger')}")
    clone.succeeds(router)
    assert "127.0.0.1" not in clone.known_hosts.read_text()
    subprocess.run(["ssh-keygen", "-F", name, "-f", clone.known_hosts], check=True, capture_output=True)


# Logging in.


@pytest.mark.parametrize("methods", ["password", "keyboard-interactive"])
def test_the_password_serves_either_method(router, clone, methods):
    router.methods = methods
    said = clone.fails(router, YANGD_PASSWORD="wrong-one")
    assert "refused the password" in said and "wrong-one" not in said
    assert "YANGD_PASSWORD" in clone.fails(router, YANGD_PASSWORD=None)
    clone.succeeds(router)


def test_a_second_question_needs_a_terminal(router, clone):
    router.methods, router.questions = "keyboard-interactive", ["Password: ", "Token\x1b: "]
    assert "needs a terminal" in clone.fails(router)


@pytest.mark.parametrize("cipher", ["aes128-cbc", "3des-cbc"])
def test_old_algorithms_serve(router, clone, cipher):
    router.algorithms = {"ciphers": [cipher], "digests": ["hmac-sha1"], "kex": ["ecdh-sha2-nistp256"]}
    clone.succeeds(router)


def test_algorithms_that_do_not_serve_are_named(router, clone):
    router.algorithms = {"ciphers": ["aes128-ctr"], "digests": ["hmac-md5"]}
    assert "hmac-md5" in clone.fails(router)


def test_a_key_file_logs_in(server, clone, keyring):
    assert "refused the key" in clone.fails(server, "--key", keyring / "stranger", YANGD_PASSWORD=None)
    assert "no private key" in clone.fails(server, "--key", keyring / "client.pub")
    clone.succeeds(server, "--key", keyring / "client", YANGD_PASSWORD=None)


def test_any_of_the_agents_keys_logs_in(server, clone, keyring):
    (server.home / "keys/authorized" / ADMIN).write_text(public(keyring, "ssh_host_rsa_key"))
    at = clone.home / "agent"
    with subprocess.Popen(["ssh-agent", "-D", "-a", at], stdout=subprocess.DEVNULL) as agent:
        try:
            wait_until(at.exists)
            keys = [keyring / "stranger", keyring / "ssh_host_rsa_key"]
            subprocess.run(["ssh-add", "-q", *keys], env=os.environ | {"SSH_AUTH_SOCK": str(at)}, check=True)
            clone.succeeds(server, SSH_AUTH_SOCK=str(at), YANGD_PASSWORD=None)
        finally:
            agent.kill()


@pytest.mark.parametrize("secret", ["password", "passphrase"])
def test_a_terminal_is_asked_for_secrets_and_shows_progress(server, clone, secret):
    key = clone.home / "key"
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-a", "1", "-N", PASSWORD, "-f", key], check=True)
    (server.home / "keys/authorized" / ADMIN).write_text(key.with_suffix(".pub").read_text())
    flags = ["--key", key] * (secret == "passphrase")
    keyboard, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with clone.start(server, *flags, stdin=terminal, stderr=terminal, YANGD_PASSWORD=None, TERM="xterm") as process:
        wait_until(lambda: not termios.tcgetattr(terminal)[3] & termios.ECHO, "the prompt")
        os.close(terminal)
        os.write(keyboard, f"{PASSWORD}\n".encode())
        shown = b""
        with contextlib.suppress(OSError):
            while more := os.read(keyboard, 4096):
                shown += more
    os.close(keyboard)
    assert process.returncode == 0, shown
    assert secret.title().encode() in shown and b"Schemas  [" in shown and PASSWORD.encode() not in shown
