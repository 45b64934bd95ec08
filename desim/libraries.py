"""Saying what to install. A student's small install leaves most of desim's libraries out."""

import re
from importlib import metadata


def advice_on(error: ModuleNotFoundError) -> str | None:
    """Return how to get a library that desim needs, or None if the module is not one of those."""
    requirements = _requirements()
    module = (error.name or "").partition(".")[0]
    library = module.replace("_", "-")
    if library not in requirements:
        return None
    # Name every one that is missing, so that nobody has to learn of them one at a time.
    missing = [
        f'"{requirement}"'
        for name, requirement in requirements.items()
        if name == library or not _is_installed(name)
    ]
    command = f"python -m pip install {' '.join(missing)}"
    return f"needs {library}, which is not installed. To get the rest of desim, run: {command}"


def _requirements() -> dict[str, str]:
    """Return what a whole install has, such as "numpy>=2.0", by the library's name."""
    try:
        requirements = metadata.requires("desim") or []
    except metadata.PackageNotFoundError:  # desim is run from its source, without installing
        return {}
    unconditional = [requirement for requirement in requirements if ";" not in requirement]
    return {re.split(r"[<>=]", requirement)[0]: requirement for requirement in unconditional}


def _is_installed(library: str) -> bool:
    try:
        metadata.version(library)
    except metadata.PackageNotFoundError:
        return False
    return True
