"""The stick as a receiver: its wanted state, its entities and its actions."""
