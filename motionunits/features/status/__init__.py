"""Whether each sensor works, and whether the movement is like any in training. ``mu_status.c`` does the same."""
