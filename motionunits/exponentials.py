"""A float32 exp and log for kernels. They are inlined, and take the options of the kernel that calls them."""

import numpy as np

from motionunits.compiled import kernel

_f = np.float32


@kernel(inline="always")
def exp(x: np.float32) -> np.float32:
    """exp(x) for x <= 0, to 3e-7. Unlike the library's, it compiles to vector instructions."""
    y = max(x, _f(-80.0)) * _f(1.4426950408889634)
    whole = np.floor(y + _f(0.5))
    r = (y - whole) * _f(0.6931471805599453)
    tail = _f(1 / 6) + r * (_f(1 / 24) + r * (_f(1 / 120) + r * _f(1 / 720)))
    power = np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)
    return (_f(1.0) + r * (_f(1.0) + r * (_f(0.5) + r * tail))) * power


@kernel(inline="always", error_model="numpy")
def log(x: np.float32) -> np.float32:
    """log(x) for a normal x > 0, by the series of artanh around the nearest power of two."""
    bits = _f(x).view(np.int32)
    exponent = np.int32((bits - np.int32(0x3F3504F3)) >> np.int32(23))
    mantissa = np.int32(bits - (exponent << np.int32(23))).view(np.float32)
    z = (mantissa - _f(1.0)) / (mantissa + _f(1.0))
    zz = z * z
    series = z * (_f(2.0) + zz * (_f(2 / 3) + zz * (_f(2 / 5) + zz * _f(2 / 7))))
    return series + _f(exponent) * _f(0.6931471805599453)
