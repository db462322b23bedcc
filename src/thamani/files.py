"""Writing output so that nothing of the user's is lost: whole files or none, and never over a file we did not make."""

from __future__ import annotations

import contextlib
import errno
import hashlib
import json
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from thamani.problems import InputError, Place, Problem, refusal

MANIFEST = ".thamani-files.json"
MAIN_FILES = ("report.html", "results.json")

_DRAFT = ".thamani-draft"
# Only these are tidied away. A calibrated model and its draws may be the very input of the next run.
_REPORT_PART = re.compile(r"tables/|figures/|report\.|results\.")
_LONGEST_NAME_IN_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9])(\.|$)", re.IGNORECASE)
_WINDOWS_LOCKED = (32, 33)
_ELSEWHERE = "choose another folder with --out"

PathLike = str | os.PathLike[str]
Hashes = dict[str, list[str]]  # for each file we made, the contents that it may have


def safe_name(text: str) -> str:
    """`text` as one file or folder name that Windows, macOS and Linux all accept."""
    letters = unicodedata.normalize("NFKC", text)
    kept = "".join(c if unicodedata.category(c)[0] in "LNM" or c in "_." else "-" for c in letters)
    name = re.sub(r"[-.]{2,}", "-", kept).strip("-.")
    name = name.encode()[:_LONGEST_NAME_IN_BYTES].decode(errors="ignore").strip("-.")
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name or "untitled"


