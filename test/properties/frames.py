"""Where a problem is placed, and in which units. Problems are written with the lets that a frame defines:

    L, T, M, U, V    the units of length, time and density, and of two fields
    X, Y, Z, s       position and time without units; a coordinate that the mesh lacks is 0
    ex, ey, ez       the directions of those axes, or the zero vector
"""
import math
from dataclasses import dataclass, field


def listed(entries):
    return "[" + ", ".join(listed(e) if isinstance(e, (list, tuple)) else str(e) for e in entries) + "]"


def identity(size):
    return [[float(i == j) for j in range(size)] for i in range(size)]


def lets(**values):
    return "".join(f'<let name="{name}" value="{value}"/>\n' for name, value in values.items())


@dataclass
class Frame:
    units: dict = field(default_factory=lambda: dict.fromkeys("LTMUV", 1.0))
    axes: list = field(default_factory=lambda: identity(3))
    origin: tuple = (0.0, 0.0, 0.0)  # in units of length
    has_second_box: bool = False  # two lengths along X, where X starts from 0 again

    def place(self, point):
        return [self.units["L"] * (self.origin[k] + sum(p * axis[k] for p, axis in zip(point, self.axes)))
                for k in range(len(point))]

    def lets(self, dim):
        axes = {"e" + name: listed(self.axes[k][:dim] if k < dim else [0] * dim) for k, name in enumerate("xyz")}
        offset = listed(f"{name} / L - ({start})" for name, start in zip("xyz"[:dim], self.origin))
        position = {name.upper(): f"dot({offset}, e{name})" if k < dim else 0 for k, name in enumerate("xyz")}
        if self.has_second_box:
            position["X"] += f" - if({position['X']} > 1.5, 2, 0)"
        return lets(**self.units, **axes, **position, s="t / T")


def other_units(random, dim):
    decades = {"L": 9, "T": 9, "M": 9, "U": 24, "V": 24}  # A number density may be 1e24.
    return Frame(units={name: 10 ** random.uniform(-most, most) for name, most in decades.items()})


def rotated(random, dim):
    axes = identity(3)
    for i, j in [(0, 1), (1, 2), (0, 2)][:dim * (dim - 1) // 2]:
        angle = random.uniform(0, 2 * math.pi)
        c, s = math.cos(angle), math.sin(angle)
        for axis in axes:
            axis[i], axis[j] = c * axis[i] - s * axis[j], s * axis[i] + c * axis[j]
    return Frame(axes=axes)


def mirrored(random, dim):
    return Frame(axes=[[-axis[0], *axis[1:]] for axis in rotated(random, dim).axes])


def far_away(random, dim):
    """A million lengths away, which leaves the coordinates ten digits."""
    return Frame(origin=tuple(random.choice([-1e6, 1e6]) * random.uniform(0.5, 1) for _ in range(3)))
