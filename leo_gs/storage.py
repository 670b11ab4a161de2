"""Atomic writes, and the folder for what can be computed again."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only once the block has written it whole."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically, with its line ends as given."""
    with atomic(path) as scratch:
        scratch.write_bytes(text.encode())


def cache_folder(name: str) -> Path | None:
    """Return a writable folder under ``LEO_GS_CACHE`` or the user's cache, or None."""
    folder = Path(os.environ.get("LEO_GS_CACHE") or platformdirs.user_cache_dir("leo_gs"), name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` only if the block succeeds.

    Moving takes no disk space. The stage lies beside `folder`, so relative paths hold in both.
    """
    folder = folder.resolve()
    stage = folder.with_name(f".{folder.name}.{uuid.uuid4().hex[:8]}.partial")
    stage.mkdir(parents=True)
    try:
        yield stage
        written = sorted(file.relative_to(stage) for file in stage.rglob("*") if file.is_file())
        for name in written:
            with (stage / name).open("rb+") as file:
                os.fsync(file.fileno())
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name in written:
            (stage / name).replace(folder / name)
        for old in folder.glob("designs/n[0-9]*.csv") if Path("result.nc") in written else ():
            if old.relative_to(folder) not in written:
                old.unlink()
    finally:
        shutil.rmtree(stage, ignore_errors=True)
