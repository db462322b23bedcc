import pytest

from thamani.tables.reader import ReadOptions, read_table


@pytest.fixture
def table(tmp_path):
    """Save some text as a file and read it."""

    def read(text, name="t.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(tmp_path / name, ReadOptions(**options), shown_as=name)

    return read
