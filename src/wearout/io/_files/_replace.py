"""Writing a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from wearout._core._errors import DataError


def replace_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside `path`, then rename. A link is followed, and permissions are kept."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".wearout-{secrets.token_hex(8)}"
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device cannot be replaced.
            Path(path).write_bytes(content)
            return
        with open(draft, "xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise DataError(f"cannot write {os.fspath(path)}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
