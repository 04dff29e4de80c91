"""All that a run writes as it goes: means, the budget, the archive of oxidants and restarts."""

from datetime import timedelta
from pathlib import Path

import numpy as np

from echmerit.chemistry.mercury.archive import OxidantArchive
from echmerit.core.clock import Span
from echmerit.core.errors import InputError
from echmerit.driver.directory import RunDirectory, fingerprint
from echmerit.io import diagnostics, restart
from echmerit.io.budget import Budget
from echmerit.io.calendar import ends_interval
from echmerit.io.means import Means
from echmerit.io.series import Series
from echmerit.io.stream import FieldStream
from echmerit.model import Model

_MONTH = Span(months=1)


class Recorder:
    """Follows a model from step to step. All ranks call each method.

    Output is published before the restart of the same moment, so that a run killed at any time
    resumes from a moment up to which its output is whole.
    """

    def __init__(self, model: Model, directory: RunDirectory) -> None:
        self._model, self._directory = model, directory
        config, context = model.config, model.context
        try:
            chosen = diagnostics.choose(model.diagnostics, config.output.fields)
        except ValueError as error:
            raise config.refuse("output.fields", str(error)) from None
        self._means = Means(chosen, model.state, context.ledger)
        attributes = {
            "comment": " ".join(model.descriptions()),
            "builtin_inputs": " ".join(sorted(path.name for path in context.inputs.used)),
            "truncation": context.grid.truncation,
        }
        compress = config.output.compress
        self._fields = FieldStream(directory.path, self._means, context, attributes, compress)
        self._budget = Series(context.start, lambda file: self._record.define(file))
        self._archives = [one for one in model.processes if isinstance(one, OxidantArchive)]
        self._settings = fingerprint(config)
        self._first_step = 0  # of the interval
        # The burden and the accounts [Mg] when the interval began.
        self._mark = np.zeros((1 + len(context.ledger.accounts), len(context.species.mercury)))
        self._memory = model.memory()
        self._memory.by_column |= {f"sum.{name}": one for name, one in self._means.arrays.items()}
        self._memory.whole["budget_mark"] = self._mark

    def start(self) -> None:
        """Begin a new run."""
        self._model.start()
        self._begin_interval(self._model.budget())
        self._save()

    def resume(self, path: Path) -> None:
        header = restart.read_header(path)
        restart.read_restart(path, self._memory, self._model.context.layout)
        self._model.steps, self._first_step = header["steps"], header["first_step_of_interval"]
        if self._model.time.isoformat() != header["time"]:
            raise InputError(f"{path}: it has another start or time step. Start a new run.")

    def after_step(self, stopping: bool) -> None:
        """Add the step to the means, and write what is due."""
        model, config = self._model, self._model.config
        self._means.add()
        began = config.run.start + timedelta(seconds=self._first_step * config.dt)
        complete = ends_interval(config.output.interval, config.run.start, model.time)
        # A part of an interval is written at the end; a longer run replaces it with the whole.
        if complete or model.time == config.end:
            self._fields.write(began, model.time)
        if complete or stopping:
            so_far = model.budget()
            self._write_budget(so_far)
            if complete:
                self._begin_interval(so_far)
        due = stopping or ends_interval(config.run.restart_interval, config.run.start, model.time)
        if due or ends_interval(_MONTH, config.run.start, model.time):
            for archive in self._archives:
                archive.write(model.state, self._directory.path / "oxidants.nc")
        if due:
            self._save()

    def _begin_interval(self, so_far: Budget) -> None:
        self._means.reset()
        self._first_step = self._model.steps
        self._mark[:] = [so_far.burden_end, *so_far.accounts.values()]

    def _write_budget(self, so_far: Budget) -> None:
        context = self._model.context
        if not so_far.species or context.layout.rank != 0:
            return
        began = context.start + timedelta(seconds=self._first_step * context.dt)
        self._record = so_far.since(began, self._mark[0], self._mark[1:])
        self._budget.begin_record(self._directory.path / "budget.nc", began, so_far.end)
        for name, values in self._record.variables().items():
            self._budget.put(name, values)

    def _save(self) -> None:
        model, layout = self._model, self._model.context.layout
        self._fields.series.publish()
        self._budget.publish()
        header = {
            "time": model.time.isoformat(),
            "steps": model.steps,
            "first_step_of_interval": self._first_step,
            "truncation": model.config.grid.truncation,
            "levels": model.config.grid.levels,
            "settings": self._settings,
        }
        path = self._directory.restart_path(model.time)
        restart.write_restart(path, self._memory, header, layout)
        if layout.rank == 0:
            self._directory.prune()
