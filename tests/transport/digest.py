"""Print a digest of the state after rough transport and scavenging, on any number of ranks."""

import hashlib

from echmerit.core.clock import Step
from echmerit.core.gases import GASES
from echmerit.core.species import MERCURY
from echmerit.deposition.wet.process import Scavenging
from echmerit.deposition.wet.settings import WetDepositionSettings
from echmerit.parallel.world import world
from echmerit.transport.convective import ConvectiveTransport
from echmerit.transport.mixing import TracerMixing
from echmerit.transport.settings import TransportSettings
from tests.support import START
from tests.transport.flows import stormy_world
from tests.transport.storms import add_clouds, add_convection

context, _, state, step = stormy_world(world(), 4.0, species=[*MERCURY, GASES["H2O2"]])
mine = {"columns": context.columns.index, "count": context.grid.n_columns}
add_convection(state, strength=0.2, **mine)
add_clouds(state, **mine)
state["air_exchange"][12:-1] = 0.3
state["deposition_velocity"][:] = 0.01
for n in range(2):
    step(n)
    for process in (
        TracerMixing(context),
        ConvectiveTransport(TransportSettings(), context),
        Scavenging(WetDepositionSettings(), context),
    ):
        process.step(state, Step(START, context.dt, n))

digest = hashlib.sha256()
for array in (
    state["air_mass"],
    state["vapour"],
    state["tracers"],
    *context.ledger.accounts.values(),
):
    digest.update(context.layout.everywhere(array).tobytes())
if context.layout.rank == 0:
    print(digest.hexdigest())
