"""Fields on regions, laws between regions and walls with two sides, in SI units. Each has a closed form."""
import json
from math import exp, log, pi

import pytest
from engineering import mesh, refusal, solve
from program import answer, call, write_case
from pytest import approx

SLEEVE = """
    Disk(1) = {0, 0, 0, 0.01}; Disk(2) = {0, 0, 0, 0.02}; Disk(3) = {0, 0, 0, 0.03};
    BooleanFragments{Surface{1, 2, 3}; Delete;}{}
    Physical Surface("core") = {1}; Physical Surface("sleeve") = {2}; Physical Surface("case") = {3};
    Mesh.MeshSizeMax = 0.007;"""

FUEL = """
    <mesh file="mesh.msh"/>
    <field name="T" degree="3" region="core"/>
    <field name="S" degree="2" region="sleeve"/>
    <operator field="T" type="poisson" diffusion="3"/>
    <operator field="S" type="poisson" diffusion="16"/>
    <source field="T" value="2e7"/>
    <interface field="T" between="core, sleeve" flux="5000 * (T - across(S))"/>
    <interface field="S" between="sleeve, core" flux="5000 * (S - across(T))"/>
    <boundary field="S" type="dirichlet" value="560"/>
    <functional name="mean" type="mean" region="core" value="T - 560"/>"""
FUEL_RISE = 2e7 * 1e-4 / 24 + 1e5 / 5000 + 1e3 * log(2) / 16


@pytest.mark.parametrize("settings, finer", [
    ([], False), (["solver.linear=gmres"], False), (["mesh.refine=1"], True), (["adapt.levels=3"], True),
    (["adapt.levels=2", "adapt.goal=mean"], True)], ids=str)
def test_a_fuel_rod_heats_a_sleeve_with_another_field_in_a_case_with_none(tmp_path, settings, finer):
    mesh(tmp_path, SLEEVE, order=3)
    assert solve(tmp_path, FUEL, *settings)["values"]["mean"] == approx(FUEL_RISE, rel=1e-4 if finer else 6e-4)


def test_the_jacobian_of_fields_on_regions_passes_the_check(tmp_path):
    mesh(tmp_path, SLEEVE, order=2)
    assert answer("check", write_case(tmp_path, FUEL))["passed"]


def test_pictures_and_a_checkpoint_are_written_for_cells_without_a_field(tmp_path):
    mesh(tmp_path, SLEEVE, order=3)
    answer("run", write_case(tmp_path, FUEL + "<output checkpoint='true'/>", "rod.xml"), "--output", tmp_path)
    values = solve(tmp_path, """
        <let name="stored" checkpoint="rod.checkpoint" field="T"/>
        <mesh cell="quadrilateral" upper="[0.005, 0.005]" cells="2"/>
        <field degree="2"/>
        <source value="stored - u"/>
        <boundary type="neumann"/>
        <probe name="centre" at="[0, 0]" value="u - 560"/>""")["values"]
    assert values["centre"] == approx(FUEL_RISE + 2e7 * 1e-4 / 24, rel=4e-4)


def test_a_field_on_a_region_converges_at_its_order(tmp_path):
    case = write_case(tmp_path, """
        <mesh cell="triangle" upper="[0.2, 0.1]" cells="[4, 2]"/>
        <region name="plate" where="x &lt; 0.1"/>
        <field name="T" degree="2" region="plate"/>
        <operator type="poisson" diffusion="45"/>
        <exact value="300 + exp(10 * x) * sin(10 * y)"/>
        <boundary type="dirichlet" value="300 + exp(10 * x) * sin(10 * y)"/>""")
    runs = answer("converge", case, "--output", tmp_path)["runs"]
    assert [run["dofs"] for run in runs] == [48, 192, 768]
    assert runs[-1]["orders"]["l2"] == approx(3, abs=0.1)


