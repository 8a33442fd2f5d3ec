"""A user's options, as the settings of a signal problem."""

from pydantic import ValidationError

from evoshared.errors import InputError
from evoshared.runs import Json
from evoworker.problems.signals.scenario import Scenario
from evoworker.problems.signals.settings import SignalSettings


def signal_settings(scenario: Scenario, **options: object) -> Json:
    try:
        return SignalSettings.model_validate({"setup": scenario.setup, **options}).model_dump(mode="json")
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-").replace("objectives", "objective")
        raise InputError(f"--{flag} is not valid: {fault['msg']}.") from None
