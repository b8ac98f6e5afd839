"""Every flag, key and telemetry field of a release is still there in each later one.

Each release wrote its own `surface.json`. Never renew them.
"""

import argparse
import dataclasses
import importlib
import json
import os
import typing
from pathlib import Path

import pytest

from ecodrive.commands.bench import BENCHMARKS
from hil.faults import KINDS
from hil.scenario import Scenario, load_scenario
from runtime.config.schema import Config
from runtime.io.can.profile import Profile
from runtime.io.log.messages import TOPICS


@pytest.fixture(params=["417a54e", "fa59b6b"])
def surface(request):
    return json.loads((Path(__file__).with_name(request.param) / "surface.json").read_text())


def test_every_flag_is_still_there(surface):
    for command, flags in surface["flags"].items():
        name, _, benchmark = command.partition(" ")
        module = BENCHMARKS[benchmark].module if benchmark else f"ecodrive.commands.{name}"
        parser = argparse.ArgumentParser()
        importlib.import_module(module.replace("-", "_")).add_arguments(parser)
        offered = {flag for action in parser._actions for flag in action.option_strings}
        assert set(flags) <= offered, command


def test_every_telemetry_field_is_still_there(surface):
    for topic, fields in surface["topics"].items():
        assert set(fields) <= set(TOPICS[topic]), topic


def keys_of(kind, prefix=""):
    if not dataclasses.is_dataclass(kind):
        for argument in typing.get_args(kind):
            yield from keys_of(argument, prefix)
        return
    for name, hint in typing.get_type_hints(kind).items():
        yield prefix + name
        yield from keys_of(hint, f"{prefix}{name}.")


@pytest.mark.parametrize("schema", [Config, Scenario, Profile])
def test_every_key_is_still_there(surface, schema):
    assert set(surface["keys"][schema.__name__.lower()]) <= set(keys_of(schema))


def test_every_fault_scenario_and_script_is_still_there(surface):
    assert set(surface["faults"]) <= set(KINDS)
    assert all(load_scenario(name).speed_limit > 0.0 for name in surface["scenarios"])
    scripts = Path(__file__).parents[2] / "scripts"
    for name in ("ecodrive", "check", "launch", "setup", "offline"):
        assert os.access(scripts / name, os.X_OK)
