"""Strict records for problem and plan files, with errors that name the field."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from optim.errors import MOST_FAULTS_SHOWN, InputError, quoted, refuse

LARGEST_AMOUNT = 1e12

Id = Annotated[str, Field(min_length=1, max_length=200)]
Text = Annotated[str, Field(max_length=500)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_AMOUNT)]
Share = Annotated[float, Field(ge=0, le=1)]
Version = Literal[1]
Currency = Annotated[str | None, Field(max_length=8, description="The unit of all money, for sentences and reports.")]


class StrictModel(BaseModel):
    """Unknown fields, NaN and values of the wrong type are all refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, serialize_by_alias=True)


class Document(StrictModel):
    """A whole file."""

    @classmethod
    def parse(cls, data: object, source: str = "") -> Self:
        """Validate decoded JSON. Raises `InputError`, naming `source` and each faulty field."""
        try:
            document = cls.model_validate(data)
        except ValidationError as error:
            details = error.errors(include_url=False)
            # A file of another kind is wrong everywhere, and only its kind is worth naming.
            details = [d for d in details if d["loc"] == ("kind",) and d["type"] != "missing"] or details
            shown = [_describe(detail, data) for detail in details[:MOST_FAULTS_SHOWN]]
            refuse(shown + [""] * (len(details) - len(shown)), source)
            raise InputError(str(error)) from None
        refuse(list(document.faults()), source)
        return document

    def faults(self) -> Iterator[str]:
        """What is wrong between fields: repeated ids, unknown ids."""
        yield from ()

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)


def repeated_ids(field: str, ids: Sequence[str], suffix: str = ".id") -> Iterator[str]:
    first_seen: dict[str, int] = {}
    for index, name in enumerate(ids):
        first = first_seen.setdefault(name, index)
        if first != index:
            yield (
                f"{field}[{index}]{suffix}: duplicate id {quoted(name)}, also at {field}[{first}]. Use each id once."
            )


def _describe(detail: Mapping[str, Any], data: object) -> str:
    where = _path(detail["loc"], data)
    match detail["type"]:
        case "extra_forbidden":
            return f"{where}: unknown field. Check its spelling, or remove it."
        case "missing":
            return f"{where}: this field is required. Add it."
        case "model_type" | "dict_type":
            return f"{where}: should be an object in braces, not {quoted(detail['input'])}."
        case "too_short":
            return f"{where}: should list at least {detail['ctx']['min_length']}."
        case "too_long":
            return f"{where}: may list at most {detail['ctx']['max_length']:,}."
    rule = detail["msg"].removeprefix("Input ").removeprefix("String ")
    return f"{where}: {rule}, not {quoted(detail['input'])}."


def _path(location: Sequence[str | int], data: Any) -> str:
    """`sites[2].build_cost (id 'market')`: an index alone is hard to find in a long file."""
    path, owner = "", ""
    for step in location:
        path += f"[{step}]" if isinstance(step, int) else f".{quoted(step)[1:-1]}"
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            break
        if isinstance(step, int) and isinstance(data, dict) and isinstance(data.get("id"), str):
            owner = f" (id {quoted(data['id'])})"
    return (path.removeprefix(".") or "the file") + owner
