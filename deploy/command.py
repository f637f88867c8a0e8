"""What the commands that start servers share."""

import shlex
import sys
from collections.abc import Callable, Mapping

from deploy.processes import ClusterError


def run(main: Callable[[], None]) -> None:
    try:
        main()
    except (ClusterError, OSError) as error:
        sys.exit(str(error))


def export(variables: Mapping[str, str]) -> None:
    """Print a client's setup, for a shell's `eval`."""
    for name, value in variables.items():
        print(f"export {name}={shlex.quote(value)}")
