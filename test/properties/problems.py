"""The problems that every property is tried on. One more operator or condition is one more row of PROBLEMS.

A row is written for any dimension, with the lets of frames.py, and each term has its units. Its data are
symmetric about Y = 0. `k` is a coefficient without units, which a test may make jump. `shapes` in cases.py
defines the other lets.
"""
from dataclasses import dataclass

from frames import lets


@dataclass(frozen=True)
class Field:
    name: str
    units: tuple  # one for each part; that of a vector is in brackets
    degree: int = 2


@dataclass(frozen=True)
class Problem:
    name: str
    fields: list
    elements: str
    methods: tuple = ("steady", "explicit", "implicit")
    dims: tuple = (1, 2, 3)
    contrast: float = 0  # how much k may jump, if the operators have it
    can_split: bool = False
    can_rotate: bool = True
    is_costly: bool = False  # so it takes one degree less in 3D


def element(tag, **attributes):
    return f"<{tag} " + " ".join(f'{name.replace("_", "-")}="{value}"' for name, value in attributes.items()) + "/>\n"


def operator(kind, **attributes):
    return element("operator", type=kind, **attributes)


def boundary(kind, **attributes):
    return element("boundary", type=kind, **attributes)


def source(value, **attributes):
    return element("source", value=value, **attributes)


def initial(value, **attributes):
    return element("initial", value=value, **attributes)


STEADY = ("steady",)
STIFF = ("steady", "implicit")
IN_TIME = ("explicit", "cfl", "implicit")
MIXED = ("steady", "explicit", "imex")

# ---- Scalars ----

SCALAR = [Field("u", ("U",))]
HELD = boundary("dirichlet", value="U * hill") + initial("U * hill")
HEATED = (source("U / T * (1 + X)") + boundary("neumann", on="xmax", value="U * L / T * hill * (1 + s)")
          + boundary("robin", on="xmin", coefficient="2 * L / T", value="U * L / T") + HELD)


def diffusion(scheme, methods=STEADY):
    return Problem(f"poisson-{scheme}", SCALAR, operator("poisson", diffusion="k * D", scheme=scheme) + HEATED,
                   methods, contrast=1e6)


SCALARS = [
    *map(diffusion, ["sipg", "nipg", "baumann-oden"]),
    diffusion("br2", STIFF),
    Problem("anisotropic", SCALAR, operator("poisson", diffusion="k * D * (I + 5 * outer(ex, ex))") + HEATED,
            contrast=1e6),
    Problem("pure-neumann", SCALAR, operator("poisson", diffusion="k * D") + source("U / T * (X - 0.5)")
            + boundary("neumann") + initial("U * k * hill"), STEADY),
    Problem("level-from-source", SCALAR, operator("poisson", diffusion="D") + source("U / T * (1 + X - (u / U)^3)")
            + boundary("neumann"), STEADY),
    Problem("porous-medium", SCALAR, operator("poisson", diffusion="k * D * (u / U)^2") + HEATED, STIFF, contrast=100),
    Problem("from-zero", SCALAR, operator("elliptic", flux="k * D * (1 + dot(grad(u), grad(u)) * (L / U)^2) * grad(u)")
            + source("U / T * (1 + X)") + boundary("dirichlet", value="0"), STIFF, contrast=100),
    Problem("advection", SCALAR, operator("advection", velocity="k * L / T * wind") + source("(U - u) / T")
            + boundary("neumann", on="xmax") + HELD, contrast=3),
    Problem("advection-diffusion", SCALAR, operator("advection", velocity="L / T * wind", numerical_flux="hlle")
            + operator("poisson", diffusion="k * D") + source("U / T") + HELD, MIXED, contrast=100),
    Problem("burgers", SCALAR, operator("hyperbolic", flux="k * L / T * wind * u^2 / (2 * U)") + HELD, contrast=1.5),
    # Its flux names the axes, and makes u a number and time a length.
    Problem("spacetime-burgers", [Field("u", ("1",))], operator("spacetime-burgers")
            + boundary("dirichlet", value="hill") + initial("hill"), STEADY, dims=(2, 3), can_rotate=False),
]

# ---- Systems ----

