"""The sources of telegrams, one config entry each. They know nothing of what reads them."""
