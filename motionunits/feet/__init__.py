"""A sensor on a foot or a shank: how its strides show its mounting, and the correction into a model's frame."""
