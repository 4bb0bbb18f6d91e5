"""What a release offers to automations, pages, scripts and programs, as plain facts."""

import argparse
import ast
import enum
import inspect
import pkgutil
from annotationlib import Format
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import yaml

from custom_components import wmbus_gateway
from custom_components.wmbus_gateway import const, panel, services, trigger, wmbus
from wmbus_tools import cli

PACKAGE = wmbus_gateway.__name__
FOLDER = Path(wmbus_gateway.__file__).parent
# A later release may offer more and demand less. Facts that start so are demands.
NEEDS = "needs "
PLAIN = (int, float, str, bytes, type(None))
TELEGRAM = bytes.fromhex("14 44 B325 01000000 01 07 7A 01 00 0000 0413 E8030000")


def broken(promised, found):
    """Return what is no longer offered, and what is newly demanded."""
    if found is None:
        return ["is gone"]
    lost = [f"lost {fact}" for fact in promised if fact not in found and not fact.startswith(NEEDS)]
    return lost + [fact for fact in found if fact.startswith(NEEDS) and fact not in promised]


def actions(hass):
    services.async_setup_services(hass)
    forms = yaml.safe_load((FOLDER / "services.yaml").read_text())
    for name, action in hass.services.async_services_for_domain(const.DOMAIN).items():
        facts = [*_schema(action.schema), *_form(forms[name] or {})]
        answers = action.supports_response.value
        facts += ["answers"] * (answers != "none") + [f"{NEEDS}a response"] * (answers == "only")
        yield f"action {name}", facts


def _schema(schema):
    for part in getattr(schema, "validators", ()):
        yield from _schema(part)
    if hasattr(schema, "schema"):
        yield from _schema(schema.schema)
    for key in schema if isinstance(schema, dict) else ():
        yield f"field {key}"
        if callable(default := getattr(key, "default", None)):
            yield from _default(key, default())
        elif type(key).__name__ == "Required":
            yield f"{NEEDS}{key}"


def _form(form):
    for name, field in form.get("fields", {}).items():
        yield from _form(field)  # a section
        select = field.get("selector", {}).get("select", {})
        yield from (f"{name} may be {option}" for option in select.get("options", ()))


def events():
    """An event's data is a decoded telegram, and the keys that are added where it is fired."""
    for file in FOLDER.rglob("*.py"):
        source = file.read_text("utf-8")
        for node in ast.walk(ast.parse(source)) if "async_fire(" in source else ():
            match node:
                case ast.Call(ast.Attribute(attr="async_fire"), [ast.Name(name), data]):
                    tables = [part for part in ast.walk(data) if isinstance(part, ast.Dict)]
                    keys = [key.value for table in tables for key in table.keys]
                    yield f"event {getattr(const, name)}", [f"field {key}" for key in keys]
    decoded = wmbus.as_dict(wmbus.Decoder().decode(TELEGRAM))
    yield "decoded telegram", [f"field {key}" for key in decoded]
    yield "decoded reading", [f"field {key}" for key in decoded["readings"][0]]


def triggers(kinds):
    forms = yaml.safe_load((FOLDER / "triggers.yaml").read_text())
    for name, kind in kinds.items():
        yield f"trigger {name}", [*_schema(kind.fields), *_form(forms[name])]


def panel_commands(hass):
    views = []
    hass.http = SimpleNamespace(register_view=views.append)
    for setup in panel.SETUPS:
        setup(hass)
    for name, (_, schema) in hass.data["websocket_api"].items():
        if name.startswith(const.DOMAIN):
            yield f"websocket {name}", list(_schema(schema))
    for view in views:
        yield f"address {view.url}", [verb for verb in ("get", "post") if hasattr(view, verb)]


def commands():
    yield "wmbus-gateway", list(_arguments(cli._parser([])))
    for name in cli.COMMANDS:
        yield from _command(f"wmbus-gateway {name}", _subcommands(cli._parser([name]))[name])


