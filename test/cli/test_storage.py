"""Marches with a storage term, in SI units. Each has a closed form."""
from math import cos, erf, exp, factorial, pi, sin, sqrt

import pytest
from engineering import QUIET, mesh, refusal, solve
from program import answer, write_case
from pytest import approx

BESSEL_ZERO = 2.404825557695773


def bessel(z):
    term, total = 1, 0
    for k in range(1, 40):
        total, term = total + term, -term * (z / 2)**2 / k**2
    return total


def test_soil_in_a_sealed_pot_keeps_its_water_and_settles_to_a_hydrostatic_head(tmp_path):
    """Richards' equation with Gardner's curves."""
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 0.2, 0.5}; Mesh.MeshSizeMin = 0.15;")
    values = solve(tmp_path, """
        <mesh file="mesh.msh"/>
        <field name="h" degree="3"/>
        <let name="water" value="0.05 + 0.35 * exp(3 * h)"/>
        <storage value="water"/>
        <operator type="elliptic" flux="1e-5 * exp(3 * h) * (grad(h) + [0, 1])"/>
        <boundary type="neumann"/>
        <initial value="-1"/>
        <time end="1e5"/>
        <functional name="water" value="water"/>
        <probe name="bottom" at="[0.1, 0]"/>""")["values"]
    assert values["water"] == approx(0.1 * (0.05 + 0.35 * exp(-3)), rel=1e-7)
    assert exp(3 * values["bottom"]) == approx(exp(-3) * 1.5 / (1 - exp(-1.5)), rel=1e-6)


@pytest.mark.parametrize("method", ["explicit", "implicit", "imex"])
def test_a_crystal_with_debyes_heat_capacity_warms_by_the_energy_put_in(tmp_path, method):
    values = solve(tmp_path, f"""
        <mesh cell="line" upper="0.01" cells="4"/>
        <field name="T" degree="2"/>
        <storage value="2 * T^4"/>
        <operator type="poisson" diffusion="0.05"/>
        <source value="1e6 * (1 + cos(t))"/>
        <boundary type="neumann"/>
        <initial value="10"/>
        <time end="2" method="{method}"/>
        <probe name="warm" at="0.004"/>""")["values"]
    assert values["warm"] == approx((1e4 + 5e5 * (2 + sin(2)))**0.25, rel=3e-6)


CLAY = """
    <let name="modulus" value="5e6 * 0.7 / (1.3 * 0.4)"/>
    <let name="mobility" value="1e-12"/>
    <mesh file="mesh.msh"/>
    <field name="u" size="2" degree="3"/>
    <field name="p" degree="2"/>
    <storage field="u" value="0"/>
    <storage field="p" value="div(u)"/>
    <operator field="u" type="elliptic" flux="5e6 / 2.6 * (grad(u) + transpose(grad(u)) + 1.5 * div(u) * I) - p * I"/>
    <operator field="p" type="poisson" diffusion="mobility"/>
    <boundary field="u" where="y >= 2" type="neumann" value="[0, -1e5]"/>
    <boundary field="u" type="symmetry"/>
    <boundary field="p" where="y >= 2" type="dirichlet" value="0"/>
    <boundary field="p" type="neumann"/>
    <initial field="p" value="1e5"/>
    <time end="0.3 * 4 / (mobility * modulus)" tolerance="1e-4"/>
    <probe name="base" at="[0.2, 0]" value="p"/>
    <probe name="top" at="[0.2, 2]" value="u[1]"/>"""


def test_a_layer_of_clay_consolidates_as_terzaghi_found(tmp_path):
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 0.4, 2}; Mesh.MeshSizeMin = 0.4;")
    values = solve(tmp_path, CLAY)["values"]
    modes = [(k + 0.5) * pi for k in range(5)]
    assert values["base"] == approx(sum(2e5 / m * sin(m) * exp(-0.3 * m * m) for m in modes), rel=1e-4)
    degree = 1 - sum(2 / m**2 * exp(-0.3 * m * m) for m in modes)
    assert values["top"] == approx(-2e5 * 0.52 / 3.5e6 * degree, rel=1e-4)


