"""Writes a file whole or not at all."""

import os
import secrets
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ambang.model.diagnostics import Diagnostic, InputError, system_reason
from ambang.model.translation import _


def check_target(path: str | os.PathLike[str], suffixes: tuple[str, ...], inputs: Iterable[str] = ()) -> Path:
    """`path`, once it is known to be writable, to end in one of `suffixes`, and to be none of the `inputs`."""
    typed = os.fspath(path)
    with _explained(typed):
        target = Path(os.path.expanduser(typed))  # noqa: PTH111 - Path.expanduser raises on an unknown user
        if target.is_dir() or typed.endswith(("/", os.sep)):
            message = _("'{path}' is a folder.").format(path=typed)
            hint = _("Add a file name, such as '{name}'.").format(name=target / f"result{suffixes[0]}")
            raise InputError(Diagnostic("cannot-write", message, hint))
        if target.exists() and any(_same_file(target, source) for source in inputs):
            message = _("'{path}' is an input of this command, and would be lost.").format(path=typed)
            raise InputError(Diagnostic("would-overwrite", message, _("Choose another name for the output.")))
        if target.suffix.lower() not in suffixes:
            message = _("The name '{path}' does not end in a format that can be written here.").format(path=typed)
            hint = _("End it with one of: {suffixes}.").format(suffixes=", ".join(filter(None, suffixes)))
            raise InputError(Diagnostic("unknown-format", message, hint))
        _check_writable(target)
    return target


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends well. Otherwise the old file stays as it was."""
    with _explained(str(path)):
        target = path.resolve()
        draft = _draft_beside(target)
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_together(contents: Mapping[Path, bytes]) -> None:
    """No file takes the place of an earlier one until all have been written."""
    with ExitStack() as drafts:
        # The last to be opened is the first to be replaced, and a document that is open elsewhere fails there.
        for path, content in contents.items():
            file = drafts.enter_context(replacing(check_target(path, (path.suffix.lower(),))))
            file.write(content)
            file.flush()


def _check_writable(target: Path) -> None:
    if not target.resolve().parent.is_dir():
        message = _("The folder '{path}' does not exist.").format(path=target.parent)
        raise InputError(Diagnostic("cannot-write", message, _("Create it, or choose another.")))
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        message = _("'{path}' is read-only, or is not an ordinary file.").format(path=target)
        raise InputError(Diagnostic("cannot-write", message, _("Choose another name for the output.")))
    draft = _draft_beside(target.resolve())
    draft.touch(exist_ok=False)
    draft.unlink()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".ambang-{secrets.token_hex(6)}.part")


def _same_file(target: Path, source: str) -> bool:
    # The reader also finds a model whose name was given without its suffix.
    paths = (os.path.expanduser(source + suffix) for suffix in ("", ".epi"))  # noqa: PTH111
    return any(os.path.exists(path) and target.samefile(path) for path in paths)  # noqa: PTH110 - never raises


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = _("'{path}' cannot be written: {reason}.").format(path=path, reason=system_reason(error))
        hint = _("Check that the folder is writable and has room, and that no other program has the file open.")
        raise InputError(Diagnostic("cannot-write", message, hint)) from error
