"""Whether each sensor works, and whether the movement is like any in training. ``mu_status_code.h`` does the same."""