PAIR = [Field("u", ("U", "V"))]
PAIR_HELD = boundary("dirichlet", value="[U * hill, V * (2 - X)]") + initial("[U * hill, V * (2 - X)]")
WAVE = [Field("u", ("U", "[V]"))]
WAVE_PARTS = lets(height="u[0] / U", flow="dot(u, in_wave) / V")
WAVE_START = "U * hill * wave_first + 0.2 * V * dot(in_wave, wind)"
SOUND = "L / T * (U * outer(wave_first, flow) + V * height * in_wave)"
SHALLOW_WATER = ("L / T * (U * outer(wave_first, flow)"
                 " + V * dot(in_wave, outer(flow, flow) / height + height^2 / 2 * I))")


def waves(name, flux, **attributes):
    return Problem(name, WAVE, WAVE_PARTS + operator("hyperbolic", flux=flux, **attributes)
                   + boundary("dirichlet", value=WAVE_START) + initial(WAVE_START), IN_TIME, can_split=True,
                   is_costly=True)


SYSTEMS = [
    waves("acoustics", SOUND),
    waves("shallow-water", SHALLOW_WATER, numerical_flux="hlle"),
    Problem("counterflow", PAIR, operator("hyperbolic", flux="k * L / T * outer([u[1] * U / V, u[0] * V / U], wind)")
            + source("-u / T") + PAIR_HELD, contrast=3, can_split=True),
    Problem("cross-diffusion", PAIR,
            operator("elliptic", flux="k * D * dot([[2, 0.5 * U / V], [0.3 * V / U, 1]], grad(u))")
            + source("[U, V * X] / T") + boundary("neumann", on="xmax", value="[U, -V] * L / T") + PAIR_HELD,
            contrast=1e6, can_split=True),
    Problem("reaction", PAIR, operator("elliptic", flux="k * D * grad(u)")
            + source("[U * (1 - u[0] / U * u[1] / V), V * (u[0] / U - u[1] / V)] / T")
            + boundary("dirichlet", value="[U * hill, 0]"), MIXED, contrast=100, can_split=True),
]

# ---- Solids and Maxwell's equations ----

DISPLACEMENT = [Field("u", ("[L]",))]
PULLED = (boundary("dirichlet", on="xmin", value="0") + boundary("neumann", on="xmax", value="0.003 * L^2 / T * wind")
          + source("0.002 * L / T * wind"))
ROLLER = boundary("dirichlet", along="normal", value="0.01 * L * X", flux="0.001 * L^2 / T * wind")


def solid(material, sides, methods=STEADY, dims=(2, 3), **constants):
    return Problem(material, DISPLACEMENT, operator("hyperelastic", material=material, **constants) + PULLED + sides,
                   methods, dims, is_costly=True)


VECTORS = [
    Problem("elasticity", DISPLACEMENT,
            operator("elliptic", flux="k * D * (grad(u) + transpose(grad(u)) + 2 * div(u) * I)") + PULLED
            + boundary("neumann"), dims=(2, 3), contrast=1e4, can_split=True, is_costly=True),
    solid("neo-hookean", ROLLER, STIFF, young="D", poisson="0.3"),
    solid("saint-venant-kirchhoff", boundary("symmetry"), mu="D", **{"lambda": "2 * D"}),
    solid("mooney-rivlin", boundary("neumann"), c1="D", c2="D / 2", bulk="5 * D"),
    solid("ogden", ROLLER, dims=(2,), mu="[D, D / 10]", alpha="[1.5, 4]", bulk="5 * D"),
    Problem("energy", DISPLACEMENT, operator("hyperelastic", energy="k * D * (inner(F, F) / 2 - log(det(F)))")
            + PULLED + boundary("neumann"), STEADY, dims=(2, 3), contrast=1e3, is_costly=True),
    Problem("maxwell", [Field("u", ("[U]",))], operator("maxwell", flux="k * L^2 / T * curl(u)", wavenumber="T^-0.5")
            + source("U / T * wind") + boundary("neumann", on="xmax") + boundary("dirichlet", value="U * hill * wind"),
            STEADY, dims=(2, 3), contrast=100),
]

# ---- Incompressible flow ----


def flow(name, conditions, pressure_degree=1, contrast=0, viscosity="D", **attributes):
    fields = [Field("u", ("[L / T]",)), Field("p", ("(L / T)^2",), pressure_degree)]
    elements = operator("incompressible", viscosity=viscosity, **attributes) + conditions
    return Problem(name, fields, elements.replace("/>", ' field="u"/>'), STEADY, dims=(2, 3), contrast=contrast)


