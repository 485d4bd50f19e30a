#!/usr/bin/env python3
"""Time and peak memory of loading whole sets of models: yangd against yanglint given a yang-library file.

bench/load.py [--yangd PROGRAM] [--yanglint PROGRAM] [--runs N] [FOLDER...]

It needs GNU time, and for the Huawei set the yanglint of libyang 3 or later.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CORPUS = ROOT.parent / "shared/yang"

# yanglint refuses these, and so cannot load a set that holds them.
REFUSED = {
    "huawei": [
        "huawei-ietf-snmp-deviations-OC-NE-X8X16",
        "huawei-openconfig-bgp-policy-deviations-OC-NE-X8X16",
        "huawei-openconfig-system-grpc-deviations-OC-NE-X8X16",
        "openconfig-system-grpc",
    ]
}
# yanglint implements its own revisions of these.
INTERNAL = {"ietf-yang-library", "ietf-datastores", "ietf-yang-schema-mount", "ietf-yang-types", "ietf-inet-types"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--yangd", default=str(ROOT / "target/release/yangd"))
    parser.add_argument("--yanglint", default="yanglint")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("folders", nargs="*", type=Path, default=[CORPUS / "openconfig", CORPUS / "huawei"])
    options = parser.parse_args()

    print("| Set | Modules | Program | Wall time | CPU time | Peak memory |\n|---|---|---|---|---|---|")
    for folder in options.folders:
        with tempfile.TemporaryDirectory() as scratch:
            models, library = Path(scratch, "models"), Path(scratch, "library.xml")
            copy_what_both_accept(folder, models)
            entries = [entry for file in sorted(models.glob("*.yang")) if (entry := library_entry(file))]
            library.write_text(library_text(entries))
            commands = {
                "yangd": [options.yangd, "check", "--yang-dir", str(models), "--all-modules"],
                "yanglint": [options.yanglint, "-Q", "-D", "-p", str(models), "-Y", str(library), "--list"],
            }
            # The programs take turns, so that other load on the machine falls on both.
            rounds = [[measure(command) for command in commands.values()] for _ in range(options.runs)]
            for name, runs in zip(commands, zip(*rounds, strict=True), strict=True):
                wall, cpu, memory = map(statistics.median, zip(*runs, strict=True))
                print(f"| {folder.name} | {len(entries)} | {name} | {wall:.3f} s | {cpu:.2f} s | {memory:.1f} MB |")


def copy_what_both_accept(folder: Path, copy: Path) -> None:
    shutil.copytree(folder, copy, copy_function=shutil.copyfile)
    copy.chmod(0o700)
    for name in REFUSED.get(folder.name, []):
        (copy / f"{name}.yang").unlink()
    # One legal pattern is beyond the size limit of PCRE2, which yanglint uses.
    if (policy := copy / "huawei-routing-policy.yang").exists():
        policy.write_bytes(policy.read_bytes().replace(b"{0,255}", b"*"))


def library_entry(file: Path) -> str | None:
    """The entry for a module, with all its features on; nothing for a submodule."""
    text = file.read_text(errors="replace")
    name = re.search(r"^\s*module\s+\"?([\w.-]+)\"?\s*\{", text, re.MULTILINE)
    namespace = re.search(r"^\s*namespace\s+[\"']?([^\"';]+)", text, re.MULTILINE)
    if not name or not namespace or name[1] in INTERNAL:
        return None
    for included in re.findall(r"^\s*include\s+([\w.-]+)\s*[;{]", text, re.MULTILINE):
        text += "".join(part.read_text(errors="replace") for part in file.parent.glob(f"{included}.yang"))
    features = re.findall(r"^\s*feature\s+(\"?)([\w.-]+)\1\s*[;{]", text, re.MULTILINE)
    listed = "".join(f"<feature>{feature}</feature>" for _, feature in dict.fromkeys(features))
    return f"<module><name>{name[1]}</name><namespace>{namespace[1]}</namespace>{listed}</module>"


def library_text(entries: list[str]) -> str:
    xmlns = 'xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-library"'
    return (
        f"<yang-library {xmlns}><module-set><name>all</name>{''.join(entries)}</module-set>"
        "<content-id>1</content-id></yang-library>"
        f"<modules-state {xmlns}><module-set-id>1</module-set-id></modules-state>"
    )


def measure(command: list[str]) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes. GNU time starts it, as a child of Python inherits Python's peak."""
    start = time.perf_counter()
    done = subprocess.run(["time", "--format=%U %S %M", *command], capture_output=True, text=True)
    wall = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(f"{command[0]} failed:\n{done.stderr[-2000:]}")
    user, system, kibibytes = map(float, done.stderr.splitlines()[-1].split())
    return wall, user + system, kibibytes * 1024 / 1e6


if __name__ == "__main__":
    main()
