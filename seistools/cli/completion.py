"""Bash completion that leaves the cursor right after `key=`."""

from click.shell_completion import BashComplete, add_completion_class


@add_completion_class
class KeyComplete(BashComplete):
    source_template = BashComplete.source_template.replace(
        "COMPREPLY+=($value)", "COMPREPLY+=($value); [[ $value == *= ]] && compopt -o nospace"
    )
