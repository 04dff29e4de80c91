"""The species and the sector that a name stands for."""

import re

from echmerit.emissions.quantities import MERCURY_FORMS, ORGANICS, plain

TOTAL_MERCURY = "hg"
OTHER = "other"  # a species that the model does not take
WHOLE = "total"  # the sector of a variable that names none

_HG = "(?:_(?:mercury|hg))"
_WORDS = {
    "hgp": rf"hg_?p|pbm|phg|tpm|particul?a?t?e(?:_bound)?(?:_divalent|_oxidi[sz]ed)?{_HG}",
    "hg2": rf"hg_?(?:2|ii)|hg_d|gom|rgm|(?:divalent|oxidi[sz]ed|reactive)(?:_gaseous)?{_HG}",
    "hg0": rf"hg_?0|hg_g|gem|elemental{_HG}",
    TOTAL_MERCURY: "hg_?t|thg|hg|mercury",
    "nox": "nox|no2?|nitrogen_(?:oxides|monoxide|dioxide)",
    "co": "co|carbon_monoxide",
    "so2": "so[2x]|sul(?:f|ph)ur(?:_dioxide)?",
    "nh3": "nh3|ammonia",
    "voc": "(?:nm)?vocs?|nmv|nmhc",
    "isoprene": "isop(?:rene)?|c5h8",
    "c2h6": "c2h6|ethane",
    "c3h8": "c3h8|propane",
    "bigalk": "bigalk|butanes?_and_higher(?:_alkanes)?",
    "c2h4": "c2h4|ethene|ethylene",
    "c3h6": "c3h6|propene|propylene",
    "bigene": "bigene|butenes?_and_higher(?:_alkenes)?",
    "toluene": "toluene",
    "xylene": "xylenes?",
    "hcho": "hcho|ch2o|formaldehyde|methanal",
    "ch3cho": "ch3cho|acetaldehyde",
    "acetone": "acetone|ch3coch3",
    "mek": "mek|butanone",
    "ch3oh": "ch3oh|methanol",
    "c2h5oh": "c2h5oh|ethanol",
    "hcooh": "hcooh|formic_acid",
    "ch3cooh": "ch3cooh|acetic_acid",
    OTHER: r"co2|ch4|n2o|bc|oc|pm\d+|so4|dms|h2|c10h16|(?:mono)?terpenes?|carbon_dioxide",
}
SPECIES = tuple(name for name in _WORDS if name != OTHER)
_PATTERN = re.compile(
    "(?<![a-z0-9])(?:"
    + "|".join(f"(?P<{name}>{words})" for name, words in _WORDS.items())
    + ")(?![a-z0-9])"
)
_FILLER = re.compile(r"em|emis{0,2}|emissions?|flux(es)?|flx|kg|values?|tot|totals?|sum|all")


def species_in(text: str) -> str | None:
    """Return the one species that a name or a description speaks of."""
    found = {str(match.lastgroup) for match in _PATTERN.finditer(plain(text))}
    for group, members in ((TOTAL_MERCURY, MERCURY_FORMS), ("voc", ORGANICS)):
        if found & members.keys():
            found.discard(group)
    return found.pop() if len(found) == 1 else None


def sector_in(name: str) -> str:
    """Return what is left of a name without its species and such words as "emission"."""
    words = plain(_PATTERN.sub("", plain(name))).split("_")
    return "_".join(word for word in words if word and not _FILLER.fullmatch(word)) or WHOLE


def is_stateless(sector: str) -> bool:
    """Say whether a sector is that of ships or aircraft, which belong to no country."""
    return bool(
        {"ship", "ships", "shipping", "shp", "air", "aircraft", "aviation"} & {*sector.split("_")}
    )
