"""Linear and integer programs on HiGHS."""

import threading
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from leo_gs.earth import Floats
from leo_gs.parallel import check_cancelled


def program(
    costs: Floats,
    upper: ArrayLike,
    matrix: Any,
    least: Floats,
    whole: ArrayLike = False,
    **options: Any,
) -> Any:
    """Set up: minimise costs·x with matrix·x ≥ least, 0 ≤ x ≤ upper, x integer where `whole`."""
    columns, model = csc_array(matrix), highspy.HighsLp()
    model.num_row_, model.num_col_ = columns.shape
    model.col_cost_, model.col_lower_ = costs, np.zeros(len(costs))
    model.col_upper_ = np.broadcast_to(upper, len(costs)).astype(float)
    model.row_lower_, model.row_upper_ = least, np.full(len(least), np.inf)
    model.a_matrix_.start_, model.a_matrix_.index_ = columns.indptr, columns.indices
    model.a_matrix_.value_ = columns.data.astype(float)
    if np.any(whole):
        kinds = highspy.HighsVarType
        model.integrality_ = [
            kinds.kInteger if flag else kinds.kContinuous for flag in np.asarray(whole)
        ]
    solver = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    return solver


def solve(solver: Any) -> None:
    """Run HiGHS beside this thread, which so stays free to take an interrupt."""
    solver.HandleUserInterrupt = True
    thread = threading.Thread(target=solver.run)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.1)
            check_cancelled()
    finally:
        solver.cancelSolve()
