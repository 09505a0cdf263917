"""Writing a file so that it is either whole or as it was before."""

from __future__ import annotations

import os
import secrets
import shutil
from pathlib import Path

from workbench.errors import InputError


def require_writable(path: Path) -> None:
    """To refuse a place before the work is done, and not after."""
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        if not path.resolve().parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.")


def write_whole(path: Path, content: str | bytes) -> None:
    """The content goes to a new file in the same folder, which then takes the name in one step."""
    require_writable(path)
    data, target = content.encode() if isinstance(content, str) else content, path.resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None
