import os

import pytest

from bayeslayer.cli import compilation_cache

CHOSEN = "JAX_COMPILATION_CACHE_DIR"


@pytest.fixture
def install(monkeypatch):
    """Return the folder that JAX would use, and leave this process's environment alone."""

    def install(place):
        monkeypatch.setattr(compilation_cache, "_folder", None)
        monkeypatch.setattr(os, "environ", {"BAYESLAYER_CACHE": str(place)})
        compilation_cache.install()
        return os.environ.get(CHOSEN)

    return install


def test_it_can_be_switched_off_and_needs_no_writable_folder(install, tmp_path):
    (tmp_path / "file").touch()
    assert [install(place) for place in ("0", "", tmp_path / "file")] == [None] * 3


@pytest.mark.skipif(os.name != "posix", reason="needs permissions")
def test_a_folder_that_others_can_write_to_is_not_used(install, tmp_path):
    os.chmod(install(tmp_path), 0o777)
    assert install(tmp_path) is None


def test_old_and_unfinished_entries_are_dropped(install, tmp_path, monkeypatch):
    monkeypatch.setattr(compilation_cache, "_MOST_BYTES", 25)
    folder = tmp_path / install(tmp_path)
    for age, (name, size) in enumerate({"empty": 0, "new": 10, "older": 10, "oldest": 10}.items()):
        (folder / f"{name}-cache").write_bytes(b"x" * size)
        os.utime(folder / f"{name}-cache", (1000 - age,) * 2)
    install(tmp_path)
    assert {path.name for path in folder.iterdir()} == {"new-cache", "older-cache"}
