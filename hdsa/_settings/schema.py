"""The JSON Schema of a study file, for editors."""

from typing import Any

from pydantic.json_schema import models_json_schema

from hdsa._settings.registry import registered_problems
from hdsa._settings.study import Sections


def study_schema() -> dict[str, Any]:
    """Covers every installed problem; the keys of a problem named by its file are left open."""
    problems = {name: entry.load() for name, entry in sorted(registered_problems().items())}
    models = [(model, "validation") for model in (Sections, *problems.values())]
    references, schema = models_json_schema(models)  # type: ignore[arg-type]
    definitions, cases = schema["$defs"], []
    for name, model in problems.items():
        reference = references[model, "validation"]
        definitions[reference["$ref"].rpartition("/")[2]]["properties"]["type"] = {"const": name}
        cases.append({"if": {"properties": {"type": {"const": name}}}, "then": reference})
    root = definitions.pop("Sections")
    kinds = [{"enum": list(problems)}, {"type": "string", "pattern": r"\.py:\w+$"}]
    root["properties"]["problem"].update(
        required=["type"], properties={"type": {"anyOf": kinds}}, allOf=cases
    )
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **root, "title": "hdsa study", "$defs": definitions}
