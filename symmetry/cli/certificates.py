"""Files of certificates: one certificate, or a list with one for each problem."""

from __future__ import annotations

import json
import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from diffalg.errors import InputError


def add_certificate_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--certificate", metavar="FILE", help="write a proof of the answer, for `symmetry check`")


class CertificateFile:
    """Where a command writes its certificates, as they come."""

    def __init__(self, path: str, inputs: list[str], *, several: bool) -> None:
        self.path = Path(path)
        self.several = several
        self.certificates: list[Any] = []
        if os.path.isdir(path) or not os.path.isdir(self.path.parent):
            raise InputError(f"cannot write a certificate to {path}: that is no file in an existing directory")
        if os.path.exists(path) and any(os.path.exists(name) and os.path.samefile(name, path) for name in inputs):
            raise InputError(f"the certificate would overwrite the input {path}")

    def add(self, result: Any) -> None:
        if not hasattr(result, "certificate"):
            raise InputError("with these options there is no answer that has a certificate")
        self.certificates.append(certificate := result.certificate())
        text = json.dumps(self.certificates if self.several else certificate, separators=(",", ":"))
        try:
            self.path.write_text(text + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write a certificate to {self.path}: {error.strerror}") from None


def read_file(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # With a repeated key, a person and the checker could read different claims.
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("an object has a key twice")
    return found


def certificates_in(content: bytes) -> list[Any]:
    try:
        data = json.loads(content, object_pairs_hook=_object)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not JSON that we can read ({error})") from None
    return data if isinstance(data, list) and data else [data]