def _command(name, parser):
    yield name, list(_arguments(parser))
    for word, subcommand in _subcommands(parser).items():
        yield from _command(f"{name} {word}", subcommand)


def _subcommands(parser):
    return next((a.choices for a in parser._actions if a.nargs == argparse.PARSER), {})


def _arguments(parser):
    places = [argument for argument in parser._actions if not argument.option_strings]
    for argument in parser._actions:
        for name in argument.option_strings or [f"argument {places.index(argument) + 1}"]:
            yield name if argument.nargs == 0 else f"{name} takes {argument.nargs or 'one'}"
            yield from (f"{name} may be {choice}" for choice in argument.choices or ())
            if argument.default not in (None, argparse.SUPPRESS):
                yield from _default(name, argument.default)
            if argument.required:
                yield f"{NEEDS}{name}"


def python_names():
    """All of hci, lorawan and keyfiles, what wmbus exports, and what vendor files import."""
    for file in (f for name in ("hci", "lorawan", "keyfiles") for f in FOLDER.glob(f"{name}/*.py")):
        module = f"{file.parent.name}.{file.stem}".removesuffix(".__init__")
        imported = {alias.asname or alias.name for node in _imports(file) for alias in node.names}
        for name, value in vars(import_module(f"{PACKAGE}.{module}")).items():
            if name[0] != "_" and name not in imported and not inspect.ismodule(value):
                yield f"{module}:{name}"
    for module in ("wmbus", "keyfiles"):
        yield from (f"{module}:{name}" for name in import_module(f"{PACKAGE}.{module}").__all__)
    for file in FOLDER.glob("wmbus/vendors/*.py"):
        for node in _imports(file):
            if node.level == 2:
                yield from (f"wmbus.{node.module}:{alias.name}" for alias in node.names)


def _imports(file):
    nodes = ast.walk(ast.parse(file.read_text("utf-8")))
    return [node for node in nodes if isinstance(node, ast.ImportFrom)]


def python_facts(name):
    """Describe a name, and each member if it is a class. A name that is gone yields nothing."""
    try:
        value = pkgutil.resolve_name(f"{PACKAGE}.{name}")
    except ImportError, AttributeError:
        return
    yield name, list(_value(value))
    if not inspect.isclass(value):
        return
    for base in reversed([base for base in value.__mro__ if base.__module__.startswith(PACKAGE)]):
        for member in (*vars(base), *base.__static_attributes__, *_fields(base)):
            if member[0] != "_":
                yield f"{name}.{member}", list(_value(getattr(value, member, ...)))


def _fields(kind):
    return getattr(kind, "__dataclass_fields__", ())


def _value(value):
    if isinstance(value, enum.Enum):
        value = value.value
    if isinstance(value, PLAIN):
        yield f"is {value!r}"
    elif inspect.isclass(value):
        yield from (f"is a {base.__name__}" for base in value.__mro__[1:-1])
        if not issubclass(value, enum.Enum):
            yield from _signature(value)
    elif inspect.isfunction(value) or inspect.ismethod(value):
        yield "is awaited" if inspect.iscoroutinefunction(value) else "is called"
        yield from _signature(value)


def _signature(function):
    try:
        parameters = inspect.signature(function, annotation_format=Format.STRING).parameters
    except ValueError:  # an exception without an __init__ of its own
        return
    for place, (name, parameter) in enumerate(parameters.items(), 1):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield parameter.kind.description
            continue
        yield name if parameter.kind is parameter.KEYWORD_ONLY else f"{name} at {place}"
        if parameter.default is parameter.empty:
            yield f"{NEEDS}{name}"
        else:
            yield from _default(name, parameter.default)


def _default(name, value):
    if isinstance(value, PLAIN):
        yield f"{name} defaults to {value!r}"


async def describe(hass, names):
    """Return the facts of all actions, events, triggers and commands, and of these Python names."""
    python = [entry for name in names for entry in python_facts(name)]
    automation = [*actions(hass), *events(), *triggers(await trigger.async_get_triggers(hass))]
    return dict([*automation, *panel_commands(hass), *commands(), *python])
