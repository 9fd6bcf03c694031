"""A user's model in memory. Their file is only ever read."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import idfkit
from idfkit.exceptions import IdfKitError, IDFParseError

from eplugin.core.errors import InputError, did_you_mean
from eplugin.core.files import ScratchFolder, StrPath, read_text
from eplugin.engine.installs import Engine, Version, find_engines

_LIMIT_MB = 200
_COMMENT = re.compile(r"![^\n]*")
_SHARED_LINE = re.compile(r"^[^!;\n]*;[^\S\n]*[^\s!][^!\n]*", re.MULTILINE)
_VERSION = re.compile(r"(?:^|;)\s*version\s*,\s*([^;,]*)[;,]", re.IGNORECASE)
_FILE_FIELDS = {
    "Schedule:File": "file_name",
    "Schedule:File:Shading": "file_name",
    "Construction:WindowDataFile": "file_name",
    "Table:Lookup": "external_file_name",
    "Table:IndependentVariable": "external_file_name",
    "Chiller:Electric:ASHRAE205": "representation_file_name",
    "Coil:DX:ASHRAE205:Performance": "representation_file_name",
}


@dataclass
class Model:
    """An idfkit document, where it came from, and what we have changed in it, in words for the user."""

    document: Any
    version: Version
    is_epjson: bool
    path: Path | None
    changes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    scratch: ScratchFolder | None = None
    """Holds the model's files, where they exist only for its sake."""

    def all(self, object_type: str) -> list[Any]:
        """The objects of one type."""
        return list(self.document[object_type]) if object_type in self.document else []

    def find(self, name: str, *object_types: str) -> Any:
        """The object of this name among these types, in any letter case, or None."""
        objects = (each for object_type in object_types for each in self.all(object_type))
        return next((each for each in objects if each.name.lower() == name.lower()), None)

    def require(self, name: str, what: str, *object_types: str) -> Any:
        """As `find`, but a missing object is an error that offers near names."""
        if (found := self.find(name, *object_types)) is not None:
            return found
        names = [each.name for object_type in object_types for each in self.all(object_type)]
        remedy = did_you_mean(name, names) or f"It has: {', '.join(names[:8]) or 'none'}."
        raise InputError(f"there is no {what} named {name!r}", file=self.path, remedy=remedy)

    def add(self, object_type: str, name: str = "", /, **fields: Any) -> Any:
        """Add an object. Fields that are None are left blank."""
        if name and self.find(name, object_type) is not None:
            raise InputError(
                f"it already has a {object_type} named {name!r}",
                file=self.path,
                remedy="Start from the original model, not from a copy that eplugin has prepared.",
            )
        given = {key: value for key, value in fields.items() if value is not None}
        return self.document.add(object_type, name, given, validate=False)

    def remove(self, *objects: Any) -> None:
        for each in objects:
            self.document.removeidfobject(each)

    def site(self, field: str) -> float | None:
        """A field of Site:Location, if the model has one."""
        return next((number(each, field) for each in self.all("Site:Location")), None)

    def text(self) -> str:
        """The model in its own format. IDF objects that we have not touched keep their text."""
        return idfkit.write_epjson(self.document) if self.is_epjson else idfkit.write_idf(self.document)

    def linked_files(self) -> Iterator[tuple[Any, str, Path]]:
        """Each object that reads a file, the field that names it, and the file, which must exist."""
        for object_type, name_field in _FILE_FIELDS.items():
            for each in self.all(object_type):
                if written := str(each.data.get(name_field) or "").strip():
                    yield each, name_field, self._locate(written, f"{object_type} {each.name}".strip())

    def _locate(self, written: str, place: str) -> Path:
        path = self.path.parent if self.path else Path.cwd()
        for part in Path(written.replace("\\", "/")).parts:
            # Models from Windows often spell a file's name in another letter case.
            alike = (each for each in path.glob("*") if each.name.lower() == part.lower())
            path = path / part if (path / part).exists() else next(alike, path / part)
        if not path.is_file():
            remedy = "Give its path relative to the model's folder."
            raise InputError(f"the file {written} does not exist", file=self.path, place=place, remedy=remedy)
        return path

    def pin_linked_files(self) -> None:
        """Name each linked file by its full path, for a copy that will be run from another folder."""
        for each, name_field, source in list(self.linked_files()):
            each[name_field] = str(source.resolve())

    def write(self, folder: Path, stem: str = "in") -> Path:
        """Write the model into `folder` with a copy of each file that it reads, and point it at those copies."""
        copies: dict[Path, str] = {}
        for each, name_field, source in list(self.linked_files()):
            if source not in copies:
                copies[source] = f"linked-{len(copies) + 1}-{re.sub(r'[^A-Za-z0-9._-]', '_', source.name)[-60:]}"
                shutil.copyfile(source, folder / copies[source])
            each[name_field] = copies[source]
        target = folder / f"{stem}.{'epJSON' if self.is_epjson else 'idf'}"
        target.write_text(self.text(), encoding="utf-8")
        return target


def word(each: Any, name: str, default: str = "") -> str:
    """A text field in lower case, as the engine ignores case."""
    return str(each.data.get(name) or default).strip().lower()


def number(each: Any, name: str, default: float = 0.0) -> float:
    """A numeric field. Anything else gives the default; the engine reports values that it cannot take."""
    value = each.data.get(name)
    return float(value) if isinstance(value, int | float) else default


