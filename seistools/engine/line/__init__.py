"""Rebuilding a gather with the help of the other gathers of its line. docs/methods/other-shots.md gives the reasons.

    groups    the stream of gathers, cut into the groups that are worked on together
    layout    which traces of a group belong together, and whether the gathers have anything to give each other
    task      what a worker does with a group
    sensors   the filter that each sensor puts on all its traces

A *group* is a run of consecutive gathers. It depends on the input alone, and is one task. A *sensor* is whatever
records the same way in every gather: a channel of a streamer, or a station on land.
"""
