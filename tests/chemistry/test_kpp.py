import math

import pytest

from echmerit.chemistry.catalogue import transported_species
from echmerit.chemistry.expression import evaluate
from echmerit.chemistry.kpp import read_mechanism
from echmerit.chemistry.rates import parse_rate
from echmerit.chemistry.reactor import Reactor
from echmerit.chemistry.settings import ChemistrySettings
from echmerit.core.errors import InputError, RunError

LEIGHTON = """{ The photostationary state, at 25 °C }
#DEFVAR
no = N + O; NO2 = N + 2O; O3 = 3O;
#EQUATIONS
<J1> NO2 + hv = NO + O3 : J(NO2);
<K1> NO + o3 = NO2 : 2.0D-14;
"""
HEAD = "#DEFVAR\nA = IGNORE; B = IGNORE;\n#DEFFIX\nCO2 = IGNORE;\n#EQUATIONS\nA = B : 1e-3;\n"


def settings_for(folder, text, encoding="utf-8"):
    (folder / "own.eqn").write_bytes(text.encode(encoding))
    return ChemistrySettings(mechanism=(folder / "own.eqn",))


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("latin-1", "\r")],
)
def test_a_users_file_reaches_the_photostationary_state(tmp_path, encoding, newline):
    reactor = Reactor(
        settings_for(tmp_path, LEIGHTON.replace("\n", newline), encoding),
        {"NO2": 1e-9, "o3": 4e-8},
    )
    assert reactor.species == ("NO", "NO2", "O3")
    oxidants = reactor.step(3600.0, 298.0, 1e5, 0.0, {"NO2": 8e-3})
    x, air = reactor.mixing_ratios, 1e-1 / (1.380649e-23 * 298.0)
    assert x["NO"] * x["O3"] * air / x["NO2"] == pytest.approx(8e-3 / 2e-14, rel=1e-3)
    assert (oxidants["oxidant_o3"], oxidants["oxidant_oh"]) == (x["O3"], 0.0)


def test_a_user_extends_a_built_in_mechanism(tmp_path):
    text = "#INCLUDE echmerit.eqn\n#DEFVAR DMS = IGNORE;\n#EQUATIONS DMS + OH = SO2 : 4e-12;"
    species = {one.name: one for one in transported_species(settings_for(tmp_path, text))}
    assert "OH" not in species
    assert species["DMS"].henry == 0.0 < species["HNO3"].henry


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("A + X = B : 1;", "'X' is not declared"),
        ("A = B : ARR3(1, 2);", "Did you mean"),
        ("A = B : ARR2(1);", "takes 2"),
        ("A = B : __import__(os);", "not known"),
        ("A = B : J(NO22);", "Did you mean 'NO2'"),
        ("A = B : 1/0;", "not finite"),
        ("A = B : -1;", "negative"),
        ("A = B : (1;", "')' is missing"),
        ("A = B : 1", "needs a ';'"),
        ("A B = B : 1;", "'+' or a ';' missing"),
        ("A + CO2 = B : 1;", "no value for the fixed species 'CO2'"),
        ("#INCLUDE absent.eqn", "no file 'absent.eqn'"),
        ("#EQUATION", "Did you mean 'EQUATIONS'"),
        ("{ open", "never closes"),
    ],
)
def test_a_fault_names_its_file_and_line(tmp_path, line, words):
    with pytest.raises(InputError, match=r"own\.eqn, line 7: ") as caught:
        transported_species(settings_for(tmp_path, HEAD + line))
    assert words in str(caught.value)


def test_wrong_names_are_refused(tmp_path):
    with pytest.raises(InputError, match="own mercury has the name 'Hg0'"):
        Reactor(settings_for(tmp_path, "#DEFVAR HG0 = Hg; #EQUATIONS HG0 = PROD : 1;"))
    with pytest.raises(InputError, match="Did you mean 'HNO3'"):
        Reactor(ChemistrySettings(), {"HNO33": 1e-9})
    with pytest.raises(InputError, match=r"absent\.eqn: cannot be read"):
        read_mechanism(tmp_path / "absent.eqn")


def test_a_box_that_explodes_fails_with_a_message(tmp_path):
    reactor = Reactor(settings_for(tmp_path, HEAD + "B = 2 B : 10;"), {"A": 1e-9})
    with pytest.raises(RunError, match="grows without bound"):
        reactor.step(1200.0, 288.0, 1e5, 0.0)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2**2 + 2**3**2 - 1/2*4", 506.0),
        ("1.5d-12_dp*EXP(-500./temp)", 1.5e-12 * math.exp(-2.0)),
        ("ARR_abc(1e-12, 500, 2)", 1e-12 * math.exp(-2.0) * (250 / 300) ** 2),
        ("ARR2(1e-12, 500)", 1e-12 * math.exp(2.0)),
        ("k_3rd(temp, cair, 1e-30, 0, 1e-11, 0, 0.6)", 0.6 * 5e-12),
        ("MAX(O2/M, 0.1)*LOG10(100.)", 0.42),
    ],
)
def test_rates_follow_fortran_and_kpp(text, value):
    result = evaluate(parse_rate(text), {"TEMP": 250.0, "M": 1e19})
    assert result == pytest.approx(value, rel=1e-12, abs=0)
