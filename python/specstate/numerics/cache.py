"""Numba's machine code on disk, kept so that any fault is only a miss.

Numba lists a function's signatures in one index, and numbers their files. Two processes that each
add one can leave the index pointing at the other's code. Here each signature has a file of its own,
which holds its key and a checksum.
"""

import hashlib
import pickle
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

_DIGEST_BYTES = 32


class _Entries:
    def __init__(self, stem: Path, stamp: Any) -> None:
        self._stem = stem
        self._stamp = stamp, numba.__version__

    def _path(self, key: Any) -> Path:
        signature = hashlib.sha256(repr(key[0]).encode()).hexdigest()[:16]
        return self._stem.with_name(f"{self._stem.name}.{signature}.nbc")

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        digest, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(body).digest() != digest:
            return None
        stamp, saved_key, code = pickle.loads(body)
        return code if (stamp, saved_key) == (self._stamp, key) else None

    def save(self, key: Any, code: Any) -> None:
        body = dumps((self._stamp, key, code))
        partial = self._stem.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            partial.write_bytes(hashlib.sha256(body).digest() + body)
            partial.replace(self._path(key))
        finally:
            partial.unlink(missing_ok=True)


def _ensure_cache_path(locator: Any) -> None:
    """Numba's own asks tempfile, which on Windows tries a denied folder for hours."""
    folder = Path(locator.get_cache_path())
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f"{uuid.uuid4().hex}.tmp"
    probe.touch()
    probe.unlink()


class _Locating(CompileResultCacheImpl):
    _locator_classes = tuple(
        type(locator.__name__, (locator,), {"ensure_cache_path": _ensure_cache_path})
        for locator in CompileResultCacheImpl._locator_classes
    )


class ForgivingCache(FunctionCache):
    _impl_class = _Locating

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stem = Path(self.cache_path, self._impl.filename_base)
        self._cache_file = _Entries(stem, self._impl.locator.get_source_stamp())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # unpickling may raise anything
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
