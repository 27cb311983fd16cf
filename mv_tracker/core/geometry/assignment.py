"""The linear assignment problem, for kernels, which cannot call SciPy's solver."""

import math

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import kernel

UNASSIGNED = -1


@kernel
def heaviest_assignment(gains: Floats) -> Ints:
    """Each row's column, so that the gains sum to the most. Only a positive gain is taken.

    This is by shortest augmenting paths, which may also end in a row that gives its column up.
    """
    rows, columns = gains.shape
    column_of, row_of = np.full(rows, UNASSIGNED), np.full(columns, UNASSIGNED)
    row_price, column_price = np.zeros(rows), np.zeros(columns)
    distance, via, settled = np.zeros(columns), np.full(columns, 0), np.zeros(columns, np.bool_)
    for start in range(rows):
        for column in range(columns):
            distance[column], settled[column] = math.inf, False
        row, reached, idle_row, idle_cost = start, 0.0, start, math.inf
        while True:
            if reached - row_price[row] < idle_cost:
                idle_row, idle_cost = row, reached - row_price[row]
            nearest, least = UNASSIGNED, idle_cost
            for column in range(columns):
                cost = reached - gains[row, column] - row_price[row] - column_price[column]
                if gains[row, column] > 0 and cost < distance[column] and not settled[column]:
                    distance[column], via[column] = cost, row
                if distance[column] < least and not settled[column]:
                    nearest, least = column, distance[column]
            reached = least
            if nearest == UNASSIGNED or row_of[nearest] == UNASSIGNED:
                break
            settled[nearest], row = True, row_of[nearest]
        row_price[start] += reached
        for column in range(columns):
            if settled[column]:
                row_price[row_of[column]] += reached - distance[column]
                column_price[column] -= reached - distance[column]
        if nearest == UNASSIGNED:
            nearest, column_of[idle_row] = column_of[idle_row], UNASSIGNED
        while nearest != UNASSIGNED:
            row_of[nearest] = row = via[nearest]
            column_of[row], nearest = nearest, column_of[row]
    return column_of
