"""Rules for `scipy.spatial.transform.Rotation`."""

from __future__ import annotations

from adjgen.ir.types import BOOL, INT
from adjgen.rules.results import fixed, several
from adjgen.rules.table import composite, constant

for _name in "from_quat from_rotvec from_euler from_matrix".split():
    composite(f"scipy.spatial.transform.Rotation.{_name}", "rotations", _name)
constant("support._orthogonalises", fixed("scalar", BOOL), cheap=False)
constant("support._euler_axes", several(*[fixed("scalar", INT)] * 4), cheap=False)
