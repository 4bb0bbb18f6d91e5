"""A dial's entries in, consumption out, judged with hindsight. No I/O, and no clock.

`derive` is the whole of it. Times are seconds since 1970, and values are in the total's unit.
"""
