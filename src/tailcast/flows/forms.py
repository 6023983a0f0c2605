"""Offering the project's portfolios and models as choices in the forms of Prefect's UI."""

from copy import deepcopy
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.client.schemas.responses import DeploymentResponse

from tailcast.config.settings import Settings
from tailcast.models.catalogue import CHAMPION, PRESETS


def _choices(settings: Settings) -> dict[str, list[str]]:
    """The models in use come first. Any other can be tried too, as on the command line."""
    in_use = [model for name in settings.portfolios for model in settings.risk_of(name).models]
    models = dict.fromkeys([*in_use, *settings.models, *sorted([*PRESETS, CHAMPION])])
    return {"portfolios": list(settings.portfolios), "models": list(models)}


def with_choices(schema: dict[str, Any], settings: Settings) -> dict[str, Any]:
    schema = deepcopy(schema)
    for name, choices in _choices(settings).items():
        field = schema.get("properties", {}).get(name, {})
        for shape in field.get("anyOf", [field]):
            if shape.get("type") == "array":
                shape["items"] = {"type": "string"} | ({"enum": choices} if choices else {})
                shape["title"] = name
    return schema


def offer_choices(client: SyncPrefectClient, deployment: DeploymentResponse, settings: Settings) -> None:
    """Only if they have changed, since Prefect then makes its scheduled runs anew."""
    schema = deployment.parameter_openapi_schema or {}
    # An empty list means all, as None does. But for None the form hides the choices behind a tab.
    empty: dict[str, Any] = {name: [] for name in ("portfolios", "models") if name in schema.get("properties", {})}
    wanted, defaults = with_choices(schema, settings), empty | deployment.parameters
    if (wanted, defaults) != (schema, deployment.parameters):
        client.update_deployment(deployment.id, DeploymentUpdate(parameter_openapi_schema=wanted, parameters=defaults))