def write_file(path: PathLike, data: bytes, *, replace: bool = False) -> None:
    """Write a whole file or nothing, making its folder if need be."""
    place = Place(str(path))
    exists = refusal(place, "this file already exists", "Choose another name, or add --force to replace it.")
    try:
        if Path(path).is_dir():
            raise refusal(place, "this is a folder, not a file", "Add a file name.")
        if os.path.lexists(path) and not replace:
            raise exists
        target = Path(os.path.realpath(path))  # a link that the user named stays a link
        if target.exists() and not target.is_file():
            raise refusal(place, "this is not an ordinary file", "Choose another name.")
        _check_writable(target)
        _check_ancestors(target.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        if not _write_through_draft(target, data, replace):
            raise exists
    except OSError as error:
        raise _cannot_write(path, error) from error


def check_folder(folder: PathLike, names: Iterable[str] = MAIN_FILES) -> None:
    """Refuse now what `write_folder` would refuse after a long run. Nothing is left on the disk.

    `names` are the files known to be coming; an earlier run's tables and figures are taken to be coming too.
    """
    root = Path(folder)
    try:
        probe = _draft_in(_check_ancestors(root))  # not tempfile, which on Windows retries a refusal for hours
        probe.mkdir()
        probe.rmdir()
        made = _read_manifest(root)
        _check_targets(root, dict.fromkeys([*names, *(name for name in made if "/" in name)]), made)
    except OSError as error:
        raise _cannot_write(folder, error) from error


def write_folder(folder: PathLike, files: Mapping[str, bytes]) -> None:
    """Put `files` (named like "tables/ranking.csv") in `folder`, all or none, and tidy what an earlier run left."""
    if not all(map(_is_inside, files)) or len({name.casefold() for name in files}) < len(files):
        raise ValueError(f"output names must be distinct and stay inside the folder: {sorted(files)}")
    root = Path(folder)
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    try:
        _check_ancestors(root)
        made = _read_manifest(root)
        _check_targets(root, hashes, made)
        left = {name: digests for name, digests in made.items() if name not in files and _is_ours(root, name, digests)}
        stale = [name for name in left if _REPORT_PART.match(name)]
        root.mkdir(parents=True, exist_ok=True)
        _swap_in(root, files, stale, {name: sorted({*made.get(name, ()), hashes[name]}) for name in files}, made)
        kept = {name: digests for name, digests in left.items() if name not in stale}
        _write_manifest(root, kept | {name: [digest] for name, digest in hashes.items()})
    except OSError as error:
        raise _cannot_write(folder, error) from error
    for parent in {(root / name).parent for name in stale} - {root}:
        with contextlib.suppress(OSError):
            parent.rmdir()


def _swap_in(root: Path, files: Mapping[str, bytes], stale: list[str], coming: Hashes, made: Hashes) -> None:
    """Write everything aside first, then rename: a full disk, a lock or Ctrl-C leaves the earlier output whole."""
    staging = _draft_in(root)
    moves: list[tuple[Path, Path]] = []
    try:
        staging.mkdir()
        for number, name in enumerate([*stale, *files]):
            if (root / name).exists():
                moves.append((root / name, staging / f"old{number}"))
            if name in files:
                (staging / f"new{number}").write_bytes(files[name])
                moves.append((staging / f"new{number}", root / name))
        # Should the power fail part-way, the next run must know both the old and the new files as ours.
        _write_manifest(root, made | coming)
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    begun = 0
    try:
        for source, destination in moves:
            begun += 1
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(moves[:begun]):
            if not source.exists() and destination.exists():
                destination.replace(source)
        shutil.rmtree(staging, ignore_errors=True)  # not reached if undoing fails, for it holds the old files
        raise
    shutil.rmtree(staging, ignore_errors=True)


def _write_through_draft(target: Path, data: bytes, replace: bool) -> bool:
    draft = _draft_in(target.parent)
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if os.path.lexists(target):
            if not replace:
                return False
            if not target.is_symlink():
                with contextlib.suppress(OSError):  # some drives keep no permissions
                    shutil.copymode(target, draft)
        draft.replace(target)
        return True
    finally:
        draft.unlink(missing_ok=True)


def _draft_in(folder: Path) -> Path:
    return folder / f"{_DRAFT}-{secrets.token_hex(4)}"


def _check_ancestors(folder: Path) -> Path:
    """The nearest folder at or above this one that exists."""
    nearest = next((p for p in (folder, *folder.absolute().parents) if os.path.lexists(p)), None)
    if nearest is None:
        raise refusal(Place(str(folder)), "this drive does not exist", "Choose another place to write to.")
    if not nearest.is_dir():
        raise refusal(Place(str(nearest)), "this is a file, where a folder is needed", "Choose another folder.")
    return nearest


def _check_writable(target: Path) -> None:
    """Renaming over a read-only file would succeed on Linux and macOS, so ask first. It also finds Windows' locks."""
    if target.exists():
        if not target.stat().st_mode & 0o222:
            raise PermissionError(errno.EACCES, "read-only", str(target))
        target.open("r+b").close()


def _check_targets(root: Path, coming: Mapping[str, str | None], made: Hashes) -> None:
    problems = []
    for name, digest in coming.items():
        target = root / name
        if obstacle := _obstacle(root, name):
            cause = f"this is a {'link' if obstacle.is_symlink() else 'file'}, where the output needs its own folder"
            problems.append(Problem(Place(str(obstacle)), cause, f"Move or rename it, or {_ELSEWHERE}."))
        elif _is_ours(root, name, [*made.get(name, ()), digest or ""]):
            _check_writable(target)
        elif os.path.lexists(target):
            origin = "has been changed since Thamani wrote it" if name in made else "was not made by Thamani"
            cause = f"this file {origin}, so it will not be replaced"
            problems.append(Problem(Place(str(target)), cause, f"Move, rename or delete it, or {_ELSEWHERE}."))
    if problems:
        raise InputError(*problems)


def _is_inside(name: str) -> bool:
    return name != MANIFEST and all(part.strip(". ") and not re.search(r"[\\:\0]", part) for part in name.split("/"))


def _obstacle(root: Path, name: str) -> Path | None:
    """A link (or Windows junction) or a file that stands where one of `name`'s folders should be."""
    real_root = Path(os.path.realpath(root))
    for parent in reversed(Path(name).parents[:-1]):
        path = root / parent
        if os.path.lexists(path) and not (path.is_dir() and Path(os.path.realpath(path)) == real_root / parent):
            return path
    return None


def _is_ours(root: Path, name: str, hashes: list[str]) -> bool:
    path = root / name
    if _obstacle(root, name) or path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest() in hashes


def _read_manifest(root: Path) -> Hashes:
    """A missing or damaged manifest vouches for nothing."""
    path = root / MANIFEST
    if path.is_symlink() or not path.is_file():
        return {}
    try:
        files = json.loads(path.read_bytes())["files"]
        return {name: [str(h) for h in hashes] for name, hashes in files.items() if _is_inside(name)}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}


def _write_manifest(root: Path, made: Hashes) -> None:
    about = "Thamani's list of the files it wrote here. A later run replaces only these, and only if unchanged."
    _write_through_draft(root / MANIFEST, json.dumps({"about": about, "files": made}, indent=1).encode(), True)


def _cannot_write(path: PathLike, error: OSError) -> InputError:
    named = [str(n) for n in (error.filename, error.filename2) if n and Path(str(n)).is_file()]
    place = Place(next((n for n in named if _DRAFT not in n), str(path)))
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return refusal(place, "the disk is full; earlier files are as they were", "Free some space and try again.")
    if getattr(error, "winerror", None) in _WINDOWS_LOCKED or error.errno in (errno.EBUSY, errno.ETXTBSY):
        return refusal(place, "another program has this file open", "Close it there and try again.")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        remedy = "Close any program that has it open and check that you may write there, or choose another place."
        return refusal(place, "cannot write here: it is read-only, or open in another program", remedy)
    return refusal(place, f"cannot write here: {error.strerror or error}", "Choose another name or place.")
