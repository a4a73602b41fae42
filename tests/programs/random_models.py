"""Made-up models that are hard to step, against SciPy at a tight tolerance.

    python tests/programs/random_models.py FIRST_SEED COUNT [METHOD ...]

runs many more of them than the tests do, and lists those that miss.
"""

import json
import math
import random
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from running import warren
from scipy.integrate import solve_ivp

METHODS = {
    "ode": ["ode"],
    "auto": ["run"],
    "explicit": ["run", "--set", "solver.stepper=explicit"],
    "implicit": ["run", "--set", "solver.stepper=implicit"],
    "continuum": ["run", "--set", "solver.method=continuum"],
}


@dataclass
class Model:
    """The second of two uncoupled cells is judged; the first hides it."""

    kinetics: dict
    parameters: dict
    start: dict
    end: float
    neighbour: dict = field(default_factory=dict)
    #: What is judged is the distance of these species from these levels.
    judged: dict = field(default_factory=dict)
    longest_step: float = math.inf
    is_stiff: bool = False


def decades(draw, low, high):
    return 10 ** draw.uniform(low, high)


def rare_invader(draw):
    r, depth = decades(draw, -1, 1), draw.uniform(10, 100)
    end = (depth + draw.uniform(-8, 1)) / r
    return Model({"u": "r*u*(1 - u)"}, {"r": r}, {"u": math.exp(-depth)}, end, {"u": 1})


def rare_stages(draw):
    p = {"b": draw.uniform(3, 12), "g": draw.uniform(0.7, 3), "m": draw.uniform(0.1, 1)}
    matrix = [[-p["g"] - 1, p["b"]], [p["g"], -p["m"]]]
    rate, depth = max(np.linalg.eigvals(matrix).real), draw.uniform(15, 70)
    kinetics = {"u": "b*v - (g + 1)*u", "v": "g*u - m*v - v*v"}
    start = {"u": 0, "v": math.exp(-depth)}
    return Model(kinetics, p, start, (depth - 2) / rate, {"u": 2, "v": 1})


def seasonal_invader(draw):
    p = {
        "r": draw.uniform(0.3, 2),
        "a": draw.uniform(2, 25),
        "T": decades(draw, -0.3, 1),
    }
    kinetics = {"u": "(r - a*sin(2*pi*t/T))*u*(1 - u)"}
    depth = draw.uniform(15, 40)
    return Model(kinetics, p, {"u": math.exp(-depth)}, (depth - 3) / p["r"], {"u": 1})


def decline_and_recovery(draw):
    p = {"m": decades(draw, 0, 1.5), "r": decades(draw, -0.5, 0.5)}
    depth = draw.uniform(10, 50)
    p["T"] = depth / p["m"]
    kinetics = {"u": "where(t < T, -m, r)*u*(1 - u)"}
    return Model(kinetics, p, {"u": 1e-3}, p["T"] + depth / p["r"], {"u": 1})


def seasonal_pulses(draw):
    p = {"a": decades(draw, -2, 0), "T": decades(draw, -0.3, 0.7)}
    power, stock = draw.choice([4, 20, 50, 200]), decades(draw, 1, 4)
    kinetics = {"u": f"a*sin(pi*t/T)**{power}", "v": "-0.05*v"}
    end = p["T"] * draw.uniform(3, 30)
    start = {"u": stock, "v": 1}
    return Model(kinetics, p, start, end, {}, {"u": stock}, p["T"] / 50)


def unstable_focus(draw):
    w = decades(draw, -0.5, 0.7)
    p = {"w": w, "a": w * draw.uniform(0.03, 0.3), "k": decades(draw, -2.5, -1)}
    kinetics = {"u": "a*(u - 1) - w*(v - 1)", "v": "w*(u - 1) + a*(v - 1)", "c": "-k*c"}
    end = draw.uniform(4, 11) / p["a"]
    start = {"u": 1 + decades(draw, -9, -6), "v": 1, "c": 1}
    return Model(kinetics, p, start, end, {"u": 1, "c": 2}, {"u": 1, "v": 1}, 0.2 / w)


def window(draw):
    p = {"G": draw.uniform(200, 3000), "w": decades(draw, 0.3, 2)}
    p |= {"k": 10 * draw.uniform(0.5, 3) / p["w"], "s": draw.uniform(0, 8)}
    shape = draw.choice(
        [
            "where(u > G, where(u < G + w, 1, 0), 0)",
            "where(abs(u - G) < w/2, 1, 0)",
            "where((u - G)**2 < w*w/4, 1, 0)",
            "max(0, 1 - abs(u - G)/w)",
            "exp(-((u - G)/w)**2)",
        ]
    )
    kinetics = {"u": "10 + s*sin(2*pi*t/365)", "v": f"-k*{shape}*v"}
    start = {"u": 0, "v": decades(draw, -8, 2)}
    return Model(kinetics, p, start, 365, {"u": 50, "v": 100}, {}, p["w"] / 40)