@pytest.mark.parametrize("between, sign", [("core, sleeve", 1), ("sleeve, core", -1)])
def test_a_hot_rod_radiates_across_a_gap_to_its_sleeve(tmp_path, between, sign):
    mesh(tmp_path, SLEEVE, order=3)
    values = solve(tmp_path, f"""
        <mesh file="mesh.msh"/>
        <let name="k" region="core" value="30"/>
        <let name="k" region="sleeve, case" value="2"/>
        <field name="T" degree="3"/>
        <operator type="poisson" diffusion="k"/>
        <source region="core" value="4e6"/>
        <interface between="{between}" flux="0.8 * 5.67e-8 * (T^4 - across(T^4))"/>
        <boundary type="dirichlet" value="400"/>
        <initial value="600"/>
        <functional name="step" type="mean" between="{between}" value="T - across(T)"/>
        <functional name="gap" type="force" between="{between}" direction="1"/>
        <functional name="joint" type="force" between="sleeve, case" direction="1"/>
        <functional name="conducted" between="case, sleeve" value="-k * dot(grad(T), normal)"/>
        <functional name="power" region="core" value="4e6"/>""")["values"]
    cold = 400 + 100 * log(3)
    assert values["step"] == approx(sign * ((cold**4 + 2e4 / (0.8 * 5.67e-8))**0.25 - cold), rel=4e-5)
    assert values["gap"] == approx(sign * values["power"], rel=1e-9)
    assert values["joint"] == approx(values["power"], rel=1e-9)
    assert values["conducted"] == approx(-400 * pi, rel=3e-3)


def test_a_chip_on_a_spreader_is_hotter_by_its_paste(tmp_path):
    mesh(tmp_path, """Box(1) = {0, 0, 0, 0.004, 0.004, 0.001}; Box(2) = {0, 0, 0.001, 0.004, 0.004, 0.003}; Coherence;
        Physical Volume("chip") = {1}; Physical Volume("copper") = {2}; Mesh.MeshSizeMin = 0.004;""", dim=3)
    values = solve(tmp_path, """
        <mesh file="mesh.msh"/>
        <let name="k" region="chip" value="150"/>
        <let name="k" region="copper" value="400"/>
        <field name="T"/>
        <operator type="poisson" diffusion="k"/>
        <interface between="chip, copper" flux="(T - across(T)) / 2e-5"/>
        <boundary where="z &lt;= 0" type="neumann" value="6e5"/>
        <boundary where="z > 0.00399" type="dirichlet" value="320"/>
        <boundary type="neumann"/>
        <functional name="hottest" type="max" value="T"/>
        <functional name="coldest" type="min" region="chip" value="T"/>
        <functional name="beyond" type="mean" between="chip, copper" value="across(k)"/>""")["values"]
    assert values["hottest"] == approx(320 + 4.5 + 12 + 4, rel=1e-10)
    assert values["coldest"] == approx(320 + 4.5 + 12, rel=1e-10)
    assert values["beyond"] == approx(400, rel=1e-12)


@pytest.mark.parametrize("time", ["", "method='explicit'", "method='imex'"])
def test_a_drug_crosses_a_membrane_until_its_partition_is_reached(tmp_path, time):
    """Both chambers are so thin that they are mixed to 1e-3."""
    values = solve(tmp_path, f"""
        <mesh cell="line" lower="-1e-4" upper="2e-4" cells="3"/>
        <region name="donor" where="x &lt; 0"/>
        <region name="receiver"/>
        <field name="c"/>
        <operator type="poisson" diffusion="1e-9"/>
        <interface between="donor, receiver" flux="2e-8 * (c - across(c) / 3)"/>
        <boundary type="neumann"/>
        <initial value="if(x &lt; 0, 5, 0)"/>
        <time end="500" {time}/>
        <functional name="received" region="receiver" value="c"/>
        <functional name="all" value="c"/>""")["values"]
    assert values["received"] == approx(5e-4 * 6 / 7 * (1 - exp(-500 * 2e-4 * 7 / 6)), rel=2e-3)
    assert values["all"] == approx(5e-4, rel=1e-10, abs=0)


def test_a_tight_joint_does_not_blow_up_a_march_by_cfl(tmp_path):
    """The step must allow for the joint, or the march must fail."""
    case = write_case(tmp_path, """
        <mesh cell="line" lower="-0.1" upper="0.1" cells="2"/>
        <region name="hot" where="x &lt; 0"/>
        <region name="cold"/>
        <field name="T"/>
        <storage value="3.6e6 * T"/>
        <operator type="poisson" diffusion="15"/>
        <interface between="hot, cold" flux="1.5e5 * (T - across(T))"/>
        <boundary type="neumann"/>
        <initial value="if(x &lt; 0, 400, 300)"/>
        <time end="700" method="explicit" cfl="0.7"/>
        <probe name="joint" at="1e-9"/>""")
    done = call("run", case, "--output", tmp_path, "--json")
    assert done.returncode == 1 or json.loads(done.stdout)["values"]["joint"] == approx(350, abs=0.1)


