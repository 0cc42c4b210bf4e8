import highspy
import numpy as np

from lotcp.solving.backends.highs import apart, apart_after_start, configure


def test_a_postsolve_that_has_to_pivot_does_not_crash_in_a_new_thread():
    rng, whole, reduced = np.random.default_rng(0), highspy.Highs(), highspy.Highs()
    configure(whole, output_flag=False, threads=1)
    configure(reduced, output_flag=False, threads=1, presolve="off", simplex_iteration_limit=2)
    x = whole.addVariables(40, lb=0, ub=10, obj=rng.uniform(1, 2, 40).tolist())
    for _ in range(30):
        whole.addConstr(sum(rng.uniform(1, 2) * x[at] for at in rng.choice(40, 5, replace=False).tolist()) >= 5)
    whole.addConstr(x[2] - x[3] == 1)
    apart(whole.presolve)
    reduced.passModel(whole.getPresolvedLp())
    apart(reduced.run)
    apart_after_start(lambda: whole.postsolve(reduced.getSolution(), reduced.getBasis()))
    assert whole.getModelStatus() == highspy.HighsModelStatus.kOptimal
