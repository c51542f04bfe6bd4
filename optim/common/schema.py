"""Strict records for problem and plan files, with errors that name the field."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, ValidationError
from pydantic_core import CoreSchema, ErrorDetails

from optim.errors import InputError, quoted, refuse

LARGEST_AMOUNT = 1e12
ITEMS_AT_ONCE = 1000
LONGEST_CURRENCY = 8

Id = Annotated[str, Field(min_length=1, max_length=200)]
Text = Annotated[str, Field(max_length=500)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_AMOUNT)]
Share = Annotated[float, Field(ge=0, le=1)]
Version = Literal[1]
Currency = Annotated[str | None, Field(max_length=LONGEST_CURRENCY, description="The unit of all money, for reports.")]


def _stop_at_first_fault(schema: object) -> None:
    """In every list and mapping of a schema. Pydantic would otherwise keep each fault of millions of items."""
    if isinstance(schema, list):
        for part in schema:
            _stop_at_first_fault(part)
    elif isinstance(schema, dict):
        if schema.get("type") in ("list", "dict"):
            schema["fail_fast"] = True
        _stop_at_first_fault(list(schema.values()))


class StrictModel(BaseModel):
    """Unknown fields, NaN and values of the wrong type are all refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, serialize_by_alias=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: type[BaseModel], handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = handler(source)
        _stop_at_first_fault(schema)
        return schema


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
            wrong_kind = [d for d in details if d["loc"] == ("kind",) and d["type"] != "missing"]
            every_fault = wrong_kind or cls._with_later_items(details, data)
            refuse((_describe(detail, data) for detail in every_fault), source)
            raise InputError(str(error)) from None
        refuse(document.faults(), source)
        return document

    @classmethod
    def _with_later_items(cls, details: list[ErrorDetails], data: Any) -> Iterator[ErrorDetails]:
        """Validation ends a list at its first faulty item. This goes on from there, as long as it is asked to."""
        for item, own in groupby(details, lambda detail: detail["loc"][:2]):
            yield from own
            match item:
                case (str(field), int(index)) if isinstance(data[field], list):
                    yield from cls._faults_of_items(field, data[field], index + 1)

    @classmethod
    def _faults_of_items(cls, field: str, items: list[Any], start: int) -> Iterator[ErrorDetails]:
        while some := items[start : start + ITEMS_AT_ONCE]:
            checked = len(some)
            try:
                cls.model_validate({field: some})
            except ValidationError as error:
                for detail in error.errors(include_url=False):
                    match detail["loc"]:
                        case (name, int(index), *inner) if name == field:
                            checked = index + 1
                            yield detail | {"loc": (field, start + index, *inner)}
            start += checked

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
