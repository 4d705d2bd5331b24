"""The `pymata` command."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any

from pymata.cli import batch, cases, check, compare, kernel, run, translate
from pymata.cli.tuning import tune_process


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        tune_process()
        # Leaving by an exception removes the temporary files.
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        # A pipe on Windows would otherwise get the system's code page, which lacks most letters.
        for stream in (sys.stdin, sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
                stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        return _dispatch(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        print("--Break--\nr(1);")
        return 130
    except BrokenPipeError:
        # Python would complain again when it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        print(f"pymata: {error}", file=sys.stderr)
        return 1


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *others: Any, **named: Any) -> None:
        # Imported late, as it would slow every start.
        from importlib.metadata import PackageNotFoundError, version

        try:
            print(f"pymata {version('pymata-stata')}")
        except PackageNotFoundError:
            print("pymata, run from its source and not installed")
        parser.exit()


def _dispatch(arguments: Sequence[str]) -> int:
    if batch.is_stata_style(arguments):
        return batch.run(arguments)
    parser = argparse.ArgumentParser(
        prog="pymata",
        description="Run Stata do-files, ado-files and Mata. Without a command, give a prompt.",
        epilog="For build tools, `pymata [-b | -e] [-q] do FILE [ARG ...]` behaves as Stata's command line does.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    run.add_session_flags(parser)
    parser.add_argument("-q", dest="banner", action="store_false", help="start the prompt without its greeting")
    parser.set_defaults(handler=_prompt)
    subcommands = parser.add_subparsers(metavar="COMMAND")
    for module in (run, compare, check, translate, cases, kernel):
        module.add_to(subcommands)
    options = parser.parse_args(arguments)
    if options.handler is not _prompt and arguments[0].startswith("-"):
        parser.error("give the flags after the command")
    return options.handler(options)


def _prompt(options: argparse.Namespace) -> int:
    from pymata.cli.prompt import Prompt

    if options.banner:
        print("pymata. Type help for the commands, and exit to leave.\n", flush=True)
    with run.session_for(options) as session:
        return Prompt(session).run()
