"""Kinds of command line arguments that the stick's commands share."""

import argparse
import re
from collections.abc import Callable
from enum import Enum, IntFlag

from custom_components.wmbus_gateway.hci.gateway_types import KEY_SIZE, LinkMode
from custom_components.wmbus_gateway.keyfiles import InvalidValue, parse_key


def spelt(member: Enum) -> str:
    """Return a member's name as it is typed and shown."""
    return member.name.lower().replace("_", "-")


def listed(kind: type[Enum]) -> str:
    """Return all names, for a help text."""
    return ", ".join(map(spelt, kind))


def one_of[E: Enum](kind: type[E]) -> Callable[[str], E]:
    """A member by its name, whatever its case and punctuation."""
    members = {_letters(member.name): member for member in kind}

    def parse(text: str) -> E:
        if _letters(text) not in members:
            raise argparse.ArgumentTypeError(f"choose from {listed(kind)}")
        return members[_letters(text)]

    return parse


def some_of[F: IntFlag](kind: type[F]) -> Callable[[str], F]:
    """Flags by their names, with commas between them, or `none`."""

    def parse(text: str) -> F:
        names = [] if text.lower() == "none" else text.split(",")
        return kind(sum(set(map(one_of(kind), names))))

    return parse


def between(lowest: int, highest: int) -> Callable[[str], int]:
    """A whole number in a range."""

    def parse(text: str) -> int:
        if not re.fullmatch(r"[+-]?[0-9]{1,10}", text) or not lowest <= int(text) <= highest:
            raise argparse.ArgumentTypeError(f"give a whole number from {lowest} to {highest}")
        return int(text)

    return parse


def stick_key(text: str) -> bytes:
    """A key that fits the stick's device list."""
    try:
        key = parse_key(text)
    except InvalidValue as error:
        # For a ValueError, argparse would print the key.
        raise argparse.ArgumentTypeError(str(error)) from None
    if len(key) != KEY_SIZE:
        raise argparse.ArgumentTypeError("the stick takes only keys of 32 hex digits")
    return key


def add_link_mode(parser: argparse.ArgumentParser) -> None:
    """Add --link-mode, for a command that listens."""
    parser.add_argument(
        "--link-mode",
        metavar="MODE",
        type=one_of(LinkMode),
        default="ct",
        help=f"{listed(LinkMode).removeprefix('off, ')} (default: ct)",
    )


def add_switches(parser: argparse.ArgumentParser, kind: type[IntFlag]) -> None:
    """Add --enable and --disable, each of which gives one set of flags."""
    for name, text in (("--enable", f"any of {listed(kind)}"), ("--disable", "the same")):
        parser.add_argument(
            name,
            metavar="OPTION,...",
            type=some_of(kind),
            action=_Union,
            default=kind(0),
            help=text,
        )


class _Union(argparse.Action):
    def __call__(
        self, _: argparse.ArgumentParser, args: argparse.Namespace, flags: object, __: object = None
    ) -> None:
        setattr(args, self.dest, getattr(args, self.dest) | flags)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
