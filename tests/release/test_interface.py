"""What was written against release 0.1.0 still works: the interface may only grow."""

from pkgutil import resolve_name

import pytest

import tailcast
from tailcast.errors import InputError
from tests.release import interface
from tests.release.records import PROJECT, made_up_prices, recorded
from tests.support.workspace import Workspace

RELEASE = recorded("interface")
EVERY_KEY = (PROJECT / "every_key.toml").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    return interface.commands(Workspace(tmp_path_factory.mktemp("help"), None, None))


@pytest.mark.parametrize("name", RELEASE["parameters"])
def test_a_function_or_flow_keeps_its_arguments_their_order_and_their_defaults(name):
    old, new = RELEASE["parameters"][name], interface.parameters_of(resolve_name(name))
    by_position = [one for one in old if one["kind"] == "POSITIONAL_OR_KEYWORD"]
    assert new[: len(by_position)] == by_position
    assert [one for one in old if one not in new] == []
    added = [one for one in new if one not in old and not one["kind"].startswith("VAR_")]
    assert [one["name"] for one in added if one["default"] is None] == [], "a new argument needs a default"


@pytest.mark.parametrize("name", interface.FLOWS)
def test_a_flow_keeps_the_entry_point_and_the_name_that_deployments_store(name):
    assert resolve_name(f"tailcast.flows.pipeline.{name}").name == name


def test_each_result_keeps_its_columns_and_gains_others_only_at_the_end():
    found, old = interface.result_columns(), RELEASE["result_columns"]
    assert {function: found[function][: len(columns)] for function, columns in old.items()} == old


def test_a_mistake_raises_an_input_error_which_is_a_value_error():
    with pytest.raises(InputError) as raised:
        tailcast.forecast(made_up_prices(), {"UNKNOWN": 1e6})
    assert isinstance(raised.value, ValueError)


@pytest.mark.parametrize("command", RELEASE["commands"])
def test_a_command_takes_all_that_it_took_and_demands_no_more(commands, command):
    old, new = RELEASE["commands"][command], commands[command]
    assert new["arguments"] >= old["arguments"]
    assert new["required_arguments"] <= old["required_arguments"]
    assert set(new["required_flags"]) <= set(old["required_flags"])
    for flag, values in old["flags"].items():
        assert set(values) <= set(new["flags"].get(flag, ())), flag


def test_every_key_of_the_settings_is_taken_and_every_preset_is_listed(tmp_path):
    listed = interface.listed_models(Workspace(tmp_path, None, None).write(settings=EVERY_KEY))
    assert {*RELEASE["presets"], "parts", "fixed-t", "fitted-stable", "quantile-stable", "best"} <= set(listed)


def test_the_command_that_takes_those_keys_does_check_them(tmp_path):
    work = Workspace(tmp_path, None, None).write(settings=EVERY_KEY.replace("overlap_days", "overlap_dais"))
    assert "overlap_dais" in work.cli("models", status=2).err
