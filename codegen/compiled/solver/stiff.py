"""Rodas5P, a stiffly accurate Rosenbrock method of order 5 (Steinebach 2023, BIT 63:27).

Stage i solves (1/(h gamma) - J) k_i = f(t + c_i h, y + sum a_ij k_j) + h d_i df/dt + sum C_ij k_j / h.
It needs no iteration, so all lanes keep in step.
"""

import numpy as np

from epiderive.codegen.compiled.job import TERMS, Job, Rows
from epiderive.codegen.compiled.solver.lanes import Lanes, call, compiled, larger, root, skip, spread, where
from epiderive.codegen.compiled.solver.tableau import weighted_sum

# fmt: off
_GAMMA = 0.21193756319429014
_LAST = [-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946]
_A = [
    [],
    [3.0],
    [2.849394379747939, 0.45842242204463923],
    [-6.954028509809101, 2.489845061869568, -10.358996098473584],
    [2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641],
    _LAST,
    [*_LAST, 1.0],
    [*_LAST, 1.0, 1.0],
]
_C = [
    [],
    [-14.155112264123755],
    [-17.97296035885952, -2.859693295451294],
    [147.12150275711716, -1.41221402718213, 71.68940251302358],
    [165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306],
    [24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471],
    [30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623,
     -28.087943162872662],
    [37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002,
     -54.66780262877968, -9.48861652309627],
]
_NODES = np.array([0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, 1, 1, 1])
_D = np.array([_GAMMA, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734, 2.325825639765069, 0, 0, 0])
_DENSE = [
    [25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204, 0.524948541321073,
     1.1241088310450404, 0.4272876194431874, -0.17202221070155493],
    [-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796, 20.176138334709044,
     15.98066361424651, -6.789040303419874, -6.710236069923372],
    [11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643, -52.072871366152654,
     -59.78993625266729, -0.15582684282751913, 4.883087185713722],
]
# fmt: on
_STAGES = len(_A)
_state_sum, _slope_sum, _dense_sum = map(weighted_sum, (_A, _C, _DENSE))


@compiled
def _factorise(job: Job, diagonal: Lanes) -> None:
    m, plan = job.matrix, job.factor_plan
    call(job.jacobian, job.point, job.constants, m)
    for i in range(job.slot_count + job.states):
        m[i] = where(abs(m[i]) < np.inf, m[i], 0.0)  # as the slope of sqrt(I) is where I = 0
    for i in range(job.states):
        m[i] += diagonal
    for entry in range(job.factor_count):
        i, a, b = plan[3 * entry], plan[3 * entry + 1], plan[3 * entry + 2]
        if b >= 0:
            m[i] -= m[a] * m[b]
        elif a >= 0:
            m[i] *= m[a]
        else:
            m[i] = 1.0 / m[i]


@compiled
def _solve(job: Job, x: Rows) -> None:
    m, plan = job.matrix, job.solve_plan
    for entry in range(job.solve_count):
        i, a, j = plan[3 * entry], plan[3 * entry + 1], plan[3 * entry + 2]
        if j >= 0:
            x[i] -= m[a] * x[j]
        else:
            x[i] *= m[a]


@compiled
def attempt(job: Job, h: Lanes) -> Lanes:
    """The error in units of the tolerance."""
    n, rate = job.states, 1.0 / h
    _factorise(job, rate * (1 / _GAMMA))
    for stage in range(_STAGES):
        k = skip(job.stages, stage * n)
        if stage:
            for i in range(n):
                job.trial[i] = job.point[i] + _state_sum(stage, skip(job.stages, i), n)
            job.trial[n] = job.point[n] + _NODES[stage] * h
            call(job.field, job.trial, job.constants, k)
        for i in range(n):
            k[i] += rate * _slope_sum(stage, skip(job.stages, i), n) + _D[stage] * h * job.matrix[job.slot_count + i]
        _solve(job, k)
    total = spread(0.0)
    for i in range(n):
        last = job.stages[(_STAGES - 1) * n + i]
        new = job.following[i] = job.trial[i] + last
        term = last / (job.atol[i] + job.rtol * larger(abs(job.point[i]), abs(new))) + (new - new)
        total += term * term
    return root(total)


@compiled
def interpolate(job: Job) -> None:
    """y0 + theta (y1 - y0) + theta (1 - theta) (a + b theta + c theta^2), by powers of theta."""
    for i in range(job.states):
        terms = skip(job.polynomial, i * TERMS)
        terms[0], before = job.point[i], job.point[i] - job.following[i]
        for power in range(1, TERMS):
            current = _dense_sum(power - 1, skip(job.stages, i), job.states)
            terms[power], before = current - before, current
