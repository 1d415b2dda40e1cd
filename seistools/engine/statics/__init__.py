"""Statics: a time that is added to each trace before the method, and taken from the new traces after it.

`shifts.py` says what they are for any traces, from an expression or from tables of stations. `line.py` and `survey.py`
estimate such tables. The engine adds them to `Attributes.starts`, so that `Align` does the shifting.
"""