CHANNEL = (boundary("dirichlet", on="xmin", value="0.2 * L / T * (1 - Y^2) * ex") + boundary("neumann", on="xmax"))
STIRRED = source("L / T^2 * Y^2 * ex")
FLOWS = [
    flow("channel", CHANNEL + boundary("dirichlet", value="0")),
    flow("equal-order", CHANNEL + boundary("symmetry"), pressure_degree=2, viscosity="k * D", contrast=10),
    flow("stokes-cavity", STIRRED + boundary("dirichlet", value="0"), viscosity="k * D", contrast=1e4,
         convection="false"),
    flow("free-slip", STIRRED + boundary("dirichlet", on="xmin", value="0")
         + boundary("dirichlet", along="normal", value="0")),
]

# ---- Gases ----

GAS = [Field("u", ("M", "[M * L / T]", "M * (L / T)^2"), 1)]
STREAM = lets(rho="M * (1 + 0.1 * hill)", w="0.3 * L / T * (ex + 0.1 * wind)",
              stream="rho * gas_first + rho * dot(in_gas, w) + (2.5 * M * (L / T)^2 + rho * dot(w, w) / 2) * gas_last")
DUCT = (boundary("subsonic-inflow", on="xmin", value="stream")
        + boundary("subsonic-outflow", on="xmax", pressure="M * (L / T)^2"))
FAR_FIELD = boundary("far-field", value="stream")
WARM_WALL = boundary("isothermal-wall", temperature="(L / T)^2 * (0.9 + 0.1 * X)")


def gas(name, conditions, methods=("steady", "cfl", "implicit"), dims=(1, 2, 3), contrast=0, **attributes):
    kind = "navier-stokes" if "viscosity" in attributes else "euler"
    return Problem(name, GAS, STREAM + operator(kind, **attributes) + conditions + initial("stream"), methods, dims,
                   contrast)


GASES = [
    gas("euler", FAR_FIELD),
    *(gas(f"euler-{flux}", FAR_FIELD, STEADY, numerical_flux=flux) for flux in ["hlle", "vijayasundaram"]),
    gas("euler-roe", DUCT + boundary("slip-wall"), numerical_flux="roe"),
    gas("euler-hllc", boundary("dirichlet", value="stream"), numerical_flux="hllc"),
    gas("entropy-variables", FAR_FIELD, STEADY, variables="entropy"),
    gas("viscous-duct", DUCT + boundary("adiabatic-wall"), MIXED, contrast=3, viscosity="0.2 * k * M * D"),
    gas("viscous-far-field", boundary("slip-wall", on="ymax") + FAR_FIELD, MIXED, (2, 3), viscosity="M * D",
        scheme="br2"),
    gas("closed-gas", WARM_WALL, STIFF, viscosity="k * M * D", contrast=10),
]

# ---- Shocks ----

# It falls from 1 to 0 mostly within one cell, and is a polynomial in each, so that its integrals are exact.
FRONT = lets(front="if(X > 0.5, 0, 1 - (2 * X)^4)")


def shock(name, fields, operators, state, sides="", methods=("shocks",), **options):
    return Problem(name, fields, FRONT + operators + sides + boundary("dirichlet", value=state) + initial(state),
                   methods, **options)


TUBE = "M * (0.125 + 0.875 * front) * gas_first + M * (L / T)^2 * (0.25 + 2.25 * front) * gas_last"
SHOCKS = [
    shock("advected-front", SCALAR, operator("advection", velocity="L / T * wind"), "U * front"),
    shock("burgers-shock", SCALAR, operator("hyperbolic", flux="L / T * ex * u^2 / (2 * U)"), "U * (2 * front - 0.5)"),
    shock("steady-front", SCALAR, operator("advection", velocity="L / T * (ez + Y * ey + 0.3 * ex)")
          + source("-5 * u / T"), "U * front", methods=("steady-shocks",)),
    shock("dam-break", WAVE, WAVE_PARTS + operator("hyperbolic", flux=SHALLOW_WATER, positive="height"),
          "U * (0.1 + front) * wave_first", can_split=True, is_costly=True),
    shock("sound-front", WAVE, WAVE_PARTS + operator("hyperbolic", flux=SOUND, wave_speeds="[-L / T, L / T]"),
          "U * front * wave_first", can_split=True),
    shock("shock-tube", GAS, operator("euler", numerical_flux="hllc"), TUBE, boundary("slip-wall", on="xmax")),
]

PROBLEMS = SCALARS + SYSTEMS + VECTORS + FLOWS + GASES + SHOCKS
