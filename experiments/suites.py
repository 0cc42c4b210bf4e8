"""The suites of suites.toml, and the trials that a preset makes of them."""

import dataclasses
import hashlib
import json
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict, PositiveFloat, PositiveInt, ValidationError

import lotcp
from experiments.root_bounds import ROOT, root_bound
from experiments.variants import VariantInstance, draw_variant
from experiments.variants.changeovers import Changeovers
from experiments.variants.multilsb import FACTORY_FILE, Multilsb
from experiments.variants.multiplant import FILE_NAME as MULTIPLANT_FILE
from experiments.variants.multiplant import Multiplant
from lotcp.engine.errors import InputError
from lotcp.engine.tolerances import OPTIMALITY_GAP
from lotcp.files import naming
from lotcp.io.source import read_bytes
from lotcp.models.problem import Problem
from lotcp.racing.comparison import Comparison
from lotcp.racing.records import Record, Trial
from lotcp.racing.solvers import Limits, Solver

DEFINITIONS = Path(__file__).with_name("suites.toml")

Preset = Literal["quick", "page", "full"]
PRESETS: tuple[str, ...] = get_args(Preset)


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Block(Strict):
    """Every solver on every instance, under one set of limits."""

    presets: tuple[Preset, ...]
    solvers: tuple[str, ...]
    families: tuple[str, ...] = ()
    seeds: PositiveInt = 1
    files: tuple[str, ...] = ()
    """Patterns of file names, looked for anywhere under the data folder."""
    seconds: PositiveFloat
    gap: float = OPTIMALITY_GAP
    nodes: PositiveInt | None = None


class Rival(Strict):
    """A method that the suite does not run, and its cost above the optimum in the same time, by file name."""

    name: str
    excess: dict[str, float]


class Suite(Strict):
    about: str
    tables: tuple[
        Literal["outcome", "cost", "excess", "record", "bound", "speed-up", "nodes", "node-rate", "memory"], ...
    ]
    optima: dict[str, float] = {}
    """Published optima, by file name."""
    records: dict[str, float] = {}
    """The best published costs, by file name. A plan may be cheaper."""
    rival: Rival | None = None
    runs: tuple[Block, ...]


@dataclass(frozen=True)
class Instance:
    """A family and a seed, or a file, which travels with its content so that a cluster needs no shared disk."""

    name: str
    seed: int | None = None
    content: bytes | None = dataclasses.field(default=None, repr=False)
    factory: bytes | None = dataclasses.field(default=None, repr=False)
    """The second file of a MULTILSB instance."""

    def __str__(self) -> str:
        return self.name if self.seed is None else f"{self.name} seed {self.seed}"

    @property
    def digest(self) -> str:
        return _digest(self)

    def load(self) -> Problem | VariantInstance:
        if self.seed is not None:
            return draw_variant(self.name, self.seed) or lotcp.generate(self.name, self.seed)
        if self.factory is not None:
            return VariantInstance(Multilsb(self.name, self.factory, self.content or b""))
        if MULTIPLANT_FILE.fullmatch(self.name):
            return VariantInstance(Multiplant(self.name, self.content or b""))
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, self.name)
            file.write_bytes(self.content or b"")
            return VariantInstance(Changeovers(file)) if file.suffix == ".psp" else lotcp.read(file)


@cache
def _digest(instance: Instance) -> str:
    content = instance.content or json.dumps(instance.load().to_dict()).encode()
    return hashlib.sha256(content + (instance.factory or b"")).hexdigest()


def solver_named(text: str) -> Solver:
    name, _, bound = text.partition(":")
    return Solver(name, bound, own=partial(root_bound, bound)) if name == ROOT else Solver.named(text)


class Standings(Comparison):
    def __init__(self, suite: Suite, done: Sequence[tuple[Trial, Record]]) -> None:
        super().__init__(done, suite.records | suite.optima)
        self.suite = suite


def load_suites(path: Path = DEFINITIONS) -> dict[str, Suite]:
    with naming(path):
        try:
            tables = tomllib.loads(read_bytes(path).decode(errors="replace"))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}") from None
        suites = {}
        for name, table in tables.items():
            try:
                suites[name] = Suite.model_validate(table)
            except ValidationError as error:
                fault = error.errors()[0]
                raise InputError(f"{'.'.join(map(str, (name, *fault['loc'])))}: {fault['msg']}") from None
        return suites


@dataclass
class Selection:
    """What to make of the suites. `left_out` gathers what this machine lacks."""

    preset: str
    data: Path | None = None
    first_seed: int = 100
    threads: int = 1
    left_out: set[str] = dataclasses.field(default_factory=set)

    def trials(self, name: str, suite: Suite) -> Iterator[Trial]:
        for block in suite.runs:
            if self.preset in block.presets:
                limits = Limits(block.seconds, block.gap, block.nodes, self.threads)
                solvers = self._installed([solver_named(text) for text in block.solvers])
                for title, instances in self.instances(block):
                    count = f" ({len(instances)})" if len(instances) > 1 else ""
                    for instance in instances:
                        yield from (Trial(name, f"{title}{count}", instance, solver, limits) for solver in solvers)

    def _installed(self, solvers: Sequence[Solver]) -> list[Solver]:
        self.left_out.update(f"{solver.name}, which is not installed" for solver in solvers if not solver.is_installed)
        return [solver for solver in solvers if solver.is_installed]

    def instances(self, block: Block) -> Iterator[tuple[str, list[Instance]]]:
        for family in block.families:
            yield family, [Instance(family, self.first_seed + offset) for offset in range(block.seeds)]
        for pattern in block.files:
            files = sorted(self.data.rglob(pattern)) if self.data else []
            if not files:
                self.left_out.add(f"{pattern}, which is not in {self.data}" if self.data else "files, without --data")
            yield pattern.removesuffix(Path(pattern).suffix), [_from_file(file) for file in files]


def _from_file(file: Path) -> Instance:
    factory = file.with_name(FACTORY_FILE)
    if file.stem.isdigit() and factory.exists():
        # Every set of MULTILSB numbers its files from 01, so the set is part of the name.
        return Instance(f"{file.absolute().parent.name}_{file.stem}", content=_content(file), factory=_content(factory))
    return Instance(file.name, content=_content(file))


def _content(file: Path) -> bytes:
    with naming(file):
        return read_bytes(file)
