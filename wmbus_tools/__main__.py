"""The entry point of `wmbus-gateway`."""

import importlib.util
import sys


def main() -> None:
    """Run the command line without loading Home Assistant."""
    # The protocol packages live inside the integration, whose __init__ needs Home Assistant.
    # Registering that package without running it lets them load alone.
    if spec := importlib.util.find_spec("custom_components.wmbus_gateway"):
        sys.modules.setdefault(spec.name, importlib.util.module_from_spec(spec))
    from .cli import run

    sys.exit(run(sys.argv[1:]))


if __name__ == "__main__":
    main()
