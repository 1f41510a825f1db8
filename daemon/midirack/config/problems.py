"""What is wrong with a config, said in the user's terms instead of pydantic's."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple, TypeAlias, get_args, get_origin

from pydantic import BaseModel, ValidationError

from midirack_devices.errors import quote, unknown

KeyPath: TypeAlias = tuple[str | int, ...]

_MAPPING: Final = "This must be a mapping of keys to values, not {given}."
_SENTENCES: Final = {
    "missing": "This key is required.",
    "model_type": _MAPPING,
    "dict_type": _MAPPING,
    "list_type": "This must be a list, each item beginning with '- ', not {given}.",
    "string_type": "This must be text, not {given}.",
    "too_short": "This must not be empty.",
}
_SHAPES: Final = {dict: "a mapping", list: "a list", type(None): "nothing"}


class Problem(NamedTuple):
    """One fault. `line` is given where the path cannot be used to find it."""

    path: KeyPath
    sentence: str
    line: int | None = None

    def __str__(self) -> str:
        key = "".join(
            f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in self.path
        )
        return f"{key.removeprefix('.')}: {self.sentence}" if key else self.sentence


def explain(error: ValidationError, root: type[BaseModel]) -> Iterator[Problem]:
    for fault in error.errors():
        path = tuple(part for part in fault["loc"] if part != "[key]")
        given = _SHAPES.get(type(fault["input"])) or quote(fault["input"])
        if fault["type"] == "extra_forbidden":
            sentence = unknown("key", path[-1], _fields_at(root, path[:-1]))
        elif fault["type"] == "value_error":
            sentence = str(fault["ctx"]["error"])
        elif fault["type"] in _SENTENCES:
            sentence = _SENTENCES[fault["type"]].format(given=given)
        else:
            sentence = f"{fault['msg']}."
        yield Problem(path, sentence)


def keys_of(model: type[BaseModel]) -> dict[str, Any]:
    """A model's keys as a user writes them, with their types."""
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _fields_at(kind: Any, path: KeyPath) -> dict[str, Any]:
    """The keys and their types in the model that is found by following `path` from `kind`."""
    if get_origin(kind) in (dict, list):
        return _fields_at(get_args(kind)[-1], path[1:])
    if get_origin(kind):  # Annotated, or a union with None
        return _fields_at(get_args(kind)[0], path)
    fields = keys_of(kind)
    return _fields_at(fields[str(path[0])], path[1:]) if path else fields
