"""The commands gathered into one program, and every failure turned into a message."""

import contextlib
import io
import json
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import rubeola
from rubeola.cli import (
    country,
    interrupt,
    models,
    observations,
    planning,
    reports,
    solving,
    studies,
)
from rubeola.cli.output import BAD_INPUT, FailedResultError
from rubeola.cli.spelling import as_flag
from rubeola.errors import SPELLING, RubeolaError, printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="To see it all at once: rubeola report sveir pakistan-2019",
)
for command in (
    models.models,
    models.new,
    models.analyze,
    models.check,
    solving.simulate,
    solving.compare,
    studies.sensitivity,
    studies.sweep,
    observations.data,
    observations.fit,
    planning.scenarios,
    planning.outbreak,
    country.country,
    country.countries,
    reports.report,
    reports.export,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"rubeola {rubeola.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Type a measles model as it stands in a paper and get checked answers."""


def run(arguments: Sequence[str]) -> int:
    """Run one command and give its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    spelling = SPELLING.set(as_flag)
    try:
        app(list(arguments), prog_name="rubeola", obj=list(arguments))
    except SystemExit as stop:
        if stop.code == BAD_INPUT and "--json" in arguments:
            print(json.dumps({"error": "the command line was not understood", "warnings": []}))
        if stop.code == interrupt.INTERRUPTED:
            interrupt.say_stopped()
        # A reader that has seen enough, as `head` has, must not look like a refuted claim.
        return 0 if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except RubeolaError as error:
        return _fail(str(error), arguments)
    except FailedResultError as error:
        return _fail(str(error), arguments, **error.content)
    except MemoryError:
        remedy = "Close other programs, or ask for less at once."
        return _fail(f"this needs more memory than is free\n  {remedy}", arguments)
    except Exception as error:
        if os.environ.get("RUBEOLA_DEBUG"):
            raise
        return _fail(
            printable(f"rubeola failed unexpectedly ({type(error).__name__}: {error}).\n")
            + "  This is a fault in rubeola. Set RUBEOLA_DEBUG=1 to see where, and please report it.",
            arguments,
        )
    finally:
        SPELLING.reset(spelling)
    return 0


def _fail(message: str, arguments: Sequence[str], /, **content: object) -> int:
    print(f"error: {message}", file=sys.stderr)
    if "--json" in arguments:
        with contextlib.suppress(BrokenPipeError):
            print(json.dumps({"error": message, "warnings": [], **content}))
    return BAD_INPUT
