"""Upright channels: a sensor's vectors along axes that its own movement defines, so the same however it is worn.

*Down* is the running mean of the acceleration. The *swing* axis is the running mean of ω|ω|², where ω is the level
part of the rotation rate: the axis about which the limb turns fastest, signed by its faster direction. The third axis
is across both. Each mean is exponential and looks only back, so a stream and a device get the same values.
"""

import math

import numpy as np

from motionunits.compiled import kernel

OF_ACCELERATION = ("acc_down", "acc_level", "push")
OF_ROTATION = ("gyro_down", "gyro_level", "gyro_swing", "gyro_across", "acc_swing", "acc_across")
DOWN_S = 1.0  # the time constants: about one stride,
SWING_S = 2.0  # and two
PUSH_S = (
    0.25,
    10.0,
)  # `push` compares two means of the acceleration's size, and shows a slow, slight one, as in a lift
PUSH_GAIN = 100.0  # so that its asinh is linear up to 1 % of gravity
STATE = 9  # numbers: the samples so far, the means for down and swing, and those for the push


@kernel(fastmath=True, error_model="numpy")
def upright(acc: np.ndarray, gyro: np.ndarray, rate_hz: float, state: np.ndarray, out: np.ndarray) -> None:
    """Write a row of ``out`` for each sample, and go on from ``state``, which is zero at the start of a recording.

    The columns are ``OF_ACCELERATION`` and, if ``out`` has room, ``OF_ROTATION``. The push is still a plain ratio.
    """
    count, gx, gy, gz, sx, sy, sz, quick, slow = state
    for t in range(len(acc)):
        count += 1
        ax, ay, az = np.float64(acc[t, 0]), np.float64(acc[t, 1]), np.float64(acc[t, 2])
        share = _share(count, DOWN_S * rate_hz)
        gx, gy, gz = gx + share * (ax - gx), gy + share * (ay - gy), gz + share * (az - gz)
        dx, dy, dz = _direction(gx, gy, gz)
        size, down = math.sqrt(ax * ax + ay * ay + az * az), ax * dx + ay * dy + az * dz
        quick += _share(count, PUSH_S[0] * rate_hz) * (size - quick)
        slow += _share(count, PUSH_S[1] * rate_hz) * (size - slow)
        out[t, 0] = down
        out[t, 1] = math.sqrt((ax - down * dx) ** 2 + (ay - down * dy) ** 2 + (az - down * dz) ** 2)
        out[t, 2] = (quick - slow) / (slow + 1e-30)
        if out.shape[1] > len(OF_ACCELERATION):
            yaw = gyro[t, 0] * dx + gyro[t, 1] * dy + gyro[t, 2] * dz
            wx, wy, wz = gyro[t, 0] - yaw * dx, gyro[t, 1] - yaw * dy, gyro[t, 2] - yaw * dz
            power, share = wx * wx + wy * wy + wz * wz, _share(count, SWING_S * rate_hz)
            sx, sy, sz = sx + share * (wx * power - sx), sy + share * (wy * power - sy), sz + share * (wz * power - sz)
            tilt = sx * dx + sy * dy + sz * dz
            ux, uy, uz = _direction(sx - tilt * dx, sy - tilt * dy, sz - tilt * dz)
            vx, vy, vz = dy * uz - dz * uy, dz * ux - dx * uz, dx * uy - dy * ux
            out[t, 3], out[t, 4] = yaw, math.sqrt(power)
            out[t, 5], out[t, 6] = wx * ux + wy * uy + wz * uz, wx * vx + wy * vy + wz * vz
            out[t, 7], out[t, 8] = ax * ux + ay * uy + az * uz, ax * vx + ay * vy + az * vz
    state[:] = count, gx, gy, gz, sx, sy, sz, quick, slow


@kernel(fastmath=True, error_model="numpy", inline="always")
def _share(count: float, samples: float) -> float:
    """The newest sample's weight. Until so many ``samples`` have come, the mean is a plain one."""
    return 1 / min(count, max(samples, 1.0))


@kernel(fastmath=True, error_model="numpy", inline="always")
def _direction(x: float, y: float, z: float) -> tuple[float, float, float]:
    scale = 1 / (math.sqrt(x * x + y * y + z * z) + 1e-30)
    return x * scale, y * scale, z * scale
