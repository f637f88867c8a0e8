"""The flags of the settings. They stay texts, or None, until `Settings` parses them."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

import click

from pipeline.settings import DECLARATIONS, Scope, Settings
from pipeline.settings.values import flag

Decorator = Callable[[Any], Any]

_ACCURACY, _RUNNING, _SKIPS = "Accuracy", "Where it runs", "Skipping steps (rarely needed)"
_HEADINGS = {
    **dict.fromkeys((Scope.RESULTS, Scope.LIST, Scope.WORK), "Output"),
    **dict.fromkeys((Scope.SAMPLES, Scope.INTERVALS, Scope.ESTIMATES), _ACCURACY),
    Scope.BINS: "Degree bins",
    Scope.READING: "Reading the input (recognised unless given)",
    **dict.fromkeys((Scope.ENGINE, Scope.CALL), _RUNNING),
    **dict.fromkeys((Scope.WEDGES, Scope.CLOSURE), _SKIPS),
}
_MOVED = {
    **dict.fromkeys(("exact", "precision", "error"), _ACCURACY),
    **dict.fromkeys(("directed", "weight", "merge", "min_weight"), "Direction and weights"),
    "skip_4ab": _SKIPS,
}


class GroupedCommand(click.Command):
    """Its help lists the options under headings, and ends with examples."""

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        headings = *_HEADINGS.values(), *_MOVED.values()
        groups: dict[str, list[tuple[str, str]]] = {heading: [] for heading in headings}
        for option in (p for p in self.get_params(context) if isinstance(p, click.Option)):
            declared = DECLARATIONS.get(str(option.name))
            heading = (
                _MOVED.get(str(option.name))
                or _HEADINGS[declared.scope if declared else Scope.RESULTS]
            )
            groups[heading] += filter(None, [option.get_help_record(context)])
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)

    def format_epilog(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in str(self.epilog).splitlines()))


def flags_for(names: Iterable[str]) -> Decorator:
    """Gives a command the flags of these settings."""

    def decorate(command: Any) -> Any:
        for name in reversed(list(names)):
            command = _option(name)(command)
        return command

    return decorate


def show_bars_on_a_terminal() -> None:
    from tasks import progress

    progress.bars.set(sys.stderr.isatty())


def _option(name: str) -> Decorator:
    declared, default = DECLARATIONS[name], getattr(Settings, name)
    long = flag(name) + f"/{flag(f'no_{name}')}" * declared.negatable
    spellings, text = filter(None, (declared.short, long)), declared.help
    if not declared.metavar:
        return click.option(*spellings, is_flag=True, default=None, help=text)
    if default not in (None, ()) and not text.endswith("]"):
        text += f"  [{default:g}]" if isinstance(default, float) else f"  [{default}]"
    return click.option(
        *spellings,
        metavar=declared.metavar,
        multiple=declared.repeatable,
        callback=lambda context, option, value: None if value == () else value,
        help=text,
    )
