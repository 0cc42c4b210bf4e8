"""The long run: python -m tests.campaign [--first SEED] [--cases N] [--workers N]"""

import argparse
import logging
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from lotcp.engine.options import available_cores
from tests.campaign.runner import faults_of

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"first": 1000, "cases": 20_000, "workers": available_cores()}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    began, found = time.perf_counter(), 0
    with ProcessPoolExecutor(args.workers) as pool:
        for done, faults in enumerate(pool.map(faults_of, range(args.first, args.first + args.cases), chunksize=10), 1):
            found += len(faults)
            for fault in faults:
                print(fault, flush=True)
            if done % 1000 == 0 or done == args.cases:
                print(f"{done} cases, {found} faults, {time.perf_counter() - began:.0f} s", flush=True)
    sys.exit(bool(found))
