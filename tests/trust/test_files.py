"""Modules and settings as people save them. Instance and key files are in tests/offline, lab and interop."""

import pytest

from support import modules, text, yangd

MODULE = """module lab {
  // Zoë's model

  namespace "urn:lab"; prefix lab;
  /* Its default spans a line end. */
  leaf motd { type string; default "café
                                    noir"; }
}
"""
REPORT_ALL = '<with-defaults xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults">report-all</with-defaults>'


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("latin-1", "\n"), ("utf-8", "\r")]
)
def test_a_module_means_the_same_however_it_was_saved(start, tmp_path, encoding, newline):
    (tmp_path / "lab.yang").write_text(MODULE, encoding, newline=newline)
    reply = start(*modules(tmp_path, "lab")).session().call(f"<get>{REPORT_ALL}</get>")
    assert text(reply, "//lab:motd", lab="urn:lab") == "café\nnoir"


def test_the_code_page_of_a_password_is_not_guessed(tmp_path):
    (tmp_path / "yangd.toml").write_text('listen = "127.0.0.1:0"\nadmin = "ops:пароль"\n', "cp1251")
    done = yangd("--config=yangd.toml", cwd=tmp_path)
    assert done.returncode == 2 and "line 2 is not UTF-8" in done.stderr
