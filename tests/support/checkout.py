"""The checkout's source files, and a copy of it elsewhere as a user would get it."""

import ast
import configparser
import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def version():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def syntax_trees(*folders):
    """Each module's tree, by its path from the root."""
    paths = [path for folder in folders for path in sorted((ROOT / folder).rglob("*.py"))]
    assert paths
    return {path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8")) for path in paths}


def own_python_path():
    """Without the checkout's plugin folder. conda's QGIS needs the rest."""
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return os.pathsep.join(one for one in folders if one and not Path(one, "isogal").exists())


def qgis_program(name):
    """The first on PATH, or None. Debian 12's wrapper passes an option that its binary refuses."""
    found = shutil.which(name)
    return found and (shutil.which(f"{found}.bin") or found)


def output_of(*command, cwd=None, **environment):
    """Run a command that cannot see the checkout through PYTHONPATH."""
    inherited = {**os.environ, "PYTHONPATH": own_python_path()}
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env={**inherited, **environment},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository_copy(folder):
    """A new git repository of the files as they are now, committed or not."""
    shutil.copytree(
        ROOT,
        folder,
        ignore=shutil.ignore_patterns(
            ".git", ".*cache", ".hypothesis", ".venv", "__pycache__", "demo-output"
        ),
    )
    git = (
        "git",
        "-C",
        folder,
        "-c",
        "user.name=Test",
        "-c",
        "user.email=",
        "-c",
        "commit.gpgsign=false",
    )
    for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        output_of(*git, *step)
    return folder
