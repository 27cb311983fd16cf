"""The `mv-tracker` command. Each subcommand is the module of its name, loaded only when it runs."""

import errno
import functools
import gc
import importlib
import keyword
import os
from types import ModuleType
from typing import Any

import click

from mv_tracker import __version__
from mv_tracker.core.errors import InputError, redacted

COMMANDS = {
    "demo": "Track a simulated room and print the scores.",
    "detect": "Find the people in videos and write a sequence folder.",
    "track": "Track the people in a recording.",
    "track2d": "Track the people in one camera's video.",
    "evaluate": "Score tracks against the truth.",
    "import": "Read others' calibrations and data sets.",
    "calibrate": "Find cameras' poses from floor points or a printed board.",
    "check": "Check a rig, and draw its floor plan.",
    "simulate": "Make up a room and write it as a sequence folder.",
    "convert": "Write a sequence folder as a ROS 2 bag.",
    "bench": "Score and time trackers.",
    "bench2d": "Compare glmb-im with glmb on faint simulated targets.",
}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@functools.cache
def _imported(module: str) -> ModuleType:
    """Libraries' objects last to the end, so the collector need never look at them."""
    gc.disable()
    try:
        return importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            name = f"{cmd_name}_" if keyword.iskeyword(cmd_name) else cmd_name
            return getattr(_imported(f"{__name__}.{name}"), name)
        if ctx.resilient_parsing:
            return None
        from mv_tracker.io.text import suggestion

        raise click.UsageError(f"no command {cmd_name!r}; {suggestion(cmd_name, COMMANDS)}", ctx)

    def invoke(self, ctx: click.Context) -> Any:
        # The matrices are too small to gain from threads. NumPy reads this when it is imported.
        os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
        from mv_tracker.io.inputs import guarding_inputs

        try:
            with guarding_inputs():
                return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from error
        except click.ClickException as error:
            text = error.format_message()
            if redacted(text) == text:
                raise
            raise _BadInput(redacted(text)) from None
        except MemoryError as error:
            raise _BadInput("out of memory; work on a shorter part of the input") from error
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
            place = error.filename or "the output"
            raise _BadInput(f"{place}: cannot write it: {error.strerror}") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mv-tracker")
@click.pass_context
def main(context: click.Context) -> None:
    """Labelled 3D tracks of people from a few calibrated cameras."""
    from mv_tracker.cli.console import shown_warnings

    context.with_resource(shown_warnings())
