"""The steps of the config, options, subentry and repair flows."""
