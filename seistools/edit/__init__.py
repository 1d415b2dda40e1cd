"""The small jobs on streams of traces: choosing, killing and cutting them, and setting their words."""
