"""A server whose modules change between its starts."""

import pytest

from support import find, modules, yangd


class Site:
    """Modules are given by their bodies, and each has the namespace `urn:NAME`."""

    def __init__(self, start, home):
        self._start, self.home, self.server = start, home, None
        self.module_flags = []

    def load(self, **bodies):
        """Chooses the modules for the next start or export."""
        folder = self.home / "yang"
        folder.mkdir(exist_ok=True)
        for name, body in bodies.items():
            text = f'module {name} {{ yang-version 1.1; namespace "urn:{name}"; prefix {name}; {body} }}'
            (folder / f"{name}.yang").write_text(text)
        self.module_flags = modules(folder, *bodies)

    def serve(self, *flags, **bodies):
        """Starts anew, with these modules or else the last ones, and gives an admin's session."""
        if self.server:
            self.server.stop()
            (self.home / "log").unlink()
        if bodies:
            self.load(**bodies)
        self.server = self._start(*self.module_flags, *flags, users=["bob"], https=True, home=self.home)
        return self.server.session()

    def export(self):
        result = yangd("export", *self.module_flags, cwd=self.home)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def restored(self, exported=None):
        """A session of another server, which starts from an export."""
        (self.home / "saved.xml").write_text(exported or self.export())
        return self._start(*self.module_flags, "--init", self.home / "saved.xml").session()

    def warnings(self):
        return [line for line in self.server.log().splitlines() if " warning: " in line]

    @staticmethod
    def texts(data, name):
        return find(data, f".//*[local-name()='{name}']/text()")


@pytest.fixture
def site(start, tmp_path):
    return Site(start, tmp_path)