@pytest.mark.parametrize("linear", ["umfpack", "gmres"])
def test_a_film_of_oil_loses_its_frictional_heat_through_the_bearing(tmp_path, linear):
    mesh(tmp_path, """Rectangle(1) = {0, 0, 0, 2e-3, 5e-4}; Rectangle(2) = {0, 5e-4, 0, 2e-3, 2e-3}; Coherence;
        Physical Surface("oil") = {1}; Physical Surface("bronze") = {2}; Mesh.MeshSizeMax = 5e-4;""")
    values = solve(tmp_path, f"""
        <mesh file="mesh.msh"/>
        <field name="w" size="2" degree="2" region="oil"/>
        <field name="p" region="oil"/>
        <field name="T" degree="2"/>
        <operator field="w" type="incompressible" viscosity="0.1 / 880"/>
        <boundary field="w" type="dirichlet" value="[10 * (1 - y / 5e-4), 0]"/>
        <operator field="T" type="advection" velocity="1.7e6 * w" region="oil"/>
        <operator field="T" type="poisson" diffusion="if(y &lt; 5e-4, 0.14, 50)"/>
        <source field="T" region="oil" value="0.1 * inner(grad(w), grad(w))"/>
        <let name="steady" value="320 + if(y &lt; 5e-4, 0.8 + 2e7 / 0.14 * (25e-8 - y^2), 400 * (2.5e-3 - y))"/>
        <boundary field="T" where="y &lt;= 0" type="neumann"/>
        <boundary field="T" type="dirichlet" value="steady"/>
        <solver linear="{linear}"/>
        <functional name="drag" field="w" type="force" between="oil, bronze" direction="[1, 0]" scale="880"/>
        <functional name="heat" field="T" type="force" between="oil, bronze" direction="1"/>
        <functional name="hottest" type="max" value="T"/>""")["values"]
    assert values["drag"] == approx(4, rel=1e-8)
    assert values["heat"] == approx(40, rel=1e-8)
    assert values["hottest"] == approx(320.8 + 5 / 0.14, rel=1e-8)


def test_a_baffle_divides_a_channel_into_two_with_a_drag_on_both_sides(tmp_path):
    mesh(tmp_path, """Rectangle(1) = {0, 0, 0, 0.01, 1e-3}; Rectangle(2) = {0, 1e-3, 0, 0.01, 2e-3}; Coherence;
        Physical Surface("water") = {1, 2};
        Physical Curve("baffle") = Curve In BoundingBox{-1, 0.9e-3, -1, 1, 1.1e-3, 1}; Mesh.MeshSizeMax = 1e-3;""")
    values = solve(tmp_path, """
        <mesh file="mesh.msh"/>
        <field name="w" size="2" degree="2"/>
        <field name="p"/>
        <operator field="w" type="incompressible" viscosity="1e-6"/>
        <quadrature degree="6"/>
        <boundary field="w" on="baffle" type="dirichlet" value="0"/>
        <boundary field="w" where="x &lt;= 0" type="neumann" value="-1e-4 * normal"/>
        <boundary field="w" where="x >= 0.01" type="neumann"/>
        <boundary field="w" type="dirichlet" value="0"/>
        <functional name="flow" where="x >= 0.01" value="w[0]"/>
        <functional name="drag" field="w" type="force" on="baffle" direction="[1, 0]"/>""")["values"]
    assert values["flow"] == approx(1e-2 * 9e-9 / 12e-6, rel=1e-8, abs=0)
    assert values["drag"] == approx(1e-4 * 1.5e-3, rel=1e-8, abs=0)


def test_a_closed_gate_holds_two_pressures_apart(tmp_path):
    mesh(tmp_path, """Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence;
        Physical Surface("water") = {1, 2};
        Physical Curve("gate") = Curve In BoundingBox{0.9, -1, -1, 1.1, 2, 1}; Mesh.MeshSizeMax = 0.5;""")
    values = solve(tmp_path, """
        <mesh file="mesh.msh"/>
        <field name="w" size="2" degree="2"/>
        <field name="p"/>
        <operator field="w" type="incompressible" viscosity="1e-3"/>
        <boundary field="w" on="gate" type="dirichlet" value="0"/>
        <boundary field="w" where="x &lt;= 0" type="neumann" value="-30 * normal"/>
        <boundary field="w" where="x >= 2" type="neumann" value="-10 * normal"/>
        <boundary field="w" type="dirichlet" value="0"/>
        <functional name="load" field="w" type="force" on="gate" direction="[1, 0]"/>""")["values"]
    assert values["load"] == approx(20, rel=1e-9)


