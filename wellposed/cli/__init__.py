"""The `wellposed` command, which is also installed as `paperlib`."""

import sys
import warnings
from collections.abc import Sequence

from wellposed.cli import arguments, commands, reproduce, smooth
from wellposed.cli.wording import in_flags


def main(words: Sequence[str] | None = None) -> int:
    """0 for an answer, even a doubtful one; 2 for a user's mistake; 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console may have no Greek letters
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_: print(f"warning: {in_flags(message)}", file=sys.stderr)
        try:
            options = arguments.parse(sys.argv[1:] if words is None else words)
            if options.command == "reproduce":
                return reproduce.run(options)
            {"solve": commands.solve, "compare": commands.compare, "smooth": smooth.run}[options.command](
                options
            )
        except (ValueError, TypeError, MemoryError, OSError) as error:
            print(f"{arguments.command_name()}: error: {in_flags(error) or 'out of memory'}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print(f"{arguments.command_name()}: interrupted", file=sys.stderr)
            return 130
    return 0
