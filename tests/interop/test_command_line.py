"""The settings file, help, completions and the log."""

import json
import re
import subprocess

import pytest
from ncclient.transport.errors import AuthenticationError

from support import ADMIN, PASSWORD, ROOT, find, yangd


def serve_flags():
    return set(re.findall(r"^ +(?:-\w, )?(--[a-z-]+)", yangd("serve", "--help").stdout, re.M)) - {"--help"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_come_from_the_file_and_flags_win(start, tmp_path, encoding):
    settings = """
        # The flag replaces this.
        listen = ["192.0.2.1:830"]
        admin = ["ops:pässword"]
        module = "ietf-system"
        data_dir = "state"
        max-sessions = 5
        startup = true
    """
    (tmp_path / "yangd.toml").write_text(settings, encoding, newline="\r\n")
    server = start("--config", tmp_path / "yangd.toml", bare=True)
    offered = " ".join(server.ncclient("ops", "pässword").server_capabilities)
    assert "module=ietf-system" in offered and "module=ietf-ip" not in offered and ":startup:" in offered
    assert (tmp_path / "state").is_dir()


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("listn = 'x'", "did you mean 'listen'?"),
        ("listen = 'nonsense'", "expected ADDR:PORT"),
        ("startup = 'yes'", "expected true or false"),
        ("data-dir = ['a', 'b']", "found array"),
        ("log-format = 'xml'", "text, json"),
        ("max-message-size = '5 parsecs'", "such as 4096, 64KiB"),
        ("admin = ops:secret", "string"),
        ("data-dir\xa0= 'a'", "no-break space"),
        ("admin = “ops:secret”", "curly quotes"),
        ("```toml", "Markdown fence"),
    ],
)
def test_a_bad_setting_is_named_with_its_line(tmp_path, line, complaint):
    (tmp_path / "yangd.toml").write_text(f"ephemeral = true\n{line}\n")
    done = yangd("--config=yangd.toml", cwd=tmp_path)
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "yangd.toml:2" in message and complaint in message and "secret" not in message


def test_every_flag_is_in_the_manual():
    manual = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    assert len(serve_flags()) > 30
    assert [flag for flag in serve_flags() if flag not in manual] == []


def test_bash_completes_a_flag():
    use = 'COMP_WORDS=(yangd serve --ephem); COMP_CWORD=2; _yangd yangd --ephem serve; echo "${COMPREPLY[@]}"'
    script = yangd("completions", "bash").stdout + use
    assert subprocess.check_output(["bash"], input=script, text=True) == "--ephemeral\n"


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_a_peer_cannot_forge_log_lines(start, log_format):
    server = start("--log-format", log_format)
    name = "eve\nforged \x1b[2J\r"
    with pytest.raises(AuthenticationError):
        server.ncclient(name)
    (line,) = [line for line in server.log().splitlines() if "forged" in line]
    assert "login refused" in line and line.isprintable()
    if log_format == "json":
        assert name in [json.loads(line).get("user") for line in server.log().splitlines()]


def test_verbose_shows_messages_but_no_secrets(start):
    server = start("-v")
    user = "<user><name>visible</name><password>$0$hidden</password></user>"
    with server.ncclient(ADMIN) as client:
        config = f"<config><system><authentication>{user}</authentication></system></config>"
        client.edit_config(target="running", config=config)
        (stored,) = find(client.get_config("running").data_ele, "//sys:password/text()")
    assert "<name>visible</name>" in server.log()
    assert not any(secret in server.log() for secret in ("hidden", stored, PASSWORD))
