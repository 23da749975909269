"""How each sensor was worn in training, and the correction of one that is now worn differently.

``learning`` serves training, ``corrector`` a trained model and ``monitor`` a stream. Each leaves a foot's sensor to
``feet``.
"""
