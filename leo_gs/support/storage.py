"""Atomic writes, and the folder for what can be computed again."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import platformdirs

_STAGE = re.compile(r"\.[0-9a-f]{8}\.partial|unsaved-[0-9a-f]{8}")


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
    """Yield an empty folder whose files move into `folder`, all or none, if the block succeeds.

    The stage lies inside `folder`, which may be a mount point or the only place one can write. If
    a file there can't be replaced, `folder` is put back as it was and the new files are kept in a
    subfolder, which the error names.
    """
    folder, tag = folder.resolve(), uuid.uuid4().hex[:8]
    stage, is_new = folder / f".{tag}.partial", not folder.exists()
    stage.mkdir(parents=True)
    try:
        yield stage
        try:
            _move_all_or_none(stage, folder)
        except OSError as error:
            kept = stage.rename(folder / f"unsaved-{tag}")
            raise type(error)(
                f"{error.filename2 or error.filename or folder}: can't be replaced "
                f"({error.strerror or error}); close any program that has it open. "
                f"The earlier results are as they were, and the new ones are in {kept}"
            ) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # Only if nothing was written.


def destination(folder: Path) -> Path:
    """Return the folder that the files in `folder` are meant for: itself, unless it is a stage.

    >>> destination(Path("/outputs/mine/unsaved-0a1b2c3d")).name
    'mine'
    """
    folder = folder.resolve()
    while _STAGE.fullmatch(folder.name):
        folder = folder.parent
    return folder


def _move_all_or_none(stage: Path, folder: Path) -> None:
    """Move the files, and drop the designs of an earlier front. On any failure, undo it all."""
    written = sorted(file.relative_to(stage) for file in stage.rglob("*") if file.is_file())
    designs = folder.glob("designs/n[0-9]*.csv") if Path("result.nc") in written else ()
    names = sorted({*written, *(file.relative_to(folder) for file in designs)})
    for name in written:
        with (stage / name).open("rb+") as file:
            os.fsync(file.fileno())
    with TemporaryDirectory(".partial", ".earlier-", folder) as spare, ExitStack() as undo:
        for number, name in enumerate(names):
            new, target, earlier = stage / name, folder / name, Path(spare, str(number))
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                shutil.copy2(target, earlier)
            if name in written:
                new.replace(target)
            else:
                target.unlink()
            # These are undone in the opposite order.
            if earlier.exists():
                undo.callback(earlier.replace, target)
            if name in written:
                undo.callback(target.replace, new)
        undo.pop_all()
