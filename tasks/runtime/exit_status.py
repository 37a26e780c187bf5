"""How a command ends, whether `wikiscribe` or `luigi` started it."""

import configparser
import io
import os
import sys
from collections.abc import Callable

from pipeline.errors import WikiscribeError


def guarded(command: Callable[[], int]) -> int:
    """Run a command and return its exit status. A failure that a user can act on gets a message, not a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        status = command()
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # The reader, such as `head`, has gone. Python's last flush must not fail on that too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except WikiscribeError as error:
        print(f"Error: {error}", file=sys.stderr)
    except configparser.Error as error:
        print(f"Error in luigi.cfg: {error}\nCorrect that line, and write % as %%.", file=sys.stderr)
    except OSError as error:
        print(f"Error: {error}. Check the path, its permissions and the free space.", file=sys.stderr)
    except KeyboardInterrupt:
        print("Interrupted. Run the same command to carry on.", file=sys.stderr)
        return 130
    return 1
