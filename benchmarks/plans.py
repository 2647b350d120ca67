"""Plan quality: the fast planner beside its baselines.

    python -m benchmarks.plans [METHOD...]

Results go to benchmarks/results/, a file a method. With no method named, all are run.
"""

import json
import sys
from functools import partial

from benchmarks import baselines
from benchmarks.cases import RESULTS, cases
from slewth.planning.planner import improving_plans
from slewth.service.work.warm_up import warm_up

TIME_LIMIT_S = 5.0


def fast(case, pointing):
    skymap = case.skymap()
    request = case.request(skymap, pointing, time_limit_s=TIME_LIMIT_S)
    plans = [planned.plan for planned in improving_plans(request, skymap)]
    last = plans[-1]
    return {
        "objective": last.objective,
        "covered": last.covered,
        "bound": last.bound,
        "time_to_half_s": last.time_to_half_s,
        "timings_s": last.provenance.timings_s,
        "progress": [(p.provenance.timings_s["total"], p.objective, p.bound) for p in plans],
    }


METHODS = {
    "grid": partial(fast, pointing="grid"),
    "free": partial(fast, pointing="free"),
    "greedy": lambda case: {"objective": baselines.greedy(case)},
    "cbc": lambda case: {"objective": baselines.as_written(case, "CBC")},
    "highs": lambda case: {"objective": baselines.as_written(case, "HIGHS")},
}


def main(methods):
    warm_up()
    RESULTS.mkdir(exist_ok=True)
    for method in methods or METHODS:
        results = {}
        for case in cases():
            results[case.name] = METHODS[method](case)
            print(f"{method:7}{case.name:32}{results[case.name]['objective']:.4f}", flush=True)
            (RESULTS / f"{method}.json").write_text(json.dumps(results))


if __name__ == "__main__":
    main(sys.argv[1:])
