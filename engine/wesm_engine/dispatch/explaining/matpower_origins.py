"""Finds the row of a MATPOWER file that an input of the dispatch was made from."""

from pathlib import Path

import numpy as np

from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.explaining.origins import InputCell
from wesm_engine.dispatch.matpower import Matrix, read_matpower
from wesm_spec.dispatch import energy, objective, offers
from wesm_spec.dispatch.entities import HVDC, LIMIT
from wesm_spec.dispatch.network import base_flow, connected_at, reactive_flow
from wesm_spec.dispatch.tables import HVDC_LINKS
from wesm_spec.entities import RESOURCE

_OF_RESOURCE_ROW = (connected_at, offers.minimum_mw, offers.curve_origin, energy.maximum_mw, energy.forecast)


class MatpowerOrigins:
    """Generators, branches and DC lines are named after their rows: G3 is the third row of `gen`."""

    def __init__(self, path: Path, case: DispatchCase) -> None:
        self.file = read_matpower(path)
        self.case = case

    def of(self, cell: InputCell) -> str:
        declared = cell.declared
        if declared in (offers.offered_size, offers.price):
            return self._cost_curve(self.case.lasting[offers.offered_by][cell.member])
        if declared == objective.fixed_cost:
            return self._cost_curve(cell.member)
        if declared in _OF_RESOURCE_ROW:
            return self._resource(cell.member)
        if declared.per.entity == LIMIT and declared not in (base_flow, reactive_flow):
            line, *_ = self.case.network.lines_of(cell.member)
            return _row_named(self.file.branch, self.case.network.lines[line])
        if declared.table == HVDC_LINKS:
            return _row_named(self.file.dcline, self.case.members[HVDC][cell.member])
        return ""

    def _cost_curve(self, resource: int) -> str:
        return _row_named(self.file.gencost, self.case.members[RESOURCE][resource])

    def _resource(self, resource: int) -> str:
        if self.case.generates[resource]:
            return _row_named(self.file.gen, self.case.members[RESOURCE][resource])
        bus = self.case.network.nodes[self.case.lasting[connected_at][resource]]
        (row,) = np.flatnonzero(self.file.bus["BUS_I"] == int(bus))
        return self.file.bus.place(int(row))


def _row_named(matrix: Matrix, name: str) -> str:
    row_number = int("".join(filter(str.isdigit, name)))
    return matrix.place(row_number - 1)
