"""The mercury budget: its file, its summary and its table.

The burden is summed from the state and the fluxes from the processes' own accounts, so the residual
is a real check.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from echmerit.core.arrays import FloatArray
from echmerit.core.constants import SECONDS_PER_YEAR
from echmerit.core.errors import InputError
from echmerit.core.ledger import SIGNS
from echmerit.io.files import open_stamped, stamp

TOLERANCE = 1e-10  # of the burden


@dataclass(frozen=True)
class Budget:
    """Mercury [Mg] in the whole air between two times. Arrays are by species."""

    start: datetime
    end: datetime
    species: Sequence[str]
    burden_start: FloatArray
    burden_end: FloatArray
    accounts: Mapping[tuple[str, str], FloatArray]

    def total(self, kind: str) -> FloatArray:
        of_kind = (amount for (of, _), amount in self.accounts.items() if of == kind)
        return sum(of_kind, np.zeros(len(self.species)))

    @property
    def residual(self) -> FloatArray:
        """The change in each species' burden that no process reported."""
        reported = sum(sign * self.total(kind) for kind, sign in SIGNS.items())
        return self.burden_end - self.burden_start - reported

    @property
    def net_residual(self) -> float:
        """The same for all mercury, in which chemistry must cancel."""
        return float((self.residual + self.total("chemistry")).sum())

    @property
    def relative_residual(self) -> float:
        """The largest residual, of a species or of all mercury, over the burden."""
        worst = np.abs([self.net_residual, *self.residual]).max()
        return float(worst / max(self.burden_start.sum(), self.burden_end.sum(), 1e-300))

    @property
    def closes(self) -> bool:
        return self.relative_residual <= TOLERANCE

    def since(self, time: datetime, burden: FloatArray, totals: FloatArray) -> "Budget":
        """Return the part after a time at which the burden and the accounts had these values."""
        pairs = zip(self.accounts.items(), totals, strict=True)
        accounts = {key: amount - earlier for (key, amount), earlier in pairs}
        return Budget(time, self.end, self.species, burden.copy(), self.burden_end, accounts)

    def summary(self) -> dict[str, Any]:
        """Return what `echmerit budget --json` prints."""
        rows = {
            "burden_start_Mg": self.burden_start,
            "burden_end_Mg": self.burden_end,
            **{f"{kind}_Mg": self.total(kind) for kind in SIGNS},
            "residual_Mg": self.residual,
        }
        processes: dict[str, dict[str, Any]] = {kind: {} for kind in SIGNS}
        for (kind, name), amount in self.accounts.items():
            processes[kind][name] = dict(zip(self.species, amount.tolist(), strict=True))
        return {
            "start": self.start.isoformat(),
            "end": self.end.isoformat(),
            **{key: float(row.sum()) for key, row in rows.items() if key != "chemistry_Mg"},
            "residual_Mg": self.net_residual,
            "relative_residual": self.relative_residual,
            "closes": self.closes,
            "species": {
                name: {key: float(row[n]) for key, row in rows.items()}
                for n, name in enumerate(self.species)
            },
            "processes_Mg": processes,
        }

    def table(self) -> str:
        """Return the budget as text. Gains of the air are positive."""
        years = (self.end - self.start).total_seconds() / SECONDS_PER_YEAR
        heads = "".join(f"{name:>11}" for name in (*self.species, "all", "all a year"))
        lines = [
            f"Mercury in the air from {self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M}, Mg",
            f"{'':30}{heads}",
        ]

        def add(label: str, row: FloatArray, last: str = "") -> None:
            cells = "".join(f"{round(value, 3) + 0.0:11.3f}" for value in (*row, row.sum()))
            lines.append(f"{label:30}{cells}{last}")

        def add_flux(label: str, row: FloatArray, kind: str) -> None:
            moved = np.abs(row).sum() / 2 if kind == "chemistry" else SIGNS[kind] * row.sum()
            add(label, SIGNS[kind] * row, f"{moved / years:z11.0f}")

        add("burden at the start", self.burden_start)
        for kind in SIGNS:
            add_flux(kind.replace("_", " "), self.total(kind), kind)
            for (of, name), amount in self.accounts.items():
                if of == kind and amount.any():
                    add_flux(f"  {name}", amount, kind)
        add("burden at the end", self.burden_end)
        residuals = "".join(f"{value:11.1e}" for value in (*self.residual, self.net_residual))
        verdict = "closes" if self.closes else "DOES NOT CLOSE"
        lines += [
            f"{'residual':30}{residuals}",
            f"The budget {verdict}: the residual is {self.relative_residual:.1e} of the burden "
            f"(limit {TOLERANCE:.0e}).",
        ]
        return "\n".join(lines)

    def variables(self) -> dict[str, FloatArray]:
        """Return a record of budget.nc."""
        accounts = {f"{kind}_{name}": amount for (kind, name), amount in self.accounts.items()}
        return {"burden_start": self.burden_start, "burden_end": self.burden_end, **accounts}

    def define(self, file: netCDF4.Dataset) -> None:
        """Give a new budget.nc this budget's variables."""
        file.setncatts(stamp("budget"))
        file.createDimension("species", len(self.species))
        names = file.createVariable("species_name", str, ("species",))
        names.long_name = "mercury species"
        names[:] = np.array(self.species, dtype=object)
        descriptions = [
            {"long_name": f"mercury in the air at the interval's {end}"} for end in ("start", "end")
        ] + [
            {"long_name": f"{kind} in the interval: {name}", "kind": kind, "account": name}
            for kind, name in self.accounts
        ]
        for name, attributes in zip(self.variables(), descriptions, strict=True):
            variable = file.createVariable(name, "f8", ("time", "species"), fill_value=np.nan)
            variable.setncatts({**attributes, "units": "Mg", "coordinates": "species_name"})

    @classmethod
    def read(cls, folder: Path) -> "Budget":
        """Return the budget of the whole run in a folder."""
        path = folder / "budget.nc"
        if not path.exists():
            raise InputError(
                f"{folder}: no budget.nc. Give the output folder of a run that has mercury and has "
                "reached a restart."
            )
        with open_stamped(path, "budget") as file:
            origin = datetime.fromisoformat(file["time"].units.removeprefix("seconds since "))
            bounds = file["time_bnds"][:]
            return cls(
                origin + timedelta(seconds=bounds[0, 0]),
                origin + timedelta(seconds=bounds[-1, 1]),
                list(file["species_name"][:]),
                file["burden_start"][0],
                file["burden_end"][-1],
                {
                    (variable.kind, variable.account): np.nansum(variable[:], axis=0)
                    for variable in file.get_variables_by_attributes(account=bool)
                },
            )
