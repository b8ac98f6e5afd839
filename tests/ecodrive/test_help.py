import argparse
import importlib
import re
import shlex

import pytest

from ecodrive.cli import COMMANDS, main


def examples(help_text, command):
    """The arguments of each line that runs `command`, up to any pipe, redirection or comment."""
    lines = re.findall(
        rf"^\s*(?:[Ee]xample:\s*)?ecodrive {command}\b(.*)$",
        help_text.replace("\\\n", " "),
        re.MULTILINE,
    )
    return [shlex.split(re.split(r"\s[|>&]", line)[0], comments=True) for line in lines]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0
    found = examples(capsys.readouterr().out, command)
    assert found, f"the help of {command} shows no example"
    module = importlib.import_module(f"ecodrive.commands.{command.replace('-', '_')}")
    for arguments in found:
        parser = argparse.ArgumentParser(prog=f"ecodrive {command}")
        module.add_arguments(parser)
        parser.parse_args(arguments)
