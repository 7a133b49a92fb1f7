"""SciPy's `Rotation`, for which `R` stands."""

import numpy as np

INPUTS = {
    "zero": np.zeros(3),
    "turn": np.array([[-10.0, 2.0, 11.0], [10.0, -5.0, 10.0], [5.0, 14.0, 2.0]]) / 15,
}
TEXTS = [
    "R.from_rotvec(v).as_matrix(), R.from_rotvec(90 * a.T, degrees=True).as_quat(), R.from_rotvec(v / 40).as_quat()",
    "R.from_rotvec(zero).as_matrix(), R.from_rotvec(zero).as_rotvec(), R.from_rotvec([0, 0, s]).apply([1, 0, 0])",
    "R.from_quat(x).apply(v), R.from_quat(x).apply(a.T, inverse=True), R.from_quat(a).apply(v)",
    "R.from_quat(a).inv().as_matrix(), R.from_quat(x).inv().as_quat(), R.from_quat(-x).as_quat(True)",
    "R.from_quat(-a).as_rotvec(), R.from_rotvec(v / 60).as_rotvec(degrees=True), R.from_quat(a - 0.5).magnitude()",
    "R.from_euler('z', s).as_matrix(), R.from_euler('xyz', v).as_quat(), R.from_euler('ZXZ', 99 * a.T, True).as_quat()",
    "R.from_euler('yx', [s, t]).apply(v), R.from_euler('x', x[:, None]).as_matrix(), R.from_euler('ZYX', zero).as_rotvec()",
    *(f"R.from_quat(a - 0.5).as_euler('{seq}')" for seq in "xyz ZYX XZY zxz YXY".split()),
    "R.from_quat(x).as_euler('zyx', degrees=True)",
    "R.from_matrix(turn).as_quat(), R.from_matrix(m[:3, :3]).as_rotvec()",
    "R.from_matrix(R.from_rotvec(4 * a.T).as_matrix()).as_quat(), R.from_matrix(R.from_rotvec(zero).as_matrix()).as_rotvec()",
    "(R.from_euler('z', 0.3) * R.from_rotvec([0.1, 0.2, 0.3])).as_matrix() @ v",
]
CASES = [text.replace("R.", "scipy.spatial.transform.Rotation.") for text in TEXTS]
SECOND_ORDER = ["scipy.spatial.transform.Rotation.from_rotvec(zero).as_matrix()"]
REFUSED = {"scipy.spatial.transform.Rotation.from_quat(a)[0].as_matrix()": "compose with `@`"}