def test_a_well_draws_down_a_round_aquifer_as_thiem_found(tmp_path):
    mesh(tmp_path, """Disk(1) = {0, 0, 0, 500}; Point(9) = {0, 0, 0, 20}; Point{9} In Surface{1};
        Mesh.MeshSizeMax = 150;""", order=2)
    values = solve(tmp_path, """
        <mesh file="mesh.msh"/>
        <field name="h" degree="3"/>
        <operator type="poisson" diffusion="2e-3"/>
        <source at="[0, 0]" value="-0.01"/>
        <boundary type="dirichlet" value="40"/>
        <probe name="drawdown" at="[120, 160]" value="40 - h"/>
        <functional name="recharge" type="force" where="1" direction="-1"/>""")["values"]
    assert values["drawdown"] == approx(5 / (2 * pi) * log(2.5), rel=5e-5)
    assert values["recharge"] == approx(0.01, rel=1e-9)


@pytest.mark.parametrize("at", ["[0.05, 0.05, 0.05]", "[0.031, 0.07, 0.012]", "[0, 0, 0]"])
@pytest.mark.parametrize("method", ["explicit", "implicit"])
def test_a_block_keeps_the_heat_of_a_spot_that_is_switched_off(tmp_path, at, method):
    values = solve(tmp_path, f"""
        <mesh cell="tetrahedron" upper="[0.1, 0.1, 0.1]" cells="2"/>
        <field name="T"/>
        <storage value="3.6e6 * T"/>
        <operator type="poisson" diffusion="15"/>
        <source at="{at}" value="if(t &lt; 2, 100 * t, 0)"/>
        <boundary type="neumann"/>
        <time end="3" method="{method}"/>
        <functional name="heat" value="3.6e6 * T"/>""")["values"]
    assert values["heat"] == approx(200, rel=1e-8)


def test_a_cryostats_rod_conducts_the_integral_of_its_measured_conductivity(tmp_path):
    (tmp_path / "steel.csv").write_text("T;k\n70;7,5\n150;11,5\n310;15,5\n")
    values = solve(tmp_path, """
        <table name="k" file="steel.csv"/>
        <mesh cell="line" upper="0.3" cells="20"/>
        <field name="T" degree="3"/>
        <operator type="poisson" diffusion="k(T)"/>
        <boundary type="dirichlet" value="80 + 700 * x"/>
        <functional name="leak" type="force" on="xmin" direction="1"/>""")["values"]
    assert values["leak"] == approx((70 * (8 + 11.5) / 2 + 140 * (11.5 + 15) / 2) / 0.3, rel=1e-5)


HALVES = """<mesh cell="quadrilateral" cells="[3, 1]" upper="[3, 1]"/>
    <region name="a" where="x &lt; 1"/><region name="b" where="x &lt; 2"/><region name="c"/>"""
HEAT = "<operator type='poisson'/><boundary type='dirichlet' value='x'/>"


def test_a_source_where_its_field_has_no_unknowns_is_not_dropped_in_silence(tmp_path):
    case = write_case(tmp_path, f"{HALVES}<field region='a'/>{HEAT}<source region='c' value='1'/>")
    assert "region" in call("run", case, "--output", tmp_path).stderr.replace(str(case), "")


@pytest.mark.parametrize("elements, words", [
    (f"<field/>{HEAT}<interface between='a, c' flux='u - across(u)'/>", ["between", "a", "c"]),
    (f"<field/>{HEAT}<interface between='a, d' flux='u - across(u)'/>", ["d", "region"]),
    (f"<field/>{HEAT}<interface between='a' flux='u - across(u)'/>", ["two"]),
    (f"<field/>{HEAT}<source value='across(u)'/>", ["across"]),
    (f"<field/>{HEAT}<functional name='f' on='xmin' value='across(u)'/>", ["across"]),
    (f"<field/>{HEAT}<source at='[5, 0.5]' value='1'/>", ["5", "mesh"]),
    (f"<field region='a'/>{HEAT}<source at='[2.5, 0.5]' value='1'/>", ["2.5"]),
    ("<field region='a'/><operator type='poisson'/><boundary on='xmin, ymin, ymax' type='dirichlet' value='0'/>",
     ["condition"])])
def test_a_mistake_in_regions_is_named(tmp_path, elements, words):
    message = refusal(tmp_path, HALVES + elements)
    assert all(word in message for word in words), message