def test_blood_in_an_artery_oscillates_as_womersley_found(tmp_path):
    """After two beats the start has decayed by exp(-2 nu 2.405^2 / R^2), or 4e-8."""
    values = solve(tmp_path, """
        <mesh cell="quadrilateral" upper="[2e-3, 1.5e-3]" cells="[1, 4]" axis="x"/>
        <field name="w" size="2" degree="3"/>
        <field name="p" degree="2"/>
        <operator field="w" type="incompressible" viscosity="3.3e-6"/>
        <boundary field="w" where="y >= 1.5e-3" type="dirichlet" value="0"/>
        <boundary field="w" where="x &lt;= 0" type="neumann" value="-2e-3 * sin(2 * pi * t) * normal"/>
        <boundary field="w" type="neumann"/>
        <time end="2" step="0.05"/>
        <probe name="centre" at="[1e-3, 0]" value="w[0]"/>""")["values"]
    amplitude = (1 - 1 / bessel(1j**1.5 * 1.5e-3 * sqrt(2 * pi / 3.3e-6))) / (2j * pi)
    assert values["centre"] == approx(amplitude.imag, rel=3e-4)


@pytest.mark.parametrize("time", ["", "method='implicit' step='0.05'", "method='imex' step='0.02'"])
def test_a_piston_needs_the_pressure_that_accelerates_its_column_of_water(tmp_path, time):
    mesh(tmp_path, "Rectangle(1) = {0, 0, 0, 2, 0.5}; Mesh.MeshSizeMin = 1;")
    result = solve(tmp_path, f"""
        <mesh file="mesh.msh"/>
        <field name="w" size="2" degree="2"/>
        <field name="p" degree="1"/>
        <operator field="w" type="incompressible" viscosity="1e-6"/>
        <boundary field="w" where="x &lt;= 0" type="dirichlet" value="[0.1 * sin(3 * t), 0]"/>
        <boundary field="w" where="x >= 2" type="neumann"/>
        <boundary field="w" type="symmetry"/>
        <time end="0.4" {time}/>
        <functional name="piston" type="mean" where="x &lt;= 0" value="p"/>""")
    assert result["values"]["piston"] == approx(0.6 * cos(1.2), rel=3e-6)
    assert result["over_time"]["piston"]["greatest"] == approx(0.6, rel=1e-9)


