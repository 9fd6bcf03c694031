"""Downloading a weather file into the cache, whole or not at all."""

from __future__ import annotations

import hashlib
import http.client
import io
import re
import urllib.error
import urllib.parse
import urllib.request
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from eplugin.core.errors import InputError
from eplugin.core.files import cache_folder, new_file
from eplugin.solar.epw import read_epw

_LIMIT_BYTES = 50_000_000
_TIMEOUT_SECONDS = 30
_OTHERWISE = "Or work without a download: `eplugin weather generate --help`, or `-w generated:sao-paulo`."


def download(url: str) -> Path:
    """The cached EPW file of an http(s) address, which may be a ZIP archive. It is fetched only once."""
    name = re.sub(r"\.(zip|epw)$", "", url.partition("?")[0].rpartition("/")[2], flags=re.IGNORECASE)
    folder = cache_folder("weather") / hashlib.sha256(url.encode()).hexdigest()[:8]
    path = folder / f"{re.sub(r'[^A-Za-z0-9._-]', '_', name).lstrip('.')[:120] or 'weather'}.epw"
    with suppress(InputError):  # not there yet, or damaged
        return read_epw(path).path
    content = _unpacked(_fetch(url), url)
    with new_file(path, replace=True) as scratch:
        scratch.write_bytes(content)
        try:
            read_epw(scratch)
        except InputError as error:
            raise _refused(url, f"what came is not a whole weather file ({error.cause})") from None
    return path


def _fetch(url: str) -> bytes:
    try:
        address = urllib.parse.quote(url, safe="%/:?&=#+,;@[]~")
        request = urllib.request.Request(address, headers={"User-Agent": "eplugin"})
        with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS) as reply:
            promised = int(reply.headers.get("Content-Length") or 0)
            content: bytes = reply.read(_LIMIT_BYTES + 1) if promised <= _LIMIT_BYTES else b""
    except urllib.error.HTTPError as error:
        error.close()
        raise _refused(url, f"the server answered with status {error.code}") from None
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise InputError(
            f"the download failed ({getattr(error, 'reason', error)})",
            file=url,
            remedy="If this computer is offline, fetch that address on another one, unzip it if need be, and pass the "
            f".epw file with -w. {_OTHERWISE}",
        ) from None
    if max(promised, len(content)) > _LIMIT_BYTES:
        raise _too_large(url)
    if len(content) < promised:
        raise _refused(url, f"the download was cut off after {len(content):,} of {promised:,} bytes")
    return content


def _unpacked(content: bytes, url: str) -> bytes:
    if not content.startswith(b"PK"):
        return content
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if member.filename.lower().endswith(".epw")]
            if len(members) != 1:
                raise _refused(url, f"the archive holds {len(members)} EPW files, not one")
            if members[0].file_size > _LIMIT_BYTES:
                raise _too_large(url)
            with archive.open(members[0]) as member:
                return member.read(_LIMIT_BYTES)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise _refused(url, "the archive is damaged") from None


def _too_large(url: str) -> InputError:
    return _refused(url, f"the file is over the limit of {_LIMIT_BYTES / 1e6:.0f} MB")


def _refused(url: str, cause: str) -> InputError:
    remedy = f"Nothing was kept. Try again, or choose another station with `eplugin weather find`. {_OTHERWISE}"
    return InputError(cause, file=url, remedy=remedy)
