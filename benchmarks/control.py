"""Optimal control against a forward-backward sweep in plain NumPy: `python benchmarks/control.py`.

Both solve the same vaccination problem with a quadratic cost. Accuracy is the largest error of the control, against
SciPy's solution of the boundary value problem: at all times for `optimize`, and only at its own grid for the sweep.
The sweep gets about the coarsest grid, and stops at the first iteration, that is as accurate as `optimize`; it is told
the answer for that, which no user could do. The exit status is 1 if a target is missed.
"""

import sys
import time
import tracemalloc

import numpy as np
from scipy.integrate import solve_bvp

import ambang
from ambang.strategy.control.optimize import optimize

MU, BETA, GAMMA, MOST, WEIGHT, UNTIL, START = 0.001, 0.5, 0.1, 0.1, 20, 100, np.array([0.99, 0.01, 0])
MODEL = f"""
dS/dt = mu - beta*S*I - u*S - mu*S
dI/dt = beta*S*I - (gamma + mu)*I
dR/dt = gamma*I + u*S - mu*R
mu = {MU}
beta = {BETA}
gamma = {GAMMA}
u = 0 in [0, {MOST}]
S(0) = {START[0]}
I(0) = {START[1]}
control: u
"""
TARGET, MEMORY_MB = 20, 500
CHECKED = np.linspace(0, UNTIL, 200_001)


def rates(x, u):
    S, I, R = x
    return np.array([MU - BETA * S * I - u * S - MU * S, BETA * S * I - (GAMMA + MU) * I, GAMMA * I + u * S - MU * R])


def adjoint_rates(p, x, u):
    S, I, _R = x
    first = BETA * I * (p[0] - p[1]) + u * (p[0] - p[2]) + MU * p[0]
    return np.array([first, -1 + BETA * S * (p[0] - p[1]) + GAMMA * (p[1] - p[2]) + MU * p[1], MU * p[2]])


def law(x, p):
    return np.clip(x[0] * (p[0] - p[2]) / (2 * WEIGHT), 0, MOST)


def sweeps(steps):
    """The method of Lenhart and Workman: RK4 forward, RK4 backward, and the mean of the old and the new control."""
    t, h, u = np.linspace(0, UNTIL, steps + 1), UNTIL / steps, np.zeros(steps + 1)
    x, p = np.tile(START, (steps + 1, 1)), np.zeros((steps + 1, 3))
    while True:
        for i in range(steps):
            middle = (u[i] + u[i + 1]) / 2
            k1 = rates(x[i], u[i])
            k2 = rates(x[i] + h / 2 * k1, middle)
            k3 = rates(x[i] + h / 2 * k2, middle)
            x[i + 1] = x[i] + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(x[i] + h * k3, u[i + 1]))
        for i in range(steps, 0, -1):
            between, middle = (x[i] + x[i - 1]) / 2, (u[i] + u[i - 1]) / 2
            k1 = adjoint_rates(p[i], x[i], u[i])
            k2 = adjoint_rates(p[i] - h / 2 * k1, between, middle)
            k3 = adjoint_rates(p[i] - h / 2 * k2, between, middle)
            p[i - 1] = p[i] - h / 6 * (k1 + 2 * k2 + 2 * k3 + adjoint_rates(p[i] - h * k3, x[i - 1], u[i - 1]))
        u = (u + law(x.T, p.T)) / 2
        yield t, u, np.vstack([x.T, p.T])


def exact_control():
    t, _u, guess = next(state for count, state in enumerate(sweeps(200)) if count == 40)

    def field(_t, y):
        u = law(y[:3], y[3:])
        return np.vstack([rates(y[:3], u), adjoint_rates(y[3:], y[:3], u)])

    found = solve_bvp(field, lambda a, b: [*(a[:3] - START), *b[3:]], t, guess, tol=1e-8, max_nodes=100_000)
    assert found.success, found.message
    return lambda t: law(*np.split(found.sol(t), 2))


def time_of_sweep(exact, accuracy):
    """The error falls as the square of the step, which tells how fine the next grid must be."""
    steps = 50
    while True:
        spent, before, iterations = 0.0, np.inf, sweeps(steps)
        for count in range(1, 200):
            began = time.process_time()
            t, u, _state = next(iterations)
            spent += time.process_time() - began
            if (error := abs(u - exact(t)).max()) <= accuracy:
                return spent, steps, count, error
            if abs(error - before) < 0.003 * error and count > 10:
                break
            before = error
        steps = int(1.03 * steps * (error / accuracy) ** 0.5) + 1


def timed(model):
    began = time.process_time()
    return optimize(model, f"I + {WEIGHT}*u^2", UNTIL), time.process_time() - began


def peak_megabytes(model):
    """Of the whole process, where the system tells; otherwise of what one call allocates."""
    try:
        import resource
    except ImportError:
        tracemalloc.start()
        timed(model)
        return tracemalloc.get_traced_memory()[1] / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    model = ambang.parse(MODEL)
    result, first = timed(model)
    later, memory = min(timed(model)[1] for _ in range(5)), peak_megabytes(model)
    exact = exact_control()
    accuracy = abs(np.interp(CHECKED, result.t, result.controls["u"]) - exact(CHECKED)).max()
    spent, steps, count, error = time_of_sweep(exact, accuracy)
    print(f"optimize: error {accuracy:.1e}, {1e3 * first:.0f} ms at first, then {1e3 * later:.0f} ms, {memory:.0f} MB")
    print(f"sweep: error {error:.1e}, {1e3 * spent:.0f} ms, {count} iterations of {steps} steps")
    print(f"ratio: {spent / later:.0f} (target {TARGET}); {spent / first:.0f} for the first call, which compiles")
    rough = time_of_sweep(exact, MOST / 1000)[0]
    print(f"ratio to a sweep that stops at an error of {MOST / 1000:g}: {rough / later:.0f}")
    return int(spent / later < TARGET or memory > MEMORY_MB)


if __name__ == "__main__":
    sys.exit(main())
