"""The receivers that only listen: other makers' sticks, and feeds from boards and programs."""
