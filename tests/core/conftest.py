import pytest
from table_files import Importer


@pytest.fixture
def read(tmp_path):
    """Import a table given as text or bytes, and keep the log."""
    return Importer(tmp_path)
