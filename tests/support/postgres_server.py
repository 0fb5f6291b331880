"""A PostgreSQL with PostGIS of the tests' own, which listens on a private socket and no port."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


class Server:
    def __init__(self, programs, folder):
        self.programs, self.folder = programs, folder
        self.user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.

    def call(self, program, *arguments):
        command = [str(part) for part in (self.programs / program, *arguments)]
        ended = subprocess.run(
            command, user=self.user, cwd=self.folder, capture_output=True, text=True, timeout=120
        )
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return ended.stdout

    def sql(self, text, database="postgres"):
        """The lines of the answer."""
        login = ("-h", self.folder, "-p", "5432", "-U", "tester", "-d", database)
        return self.call("psql", "-XAtq", *login, "-c", text).splitlines()

    def uri(self, table, schema="public", database="postgres", geometry="geom"):
        name = ".".join('"{}"'.format(part.replace('"', r"\"")) for part in (schema, table) if part)
        login = f"dbname='{database}' host={self.folder} port=5432 user='tester'"
        return f"{login} table={name} ({geometry})"


@contextmanager
def running_server():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found or not list(Path("/usr/share/postgresql").glob("*/extension/postgis.control")):
        pytest.skip("PostgreSQL with PostGIS is not installed")
    server = Server(found[-1].parent, Path(tempfile.mkdtemp(prefix="isogal-pg-", dir="/tmp")))
    if server.user:
        shutil.chown(server.folder, server.user)
    data = server.folder / "data"
    server.call("initdb", "-D", data, "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-sync")
    options = f"-k {server.folder} -p 5432 -c listen_addresses='' -c fsync=off"
    server.call("pg_ctl", "start", "-D", data, "-o", options, "-l", server.folder / "log")
    try:
        server.sql("CREATE EXTENSION postgis")
        yield server
    finally:
        server.call("pg_ctl", "stop", "-D", data, "-m", "immediate")
        shutil.rmtree(server.folder)
