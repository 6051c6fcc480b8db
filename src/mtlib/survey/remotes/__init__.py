"""Which stations are the remotes of which: the cell `remote`, and the choice that `auto` makes."""