def load_model(path: StrPath) -> Model:
    """Read an IDF or epJSON file."""
    return parse_model(read_text(path, "model", _LIMIT_MB), Path(path))


def parse_model(text: str, path: Path | None = None) -> Model:
    """Read IDF or epJSON text. Linked files are looked for beside `path`."""
    is_epjson = text.lstrip().startswith("{")
    stated = _epjson_version(text, path) if is_epjson else _idf_version(text, path)
    version = _version(stated, path)
    if not is_epjson:
        # idfkit keeps an object's text to the end of its line, and would write the next one on that line twice.
        text = _SHARED_LINE.sub(lambda line: line[0].replace(";", ";\n"), text)
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch) / "model"
        copy.write_text(text + "\n", encoding="utf-8")
        try:
            if is_epjson:
                document: Any = idfkit.parse_epjson(copy, version=version)
            else:
                document = idfkit.parse_idf(copy, version=version, encoding="utf-8", preserve_formatting=True)
        except IdfKitError as error:
            raise _unreadable(error, path) from None
    model = Model(document, version, is_epjson, path)
    if stated is None:
        model.warnings.append(f"The model has no Version object; it was read as {version[0]}.{version[1]}.")
    return model


def _idf_version(text: str, path: Path | None) -> str | None:
    code = _COMMENT.sub("", text)
    if macro := re.search(r"^\s*##(include|def|set1|if)", code, re.MULTILINE | re.IGNORECASE):
        raise InputError(f"it uses the macro ##{macro[1]}", file=path, remedy="Run EPMacro on it, and give the result.")
    body, _, tail = code.rstrip().rpartition(";")
    if not re.search(r"(?:^|;)\s*(building|zone|version)\s*,", code, re.IGNORECASE):
        raise InputError("this is not an EnergyPlus model", file=path, remedy="Give an IDF or epJSON file.")
    if tail.strip():
        line = body.count("\n") + tail[: len(tail) - len(tail.lstrip())].count("\n") + 1
        remedy = "The file looks cut off: save or copy it again, or end the object with `;`."
        raise InputError("the last object has no closing `;`", file=path, place=f"line {line}", remedy=remedy)
    return found[1] if (found := _VERSION.search(code)) else None


def _epjson_version(text: str, path: Path | None) -> str | None:
    try:
        objects = json.loads(text)
        return next((str(each["version_identifier"]) for each in objects.get("Version", {}).values()), None)
    except json.JSONDecodeError as error:
        remedy = "The file may be cut off: save or copy it again."
        raise InputError(
            f"not valid JSON ({error.msg})", file=path, place=f"line {error.lineno}", remedy=remedy
        ) from None
    except (AttributeError, KeyError, TypeError):
        raise InputError("its Version object is malformed", file=path, remedy="Set `version_identifier`.") from None


def _version(stated: str | None, path: Path | None) -> Version:
    if stated is None and (engine := next(find_engines(), None)):
        stated = engine.label
    found = re.match(r"\s*(\d+)(?:\.(\d+))?", stated or "")
    if not found:
        raise InputError("its EnergyPlus version is unknown", file=path, remedy="Add an object like `Version, 25.2;`.")
    wanted = int(found[1]), int(found[2] or 0)
    if known := next((version for version in idfkit.ENERGYPLUS_VERSIONS if version[:2] == wanted), None):
        return known
    remedy = "Upgrade a copy with IDFVersionUpdater, which comes with EnergyPlus."
    if wanted > idfkit.LATEST_VERSION[:2]:
        remedy = "Upgrade the idfkit package, which holds the schemas."
    raise InputError(f"models of EnergyPlus {wanted[0]}.{wanted[1]} cannot be read", file=path, remedy=remedy)


def _unreadable(error: IdfKitError, path: Path | None) -> InputError:
    remedy = "Correct the object, and check for a missing `,` or `;` just before it."
    if isinstance(error, IDFParseError) and error.diagnostics:
        first = error.diagnostics[0]
        place = ", ".join(filter(None, (f"line {first.line}" if first.line else "", first.obj_type, first.obj_name)))
        return InputError(first.message.splitlines()[0][:200], file=path, place=place[:200], remedy=remedy)
    return InputError(str(error).splitlines()[0][:200], file=path, remedy=remedy)


def expand_templates(model: Model, engine: Engine) -> Model:
    """The model with its HVACTemplate objects expanded. The engine's -x needs an IDD, which the wheel lacks."""
    if not any(object_type.startswith("HVACTemplate:") for object_type in model.document.keys()):  # noqa: SIM118
        return model
    program = engine.file("ExpandObjects")
    if program is None:
        remedy = "Use a full EnergyPlus install, or expand the model first."
        raise InputError(
            f"it has HVACTemplate objects, and {engine.folder} has no ExpandObjects", file=model.path, remedy=remedy
        )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "in.idf").write_text(idfkit.write_idf(model.document), encoding="utf-8")
        if idd := engine.file("Energy+.idd"):
            shutil.copyfile(idd, folder / idd.name)
        done = subprocess.run([program], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if not (folder / "expanded.idf").is_file():
            said = (done.stdout + done.stderr).decode(errors="replace").strip()[-400:]
            raise InputError(
                f"ExpandObjects failed:\n{said}", file=model.path, remedy="Check the HVACTemplate objects."
            )
        expanded = parse_model((folder / "expanded.idf").read_text(encoding="utf-8", errors="replace"), model.path)
    expanded.changes, expanded.warnings = [*model.changes, "Expanded the HVACTemplate objects."], model.warnings
    return expanded
