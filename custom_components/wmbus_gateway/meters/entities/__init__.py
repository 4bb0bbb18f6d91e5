"""What Home Assistant shows of a meter: its device, and which entities it has."""