def test_water_in_a_ring_main_starts_from_rest_with_no_pressure(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="quadrilateral" cells="2" periodic="x, y"/>
        <field name="w" size="2" degree="2"/>
        <field name="p"/>
        <operator field="w" type="incompressible" viscosity="1e-6"/>
        <source field="w" value="[0.2, 0]"/>
        <time end="3"/>
        <probe name="speed" at="[0.7, 0.4]" value="w[0]"/>""")["values"]
    assert values["speed"] == approx(0.6, rel=1e-9)


def test_oil_starts_in_a_pipe_as_szymanski_found(tmp_path):
    """The second mode has decayed to 1e-7."""
    values = solve(tmp_path, """
        <mesh cell="quadrilateral" upper="[0.01, 0.01]" cells="[1, 3]" periodic="x" axis="x"/>
        <field name="w" size="2" degree="3"/>
        <field name="p" degree="2"/>
        <operator field="w" type="incompressible" viscosity="1e-4"/>
        <source field="w" value="[2, 0]"/>
        <boundary field="w" type="dirichlet" value="0"/>
        <time end="0.5"/>
        <functional name="speed" type="mean" value="w[0]"/>""")["values"]
    assert values["speed"] == approx(0.25 * (1 - 32 / BESSEL_ZERO**4 * exp(-0.5 * BESSEL_ZERO**2)), rel=3e-6)


def test_an_array_of_vortices_in_oil_decays_with_its_pressure(tmp_path):
    values = solve(tmp_path, """
        <let name="k" value="2 * pi / 0.1"/>
        <let name="W" value="0.05 * [sin(k * x) * cos(k * y), -cos(k * x) * sin(k * y)]"/>
        <mesh cell="quadrilateral" upper="[0.05, 0.05]" cells="3"/>
        <field name="w" size="2" degree="4"/>
        <field name="p" degree="3"/>
        <operator field="w" type="incompressible" viscosity="1e-4"/>
        <boundary field="w" type="symmetry"/>
        <initial field="w" value="W"/>
        <time end="1"/>
        <functional name="speed" type="mean" value="800 * dot(w, W)"/>
        <functional name="suction" type="mean" value="1600 * p * (cos(2 * k * x) + cos(2 * k * y))"/>""")["values"]
    decay = exp(-2e-4 * (20 * pi)**2)
    assert values["speed"] == approx(decay, rel=2e-6)
    assert values["suction"] == approx(decay**2, rel=5e-5)


@pytest.mark.parametrize("time", ["", "method='explicit'", "method='implicit'"])
def test_a_warm_spot_rides_on_the_wind_in_entropy_variables(tmp_path, time):
    values = solve(tmp_path, f"""
        <let name="rho" value="1.2 + 0.1 * sin(2 * pi * (x - 100 * t))"/>
        <mesh cell="line" cells="10" periodic="x"/>
        <field size="3" degree="4"/>
        <operator type="euler" variables="entropy" numerical-flux="roe"/>
        <initial value="[rho, 100 * rho, 2.5e5 + 5e3 * rho]"/>
        <time end="3e-3" {time}/>
        <functional name="mass" value="u[0]"/>
        <functional name="spot" value="20 * u[0] * sin(2 * pi * (x - 0.3))"/>""")["values"]
    assert values["mass"] == approx(1.2, rel=2e-6 if "implicit" in time else 1e-12)
    assert values["spot"] == approx(1, rel=5e-5 if "implicit" in time else 1e-8)


ROD = """
    <let name="k" value="pi / 2"/>
    <mesh file="mesh.msh"/>
    <field size="2" degree="3"/>
    <storage value="7850 * u" order="2"/>
    <operator type="elastic" young="210e9" poisson="0"/>
    <boundary where="x &lt;= 0" type="dirichlet" value="0"/>
    <boundary type="neumann"/>
    <initial value="[1e-4 * sin(k * x), 0]" rate="[0.5 * sin(k * x), 0]"/>
    <probe name="tip" at="[1, 0.1]" value="u[0]"/>"""
ROD_MESH = "Rectangle(1) = {0, 0, 0, 1, 0.5}; Mesh.MeshSizeMin = 0.5;"
ROD_FREQUENCY = pi / 2 * sqrt(210e9 / 7850)
ROD_TIP = 1e-4 * cos(ROD_FREQUENCY * 3e-4) + 0.5 / ROD_FREQUENCY * sin(ROD_FREQUENCY * 3e-4)


@pytest.mark.parametrize("time", ["", "method='explicit' cfl='0.7'", "method='implicit' tolerance='1e-5'"])
def test_a_steel_rod_rings_at_its_first_frequency(tmp_path, time):
    mesh(tmp_path, ROD_MESH)
    assert solve(tmp_path, ROD + f"<time end='3e-4' {time}/>")["values"]["tip"] == approx(ROD_TIP, rel=1e-4)


@pytest.mark.parametrize("time", ["method='explicit' step='2.5e-7'", "method='implicit' step='2e-5'"])
def test_a_resumed_rod_keeps_its_velocity(tmp_path, time):
    mesh(tmp_path, ROD_MESH)
    solve(tmp_path, ROD + f"<time end='1e-4' {time}/>")
    case = write_case(tmp_path, QUIET + ROD + f"<time end='3e-4' {time}/>")
    assert answer("run", case, "--output", tmp_path, "--resume")["values"]["tip"] == approx(ROD_TIP, rel=1e-4)


@pytest.mark.parametrize("time", ["", "method='explicit'", "method='explicit' cfl='0.9'", "method='imex'"])
def test_a_copper_bar_cools_at_the_rate_of_its_diffusivity(tmp_path, time):
    values = solve(tmp_path, f"""
        <mesh cell="line" upper="0.1" cells="3"/>
        <field name="T" degree="3"/>
        <storage value="8960 * 385 * T"/>
        <operator type="poisson" diffusion="400"/>
        <boundary type="dirichlet" value="300"/>
        <initial value="300 + 50 * sin(10 * pi * x)"/>
        <time end="10" {time}/>
        <functional name="mean" type="mean" value="T - 300"/>""")["values"]
    assert values["mean"] == approx(100 / pi * exp(-4000 / (8960 * 385) * (10 * pi)**2), rel=1e-5)


@pytest.mark.parametrize("method", ["", "method='explicit'"])
@pytest.mark.parametrize("flux, energy", [
    ("if(t > 3 and t &lt; 3.001, 1e7, 0)", 1e4),
    ("if(abs(t - 3) &lt; 5e-4, 1e7, 0)", 1e4),
    ("if(fmod(t, 2.5) &lt; 1e-3, 1e7, 0)", 4e4),
    ("1e7 * max(0, 1 - abs(t - 3) / 1e-3)", 1e4),
    ("if(sin(t) > cos(5e-4), 1e7, 0)", 2e4),
    ("lamp(t)", 1.5e4)])
def test_a_slab_keeps_all_the_heat_of_a_short_flash(tmp_path, flux, energy, method):
    (tmp_path / "lamp.csv").write_text("t,flux\n0,0\n4,0\n4.001,1e7\n4.003,0\n10,0\n")
    values = solve(tmp_path, f"""
        <table name="lamp" file="lamp.csv"/>
        <mesh cell="line" upper="0.02" cells="4"/>
        <field name="T" degree="2"/>
        <storage value="3.6e6 * T"/>
        <operator type="poisson" diffusion="15"/>
        <boundary on="xmin" type="neumann" value="{flux}"/>
        <boundary type="neumann"/>
        <initial value="293"/>
        <time end="9" {method}/>
        <functional name="heat" value="3.6e6 * (T - 293)"/>""")["values"]
    assert values["heat"] == approx(energy, rel=1e-8)


def test_a_hand_on_oak_feels_the_mean_weighted_by_effusivity(tmp_path):
    values = solve(tmp_path, """
        <mesh cell="line" lower="-0.01" upper="0.01" cells="30"/>
        <region name="skin" where="x &lt; 0"/>
        <region name="oak"/>
        <field name="T" degree="3"/>
        <storage region="skin" value="3.7e6 * T"/>
        <storage region="oak" value="1.4e6 * T"/>
        <operator type="poisson" diffusion="if(x &lt; 0, 0.37, 0.17)"/>
        <boundary type="neumann"/>
        <initial value="if(x &lt; 0, 307, 288)"/>
        <time end="20"/>
        <functional name="touch" type="mean" between="skin, oak" value="T - 288"/>
        <functional name="energy" value="if(x &lt; 0, 3.7e6, 1.4e6) * T"/>""")["values"]
    skin, oak = sqrt(0.37 * 3.7e6), sqrt(0.17 * 1.4e6)
    assert values["touch"] == approx(19 * skin / (skin + oak), rel=1e-6)
    assert values["energy"] == approx(3.7e4 * 307 + 1.4e4 * 288, rel=1e-10)


def test_ice_grows_on_a_cold_plate_as_neumann_found(tmp_path):
    """The latent heat is spread over about 0.4 K of the 20 K, which bounds the error."""
    values = solve(tmp_path, """
        <mesh cell="line" upper="0.06" cells="120"/>
        <field name="T" degree="2"/>
        <let name="ice" value="(1 - tanh((T - 273) / 0.2)) / 2"/>
        <storage value="1.9e6 * T - 3.06e8 * ice"/>
        <operator type="poisson" diffusion="2.2"/>
        <boundary on="xmin" type="dirichlet" value="253"/>
        <boundary type="dirichlet" value="275"/>
        <initial value="275"/>
        <time end="300" tolerance="1e-4"/>
        <functional name="thickness" value="ice"/>""")["values"]
    low, high = 0.01, 1
    for _ in range(50):
        s = (low + high) / 2
        grows = (20 / erf(s) - 2 / (1 - erf(s))) * exp(-s * s) * 1.9e6 / 3.06e8 > s * sqrt(pi)
        low, high = (s, high) if grows else (low, s)
    assert values["thickness"] == approx(2 * s * sqrt(300 * 2.2 / 1.9e6), rel=0.015)


@pytest.mark.parametrize("method", ["", "method='explicit'"])
def test_wax_takes_its_latent_heat_between_solidus_and_liquidus(tmp_path, method):
    values = solve(tmp_path, f"""
        <mesh cell="line" upper="0.01" cells="2"/>
        <field name="T"/>
        <storage value="1.8e6 * T + 1.8e8 * max(0, min(1, (T - 330) / 0.1))"/>
        <operator type="poisson" diffusion="0.2"/>
        <source value="1.8e6"/>
        <boundary type="neumann"/>
        <initial value="300"/>
        <time end="150" {method}/>
        <probe name="melted" at="0.004"/>""")["values"]
    assert values["melted"] == approx(350, rel=1e-5)


def test_a_ripple_in_a_quenched_alloy_grows_at_cahns_rate(tmp_path):
    values = solve(tmp_path, """
        <let name="k" value="2 * pi / 2e-8"/>
        <mesh cell="line" upper="2e-8" cells="8" periodic="x"/>
        <field name="c" degree="4"/>
        <field name="mu" degree="4"/>
        <storage field="mu" value="0"/>
        <operator field="c" type="elliptic" flux="1e-26 * grad(mu)"/>
        <operator field="mu" type="elliptic" flux="-5e-10 * grad(c)"/>
        <source field="mu" value="4e8 * (4 * (c - 0.5)^3 - (c - 0.5)) - mu"/>
        <initial field="c" value="0.5 + 1e-3 * cos(k * x)"/>
        <time end="3" tolerance="1e-8"/>
        <functional name="growth" type="mean" value="2e3 * (c - 0.5) * cos(k * x)"/>
        <functional name="mean" type="mean" value="c"/>""")["values"]
    k = pi * 1e8
    assert values["growth"] == approx(exp(3e-26 * k * k * (4e8 - 5e-10 * k * k)), rel=1e-4)
    assert values["mean"] == approx(0.5, rel=1e-10)


def test_a_drum_skin_swings_in_its_first_mode(tmp_path):
    mesh(tmp_path, "Disk(1) = {0, 0, 0, 0.18}; Mesh.MeshSizeMax = 0.08;", order=3)
    shape = " + ".join(f"{(-0.25)**k / factorial(k)**2} * s^{k}" for k in range(1, 8))
    values = solve(tmp_path, f"""
        <let name="s" value="(x^2 + y^2) * ({BESSEL_ZERO} / 0.18)^2"/>
        <mesh file="mesh.msh"/>
        <field degree="3"/>
        <storage value="0.26 * u" order="2"/>
        <operator type="poisson" diffusion="3000"/>
        <boundary type="dirichlet" value="0"/>
        <initial rate="1 + {shape}"/>
        <time end="1.5e-3" method="implicit" step="5e-5"/>
        <probe name="centre" at="[0, 0]"/>""")["values"]
    frequency = BESSEL_ZERO / 0.18 * sqrt(3000 / 0.26)
    assert values["centre"] == approx(sin(1.5e-3 * frequency) / frequency, rel=3e-5)


BAR = """<mesh cell="line" cells="4"/><field name="T" degree="2"/><operator type="poisson"/>
    <boundary type="dirichlet" value="0"/>"""


@pytest.mark.parametrize("elements, words", [
    ("<storage value='0'/><time end='1' method='explicit'/>", ["explicit", "T"]),
    ("<storage value='[T, T]'/><time end='1'/>", ["storage", "scalar"]),
    ("<storage value='T' order='3'/><time end='1'/>", ["order"]),
    ("<storage value='4e6'/><time end='1'/>", ["storage"]),
    ("<storage value='T' region='steel'/><time end='1'/>", ["steel"]),
    ("<initial value='0' rate='1'/><time end='1'/>", ["rate", "order"])])
def test_a_mistake_in_a_storage_is_named(tmp_path, elements, words):
    message = refusal(tmp_path, BAR + elements)
    assert all(word in message for word in words), message
