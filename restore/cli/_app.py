"""The `restore` command."""

import gc
import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from restore._version import __version__
from restore._workers import ignore_numpy_warnings
from restore.cli._console import say, warn
from restore.cli._denoise import denoise
from restore.cli._experiment import experiment
from restore.cli._help import GroupedHelp
from restore.cli._noise import noise
from restore.cli._report import report
from restore.cli._solvers import solvers
from solvers._runtime import on_first_compile


class _Commands(TyperGroup):
    def invoke(self, context: Any) -> Any:
        try:
            return super().invoke(context)
        except EOFError as error:
            # Typer would take it for Ctrl-D at a prompt, and end as after Ctrl-C.
            raise OSError(f"a file or pipe ended too early: {error}".removesuffix(": ")) from error


app = typer.Typer(
    cls=_Commands,
    help="Remove salt-and-pepper noise, and compare conjugate gradient methods.",
    epilog="""Examples:

\b
  restore denoise scan.tif -o clean.tif
  restore denoise sample:camera --noise 0.7 --solver RMILHS
  restore experiment a.png b.png --noise 0.3,0.7 --solver RMILHS,CR --out results
  restore solvers
""",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command(cls=GroupedHelp)(denoise)
app.command()(noise)
app.command()(experiment)
app.command()(report)
app.command()(solvers)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"restore {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def run(arguments: list[str]) -> int:
    """The exit code: 1 for bad input, 2 for a misused option, 130 after Ctrl-C."""
    on_first_compile(
        lambda: say("compiling for this kind of input; that is done once for each kind")
    )
    try:
        with warnings.catch_warnings():
            ignore_numpy_warnings()
            warnings.showwarning = lambda message, *_, **__: warn(message)
            return app(arguments or ["--help"], prog_name="restore", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except typer.TyperException as error:
        say(f"error: {' '.join(error.format_message().split())}")
        return 2
    except (ValueError, OSError) as error:
        say(f"error: {error}")
    except MemoryError:
        say("error: out of memory; lower --memory")
    return 1


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A terminal that lacks a letter shows its code, and the command goes on.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Importing Numba makes much that lives for good; sweeping it costs a tenth of a short run.
    gc.set_threshold(100_000)
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)
