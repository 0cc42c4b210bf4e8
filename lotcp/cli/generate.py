"""Write seeded random instances of a benchmark family."""

import argparse
import sys
from pathlib import Path

from lotcp.cli.streams import say
from lotcp.engine.errors import InputError

_FAMILIES = (
    "C1 to C5, C1-lots to C5-lots, single-PERIODSxDEMAND[-capacitated], clsp-ITEMSxPERIODS, jrp-ITEMSxPERIODS, "
    "owmr-RETAILERSxPERIODS, foundry-ITEMSxALLOYS, parallel-PRODUCTSxMACHINES, "
    "delivery-ORDERSxMACHINES[-per-product|-daily], or the plants works, lines, assembly, network and buying, "
    "as in works-ITEMSxPERIODS[-whole]"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("family", metavar="FAMILY", help=_FAMILIES)
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--count", type=int, default=1, metavar="N", help="this many instances, with seeds from --seed upwards")
    add("--out", metavar="PATH", help="a .json file, or a folder to hold FAMILY-SEED.json (default: standard output)")
    add("--force", action="store_true", help="replace files that exist")


def run(arguments: argparse.Namespace) -> int:
    from lotcp.batch.folders import make_folder
    from lotcp.generators.families import generate, require_seed
    from lotcp.io.json_format import dump_document
    from lotcp.io.saving import save_instance

    family, seeds = arguments.family, range(arguments.seed, arguments.seed + arguments.count)
    if not seeds:
        raise InputError(f"--count must be at least 1, not {arguments.count}")
    is_folder = arguments.out is not None and (Path(arguments.out).is_dir() or not Path(arguments.out).suffix)
    if arguments.count > 1 and not is_folder:
        raise InputError("several instances need a folder: give --out FOLDER")
    if not (is_folder or arguments.out is None or arguments.out.lower().endswith(".json")):
        raise InputError(f"{arguments.out}: the name must end in .json, or be that of a folder")
    # A bad family or seed is refused before anything is written.
    first = generate(family, seeds[0])
    require_seed(seeds[-1])
    if arguments.out is None:
        sys.stdout.write(dump_document(first.to_dict()))
        return 0
    paths = [Path(arguments.out, f"{family}-{seed}.json") for seed in seeds] if is_folder else [Path(arguments.out)]
    for path in paths:
        if path.is_file() and path.stat().st_size and not arguments.force:
            raise InputError(f"{path}: the file exists, and may hold your data; --force replaces it")
    if is_folder:
        make_folder(arguments.out)
    for seed, path in zip(seeds, paths, strict=True):
        save_instance(first if seed == seeds[0] else generate(family, seed), path)
    say(f"Wrote {paths[0]}." if len(paths) == 1 else f"Wrote {len(paths)} instances to {arguments.out}.")
    return 0
