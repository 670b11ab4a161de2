"""The notebooks and parameter files that ship with the package."""

import shutil
from pathlib import Path

from leo_gs.support.errors import InputError


def template_folder() -> Path:
    """Return the folder that holds ``notebooks`` and ``params``: in a checkout, its root."""
    package = Path(__file__).parents[1]
    installed = package / "_study"
    return installed if installed.is_dir() else package.parent


def copy_templates(folder: Path) -> tuple[int, int]:
    """Copy them into `folder`, sparing files that are there; count those copied and spared."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    home = template_folder()
    names = [
        file.relative_to(home)
        for pattern in ("notebooks/*.ipynb", "params/*.yaml", "params/data/*.*")
        for file in home.glob(pattern)
    ]
    new = [name for name in names if not (folder / name).exists()]
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(home / name, folder / name)
    return len(new), len(names) - len(new)