def stiff_term_ends(draw):
    p = {"k": decades(draw, 2, 4.5), "L": draw.uniform(0.05, 0.6)}
    gate = draw.choice(
        ["where(v > L, 1, 0)", "max(v - L, 0)", "(1 + tanh(200*(v - L)))/2"]
    )
    kinetics = {"u": f"k*{gate}*(1 - u) - u", "v": "-0.1*v"}
    end = -10 * math.log(p["L"]) + draw.uniform(2, 8)
    return Model(kinetics, p, {"u": 1, "v": 1}, end, {"v": 2}, {}, 0.1, True)


def threshold_harvest(draw):
    p = {"h": draw.uniform(0.15, 1), "L": draw.uniform(0.3, 0.9)}
    p |= {"a": draw.choice([0, 0.8]), "T": draw.uniform(2, 8)}
    kinetics = {"u": "(1 + a*sin(2*pi*t/T))*u*(1 - u) - h*above(u, L)"}
    kinetics["c"] = "h*above(u, L)"
    start = {"u": draw.uniform(0.05, 0.25), "c": 0}
    return Model(kinetics, p, start, draw.uniform(10, 25), {"u": 1.2}, {}, 0.1, True)


FAMILIES = [
    rare_invader,
    rare_stages,
    seasonal_invader,
    decline_and_recovery,
    seasonal_pulses,
    unstable_focus,
    window,
    stiff_term_ends,
    threshold_harvest,
]

FUNCTIONS = {name: getattr(math, name) for name in ("sin", "exp", "tanh", "pi")} | {
    "where": lambda condition, a, b: a if condition else b,
    # A ramp this steep gives Filippov's solution to about its width.
    "above": lambda u, level: (1 + math.tanh(1e5 * (u - level))) / 2,
}


def reference(model):
    names = list(model.kinetics)
    rates = eval(
        f"lambda t, {', '.join(names)}: [{', '.join(model.kinetics.values())}]",
        FUNCTIONS | model.parameters,
    )
    is_small_change = bool(model.judged)
    found = solve_ivp(
        lambda t, u: rates(t, *u),
        (0, model.end),
        [model.start[name] for name in names],
        method="LSODA" if model.is_stiff else "DOP853",
        rtol=1e-12 if is_small_change else 1e-9,
        atol=1e-14 if model.is_stiff else 1e-100,
        max_step=model.longest_step,
        first_step=1e-9,
    )
    assert found.success, found.message
    return dict(zip(names, found.y[:, -1], strict=True))


def text_of(model, has_neighbour, frames):
    lines = [f"species = {json.dumps(list(model.kinetics))}"]
    lines += [f"parameters.{k} = {float(v)!r}" for k, v in model.parameters.items()]
    for name, rate in model.kinetics.items():
        typed = rate.replace("**", "^").replace("where", "if")
        lines.append(f'kinetics.{name} = "{typed.replace("above(u, L)", "(u > L)")}"')
        own = float(model.start[name])
        other = float(model.neighbour.get(name, own)) if has_neighbour else own
        lines.append(f'initial.{name} = "if(x < 1, {other!r}, {own!r})"')
    lines += [
        "domain = { size = [2], cells = [2] }",
        f"time = {{ end = {model.end}, every = {model.end / frames} }}",
        "probes.p = [1.5]",
        "output.vtk = false",
    ]
    return "\n".join(lines) + "\n"


def trial(seed, methods, folder):
    """For each method: the relative error, and the report."""
    draw = random.Random(seed)
    model = FAMILIES[seed % len(FAMILIES)](draw)
    frames = draw.choice([1, 1, 7, 100])
    right = reference(model)
    for method in methods:
        file = Path(folder) / "model.toml"
        # Elements are coupled by their mass matrix, and the ODE takes a mean.
        file.write_text(text_of(model, method not in ("ode", "continuum"), frames))
        command, *options = METHODS[method]
        words = [command, file, "--json", "--quiet", "--out", Path(folder) / "out"]
        report = json.loads(warren([*words, "--threads", "1", *options]).stdout)
        if report.get("status") != "done":
            yield method, math.inf, report
            continue
        state = report["state"] if method == "ode" else report["probes"]["p"]
        groups = [model.judged] if model.judged else [{name: 0} for name in right]
        error = max(
            math.hypot(*(state[s] - right[s] for s in levels))
            / math.hypot(*(right[s] - level for s, level in levels.items()), 1e-300)
            for levels in groups
        )
        yield method, error, report


def main(first, count, methods):
    counts, worst = Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            family = FAMILIES[seed % len(FAMILIES)].__name__
            for method, error, report in trial(seed, methods, folder):
                verdict = "right" if error <= 0.01 else "MISSED"
                counts[verdict + (", warned" if report["warnings"] else "")] += 1
                worst[family, method] = max(worst[family, method], error)
                if error > 0.01:
                    print(seed, family, method, f"{error:.3g}", report.get("error", ""))
    for family in FAMILIES:
        errors = (f"{m} {worst[family.__name__, m]:.1e}" for m in methods)
        print(f"{family.__name__:22}", *errors)
    print(dict(counts))
    return any(verdict.startswith("MISSED") for verdict in counts)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:] or list(METHODS)))
