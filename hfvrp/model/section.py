"""What every group of parameters shares: validation, units and descriptions."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from hfvrp.model.errors import suggest

# Far above any real price or size, and low enough that no product of parameters overflows.
LARGEST = 1e12


def parameter(default: Any, unit: str, description: str, origin: str = "assumed", **limits: Any) -> Any:
    """Declare a parameter. `origin` says whether the default is stated by the paper, derived or assumed."""
    return Field(
        default, description=description, json_schema_extra={"unit": unit, "origin": origin}, **limits
    )


class Section(BaseModel):
    """A frozen group of parameters that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and (unknown := [key for key in given if key not in cls.model_fields]):
            raise ValueError(" ".join(f"unknown key '{key}'. {cls._suggest(key)}" for key in unknown))
        return given

    @classmethod
    def _suggest(cls, key: object) -> str:
        for name, field in cls.model_fields.items():
            if key in getattr(field.annotation, "model_fields", {}):
                return f"Did you mean '{name}.{key}'?"
        return suggest(key, cls.model_fields)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_yes_no_for_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError(f"{str(value).lower()} is not a value for this key")
        return value

    @field_validator("*")
    @classmethod
    def _refuse_huge_numbers(cls, value: Any) -> Any:
        if isinstance(value, int | float) and abs(value) > LARGEST:
            raise ValueError(f"must be at most {LARGEST:g}")
        return value

    def describe(self, prefix: str = "", unset: bool = False) -> Iterator[dict[str, Any]]:
        """One row for each parameter that has a value, or with `unset` for every parameter.

        A row has the key, value, unit, description and the origin of the default.
        """
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            notes: Any = field.json_schema_extra
            parts = {name: value}
            if isinstance(value, dict) and any(isinstance(item, Section | dict) for item in value.values()):
                parts = {f"{name}.{label}": item for label, item in value.items()}
            for key, part in parts.items():
                if isinstance(part, Section):
                    yield from part.describe(f"{prefix}{key}.", unset)
                elif unset or part not in (None, {}):
                    yield {"key": prefix + key, "value": part, "description": field.description, **notes}
